version: v2
inputs:
  - directory: proto
plugins:
  - local: [node, node_modules/ts-proto/protoc-gen-ts_proto]
    out: . # scripts/generate.js gives the folder
    opt:
      - outputServices=generic-definitions
      - forceLong=string
      - importSuffix=.js
      - outputJsonMethods=false
      - useExactTypes=false
      - annotateFilesWithVersion=false
