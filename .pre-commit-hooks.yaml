- id: sire-validate
  name: sire validate
  description: Check XML files against the schema that `args` names
  entry: sire validate
  language: python
  types: [xml]
  require_serial: true
- id: sire-fmt
  name: sire fmt --check
  description: Check that .sire files are in canonical form
  entry: sire fmt --check
  language: python
  files: \.sire$
- id: sire-check
  name: sire check
  description: Check XML files against the schemas that sire.yaml gives them, or that they name
  entry: sire check
  language: python
  types: [xml]
  require_serial: true
