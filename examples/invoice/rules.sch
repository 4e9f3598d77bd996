<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <ns prefix="xs" uri="http://www.w3.org/2001/XMLSchema"/>
  <pattern>
    <rule context="invoice">
      <assert id="DUE" flag="warning" test="due">An invoice should say when it is due</assert>
    </rule>
    <rule context="total">
      <let name="sum" value="sum(../line/xs:decimal(.))"/>
      <assert id="SUM" test="xs:decimal(.) = $sum">The lines add up to <value-of select="$sum"/></assert>
    </rule>
  </pattern>
</schema>
