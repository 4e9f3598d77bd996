<shop id="s1"><item><name>Tea</name><price>3.50</price></item><item><name>Jam</name><price>dear</price></item></shop>
