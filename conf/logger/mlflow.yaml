# MLflow, beside the CSV file. Other arguments of MLFlowLogger can be set too.
csv: true
tensorboard: false
mlflow:
  _target_: pytorch_lightning.loggers.MLFlowLogger
  experiment_name: prosody
  tracking_uri: null # by default $MLFLOW_TRACKING_URI, or an SQLite file in the run's logs
