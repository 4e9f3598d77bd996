<book id="b4">
  <title>Middlemarch</title>
  <autor>George Eliot</autor>
  <year>1871</year>
  <year>1872</year>
</book>
