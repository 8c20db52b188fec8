# @package _global_
# Frame statistics with decision trees, as published.
defaults:
  - override /model: frames
  - override /encoder: tree

trainer:
  max_epochs: 5
