<depot xmlns="urn:depot" xmlns:e="urn:extra" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="a" e:level="3">
  <crate code="1" unit="kg"><weight>1.50</weight></crate>
  <crate code="2" on="01" unit="kg" xsi:type="Cold" degrees="-4"><weight>2</weight><gas>ar</gas></crate>
  <seal/><dates>2024 2024-02-29</dates><e:note>as it stands</e:note>
</depot>
