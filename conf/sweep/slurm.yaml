# @package _global_
# Every combination, as a Slurm job array.
defaults:
  - override /hydra/launcher: submitit_slurm

hydra:
  launcher:
    timeout_min: 120
    max_num_timeout: 20 # how often a trial that runs out of time is requeued
    cpus_per_task: 4
    mem_gb: 8
