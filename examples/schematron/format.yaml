version: 1
name: schematron
description: ISO Schematron, with XPath 1.0
extension: sch
template: rules.j2
supports:
  groups: none
  interleave: sire
  datatypes: enumerations
  context: none
