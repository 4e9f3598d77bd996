<library xmlns="http://example.org/library" xmlns:dc="http://purl.org/dc/elements/1.1/">
  <book id="b1" pages="474" lang="en">
    <shelf>A 12</shelf>
    <author>Jane Austen</author>
    <dc:title>Emma</dc:title>
    <note>Volume <em>three</em> is worn.</note>
    <year>1815</year>
  </book>
  <magazine>
    <dc:title short="HW">Household Words</dc:title>
    <issue number="1"/>
    <issue number="2"/>
  </magazine>
  <book id="b2" lang="de">
    <author>Theodor Fontane</author>
    <dc:title>Effi Briest</dc:title>
    <loan due="2027-01-15"/>
  </book>
</library>
