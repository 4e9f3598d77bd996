schemas:
  - root: "tides"
    use: ["https://example.org/tide.sire"]
exclude: ["mirror/**", "docs/draft.xml"]
missing-schemas: warn
