version: 1
name: xsd
description: W3C XML Schema 1.0
extension: xsd
template: schema.j2
components: components.j2
supports:
  groups: deterministic
  interleave: once
  namespaces: file-each
  wildcards: inclusive
  xsi: reserved
  # xmlschema fails past 16 groups, and an element of another namespace takes two of them.
  nesting: 14
  facets: xsd
  counts: any
  name-classes: namespaces
  types: derived
  definitions: named
  schematron: xsd
