<book id="b3" lang="grc">
  <author>Homer</author>
  <title>Odyssey</title>
</book>
