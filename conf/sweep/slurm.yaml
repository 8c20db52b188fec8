# @package _global_
# Every combination, as a Slurm job array.
defaults:
  - override /hydra/launcher: submitit_slurm

hydra:
  launcher:
    timeout_min: 120
    cpus_per_task: 4
    mem_gb: 8
