# Example settings for the stack "azure". Add azure-native:subscriptionId to use another than the login's default.
config:
  flowfence:config: demo-out/flowfence.yaml
  flowfence:cloud: azure
