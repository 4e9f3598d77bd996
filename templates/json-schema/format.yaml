version: 1
name: json-schema
description: JSON Schema 2020-12, for what `sire to-json` prints
extension: json
template: schema.j2
escape: none
supports:
  groups: unordered
  facets: json
  counts: any
