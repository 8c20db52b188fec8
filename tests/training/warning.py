"""A callback that has Slurm warn its own job, so that a test need not race it."""

import os
import subprocess
import time

import pytorch_lightning as pl


class InSecondEpoch(pl.Callback):
    def on_train_batch_end(self, trainer, model, outputs, batch, batch_index):
        first_start = "SLURM_RESTART_COUNT" not in os.environ
        if first_start and (trainer.current_epoch, batch_index) == (1, 1):
            if trainer.is_global_zero:
                subprocess.run(["scancel", "--signal=USR1", os.environ["SLURM_JOB_ID"]], check=True)
            time.sleep(600)
