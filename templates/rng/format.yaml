version: 1
name: rng
description: RELAX NG, XML syntax
extension: rng
template: grammar.j2
supports:
  interleave: disjoint
  facets: relax-ng
  content: free
  name-classes: any
  definitions: named
  types: choices
  schematron: relax-ng
