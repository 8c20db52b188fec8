# @package _global_
# The setting in which results.md leaves out one member at a time.
defaults:
  - override /model: combined
  - override /encoder: neural

model:
  share_encoder: true

data:
  validation_share: 0.2

timing: # It plays no part in the pitch figure.
  networks: 1
  recurrent_layers: 0
  width: 8

trainer:
  max_epochs: 8
