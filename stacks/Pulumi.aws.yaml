# Example settings for the stack "aws". Leave out flowfence:cloud to deploy the targets of both clouds.
config:
  aws:region: us-east-1
  flowfence:config: demo-out/flowfence.yaml
  flowfence:cloud: aws
