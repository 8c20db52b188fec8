# @package _global_
# Every combination, several at a time on this machine.
defaults:
  - override /hydra/launcher: joblib
