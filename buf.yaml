version: v2
modules:
  - path: proto
  - path: sites/tci/proto
lint:
  use:
    - STANDARD
breaking:
  use:
    - FILE
