version: 1
name: rnc
description: RELAX NG, compact syntax
extension: rnc
template: grammar.j2
escape: none
supports:
  interleave: disjoint
  facets: relax-ng
  content: free
  name-classes: any
  definitions: named
  types: choices
  schematron: relax-ng
