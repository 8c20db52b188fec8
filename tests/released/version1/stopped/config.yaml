out: stopped
overwrite: false
seed: 0
timing:
  networks: 2
  width: 4
  distances: []
  recurrent_layers: 1
  dropout: 0.08
  characters: 10
  character_dropout: 0.5
optimizer:
  learning_rate: 0.01
  weight_decay: 1.0
  warm_up: 0.03
patience: 8
data:
  root: corpus
  alignments: null
  encoding: null
  pitch: dio
  speakers: null
  batch_size: 4
  validation_share: 0.15
  workers: 0
encoder:
  name: neural
  width: 4
  distances:
  - 1
  recurrent_layers: 1
  dropout: 0.2
  characters: 10
  character_dropout: 0.4
trainer:
  accelerator: cpu
  devices: 1
  strategy: auto
  precision: 32-true
  max_epochs: 3
  gradient_clip_val: 1.0
  enable_progress_bar: false
logger:
  csv: false
  tensorboard: false
model:
  name: combined
  members:
  - target
  - levels
  tune: false
  share_encoder: false
  member_weight: 1.0
sweep: {}
