# @package _global_
# Duration and pitch vectors with decision trees, as published.
defaults:
  - override /model: vector_pair
  - override /encoder: tree

trainer:
  max_epochs: 5
