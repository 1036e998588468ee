name: flowfence
description: Applies the reviewed allow-lists of a flowfence.yaml
runtime: nodejs
main: stacks/index.ts
stackConfigDir: stacks
config:
  config:
    type: string
    description: The path of flowfence.yaml, from the folder of this file
    default: flowfence.yaml
