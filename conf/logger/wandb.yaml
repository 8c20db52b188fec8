# Weights & Biases, beside the CSV file. Other arguments of WandbLogger can be set too.
csv: true
tensorboard: false
wandb:
  _target_: pytorch_lightning.loggers.WandbLogger
  project: prosody
  offline: false
