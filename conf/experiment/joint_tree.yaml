# @package _global_
# Joint generation from targets and frames, as published.
defaults:
  - override /model: combined
  - override /encoder: tree

model:
  members: [target, frames]

trainer:
  max_epochs: 5
