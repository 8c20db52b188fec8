"""Stopping a run without finishing it, so that the same command goes on with it."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import Timer

from prosody.training.callbacks import SCORE


class Halt(pl.Callback):
    """Stops between two epochs, when the first rank finds it `due`. It follows the checkpoint."""

    reason: str
    halted = False

    def due(self, trainer: pl.Trainer) -> bool:
        raise NotImplementedError

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        done, due = trainer.current_epoch + 1, trainer.is_global_zero and self.due(trainer)
        ending = trainer.should_stop or done == trainer.max_epochs
        ending |= 0 <= trainer.max_steps <= trainer.global_step
        early = done < (trainer.min_epochs or 0) or trainer.global_step < (trainer.min_steps or 0)
        if not ending and not early and trainer.strategy.broadcast(due):
            self.halted = trainer.should_stop = True


class TimeLimit(Halt):
    """Begins no epoch that would outlast `trainer.max_time`, but always trains one."""

    reason = "stopped by trainer.max_time"

    def __init__(self, limit: Any) -> None:
        self._epoch_start = time.monotonic()
        self._deadline = self._epoch_start + (Timer(limit).time_remaining() or 0)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._epoch_start = time.monotonic()

    def due(self, trainer: pl.Trainer) -> bool:
        began, self._epoch_start = self._epoch_start, time.monotonic()
        return 2 * self._epoch_start - began > self._deadline


class Pruning(Halt):
    """Reports each epoch's score to the trial's study, and stops if its pruner says so."""

    reason = "pruned"

    def __init__(self, trial: Mapping[str, Any]) -> None:
        self._address, self._trial = trial, None

    def due(self, trainer: pl.Trainer) -> bool:
        from prosody.training.study import Study

        if SCORE not in trainer.callback_metrics:
            return False
        trial: Any = self._trial or Study(**self._address["study"]).trial(self._address["number"])
        self._trial = trial
        trial.report(float(trainer.callback_metrics[SCORE]), trainer.current_epoch + 1)
        return bool(trial.should_prune())


def _exit(*_: Any) -> None:
    raise SystemExit(128 + signal.SIGTERM)


class _EndAtOnce(pl.Callback):
    """Lightning answers SIGTERM with status 0, and can leave ranks waiting for each other."""

    def __init__(self) -> None:
        self._users = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if trainer.received_sigterm:
            _exit()
        if threading.current_thread() is threading.main_thread():
            # A rank that waits for another does not return to Python, where a handler would run.
            alone = self._users == signal.SIG_DFL and trainer.world_size == 1
            signal.signal(signal.SIGTERM, _exit if alone else self._users)


@contextmanager
def signals_end_the_run() -> Iterator[pl.Callback]:
    """Yield a callback for the trainer. Lightning makes Ctrl-C an exit, then ignores it."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield _EndAtOnce()
    except SystemExit as exit:
        if not isinstance(exit.__context__, KeyboardInterrupt):
            raise
        signal.signal(signal.SIGINT, handler)
        raise KeyboardInterrupt from None
