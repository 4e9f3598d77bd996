<order xmlns="urn:shop" xmlns:g="urn:geo" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="07" xsi:schemaLocation="urn:shop s.xsd">
  <customer><name>Ann</name><phone>1</phone><g:point lat="1e2" on="2024-02-29"> </g:point></customer>
  <remark>Ring <b>that is longer</b> twice</remark>
  <item unit="kg"><name code="t">Tea</name><price xsi:type="Own">1.50</price><extras k="v"><x y="z">t<x/></x></extras></item>
  <item><name code="m">Milk</name><price xsi:nil="true"/></item>
</order>
