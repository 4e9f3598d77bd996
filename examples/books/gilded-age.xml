<book id="b2">
  <year>1873</year>
  <author>Mark Twain</author>
  <author>Charles Dudley Warner</author>
  <title>The Gilded Age</title>
</book>
