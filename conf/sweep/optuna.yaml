# @package _global_
# A search for the lowest val/score.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  sweeper:
    n_trials: 20
    n_jobs: 1
    params: # searched only when the command gives no range
      optimizer.learning_rate: tag(log, interval(0.0005, 0.02))
      optimizer.weight_decay: tag(log, interval(0.01, 0.5))
