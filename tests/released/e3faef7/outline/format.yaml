version: 1
name: outline
extension: txt
template: main.j2
escape: none
supports:
  groups: deterministic
  interleave: none
  datatypes: enumerations
