version: 1
name: html
description: One self-contained page, with a picture of each element
extension: html
template: page.j2
supports:
  facets: any
  counts: any
  content: free
  name-classes: any
  types: selectable
  definitions: named
  conditions: xpath
