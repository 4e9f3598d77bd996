<invoice>
  <line>0.10</line>
  <line>0.20</line>
  <total>0.40</total>
</invoice>
