out: stopped
overwrite: false
seed: 0
init_from: null
timing:
  networks: 3
  width: 2
  distances: []
  recurrent_layers: 1
  dropout: 0.0
  characters: 10
  character_dropout: 0.0
optimizer:
  learning_rate: 0.01
  weight_decay: 1.0
  warm_up: 0.03
scheduler: {}
callbacks: {}
compile: false
patience: 8
data:
  root: corpus
  language: null
  lexicon: null
  alignments: null
  encoding: null
  pitch: dio
  speakers: null
  batch_size: 4
  shapes: null
  validation_share: 0.15
  workers: 0
encoder:
  name: neural
  width: 4
  distances: []
  recurrent_layers: 1
  dropout: 0.0
  characters: 10
  character_dropout: 0.0
  previous_sentence: false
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
  - frames
  - mean_shape
  - levels
  - vector_pair
  tune: false
  share_encoder: false
  member_weight: 1.0
sweep: {}
