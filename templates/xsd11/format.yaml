version: 1
name: xsd11
description: W3C XML Schema 1.1
extension: xsd
extends: xsd
template: schema11.j2
components: components.j2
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
  schematron: xsd
