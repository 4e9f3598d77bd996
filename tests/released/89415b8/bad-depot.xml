<depot xmlns="urn:depot" xmlns:e="urn:extra" see="b" e:level="300">
  <crate code="1" unit="lb"><weight>1</weight></crate>
  <crate code="01" on="7"><weight>x</weight></crate>
  <seal> </seal>
</depot>
