<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <pattern>
    <rule context="route">
      <assert id="R-1" test="stop" flag="warning">A route should end in a stop</assert>
      <assert id="R-2" test="count(leg) lt 3">A route has at most two legs</assert>
    </rule>
  </pattern>
</schema>
