import sire_xml.spark


def test_the_schema_equals_the_commands_and_an_invalid_document_gives_its_row(spark, data, run):
    paths = sorted(path for path in (data / "corpora/pom").iterdir() if path.suffix != ".tsv")
    documents = spark.sparkContext.parallelize([path.read_bytes() for path in paths], 20)
    schema = sire_xml.spark.infer(documents)
    assert str(schema) == run("sire", "infer", *paths)
    frame = spark.createDataFrame(documents.map(lambda document: (bytearray(document),)), "xml binary")
    assert str(sire_xml.spark.infer(frame, "xml", generalize=True)) == run("sire", "infer", "--generalize", *paths)

    rows = [("good", paths[0].read_text(errors="replace")), ("bad", "<porject/>"), ("none", None), ("broken", "<a>")]
    faults = sire_xml.spark.validate(
        schema, spark.createDataFrame(rows, "name string, xml string"), key="name"
    ).collect()
    assert [(row.document, row.line) for row in faults if row.path != "/a"] == [("bad", 1), ("broken", 1)]
    assert "did you mean" in faults[0].message
