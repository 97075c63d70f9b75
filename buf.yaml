version: v2
modules:
  - path: proto
  - path: sites/tci/proto
lint:
  use:
    - STANDARD
  ignore:
    - proto/google
breaking:
  use:
    - FILE
