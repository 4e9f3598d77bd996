<book id="b1">
  <author>Jane Austen</author>
  <title>Emma</title>
  <year>1815</year>
</book>
