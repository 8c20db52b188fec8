# @package _global_
# Syllable mean and shape with linear factors, as published.
defaults:
  - override /model: mean_shape
  - override /encoder: linear

trainer:
  max_epochs: 5
