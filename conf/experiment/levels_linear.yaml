# @package _global_
# Pitch levels with a linear-chain CRF, as published.
defaults:
  - override /model: levels
  - override /encoder: linear

model:
  base_encoder: tree

trainer:
  max_epochs: 5
