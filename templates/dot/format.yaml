version: 1
name: dot
description: The element graph, for Graphviz
extension: dot
template: graph.j2
escape: none
supports:
  facets: any
  counts: any
  content: free
  name-classes: any
  types: selectable
  conditions: xpath
