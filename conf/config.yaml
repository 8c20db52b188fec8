defaults:
  - _self_
  - data: default
  - encoder: neural
  - trainer: cpu
  - logger: default
  - model: combined
  - sweep: grid

out: null # the run's folder; by default runs/<date>-<time>-<model>
overwrite: false # replace a finished run in `out`
seed: 0
init_from: null # start from the weights of a run, a checkpoint, or `bundled`

# What predicts durations, pauses, voicing and energy.
timing:
  networks: 1 # more are trained apart and averaged; the other keys are those of each one's encoder
  width: 64
  distances: []
  recurrent_layers: 2
  dropout: 0.08
  characters: 1500
  character_dropout: 0.5

optimizer:
  learning_rate: 0.01 # with init_from, 0.002 unless you set it
  weight_decay: 1.0
  warm_up: 0.03

# Classes of your own, each with its _target_ and arguments.
scheduler: {} # in place of the warm-up and cosine
callbacks: {} # by name, as in +callbacks.NAME._target_=CLASS

compile: false # run the losses through torch.compile: true, or the name of a backend
patience: 8 # stop after this many epochs without a better validation score
