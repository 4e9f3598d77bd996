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
  entry: sire check --filter
  language: python
  # XML has too many extensions to list, and UTF-16 is no text to pre-commit, so --filter chooses.
  types: [file]
  require_serial: true
