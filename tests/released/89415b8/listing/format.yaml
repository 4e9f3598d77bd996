version: 1
name: listing
description: Asks for all that lies beyond the core
extension: txt
template: main.j2
escape: none
supports:
  facets: any
  counts: any
  content: free
  name-classes: any
  types: none
  definitions: named
