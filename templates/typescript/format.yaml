version: 1
name: typescript
description: TypeScript types, for what `sire to-json` prints
extension: ts
template: types.j2
escape: none
caveat: TypeScript checks no counts, patterns or bounds, and not which children go together
supports:
  groups: unordered
  facets: json
  counts: any
