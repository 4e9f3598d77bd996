version: 1
name: dtd
description: Document type definition
extension: dtd
template: declarations.j2
as_written: true
supports:
  groups: deterministic
  interleave: none
  mixed: free
  datatypes: enumerations
  namespaces: prefixes
  context: none
  wildcards: none
  facets: dtd
  presets: fixed
