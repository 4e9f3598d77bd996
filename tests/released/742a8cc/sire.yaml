schemas:
  - files: ["docs/*.route"]
    use: [schemas/route.sire, schemas/route.sch]
  - namespace: "urn:notes"
    use: []
catalogs: [catalog.xml]
