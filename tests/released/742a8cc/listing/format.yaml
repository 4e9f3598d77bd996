version: 1
name: listing
description: Asks for what XSD 1.1 has
extension: txt
template: main.j2
escape: none
supports:
  groups: deterministic
  interleave: sire
  namespaces: file-each
  xsi: reserved
  nesting: 14
  facets: xsd
  counts: any
  name-classes: namespaces
  types: derived
  definitions: named
  conditions: xpath
