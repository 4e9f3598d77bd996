version: 1
name: dot
description: The element graph, for Graphviz
extension: dot
template: graph.j2
escape: none
