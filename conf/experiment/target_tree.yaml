# @package _global_
# Target approximation with decision trees, as published.
defaults:
  - override /model: target
  - override /encoder: tree

trainer:
  max_epochs: 5
