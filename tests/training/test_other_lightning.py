"""Users of the package `lightning`, a separate copy of `pytorch_lightning`."""

import sys
from types import SimpleNamespace

import pytest

from prosody.errors import ProsodyError
from prosody.run import load_run
from tests.training.runs import trained


def test_their_names_of_callbacks_and_loggers_are_taken(corpus, tmp_path):
    callback = "+callbacks.best._target_=lightning.pytorch.callbacks.ModelCheckpoint"
    trained(corpus, tmp_path, callback, "+logger.own._target_=lightning.pytorch.loggers.CSVLogger")
    assert list(tmp_path.glob("checkpoints/*.ckpt"))
    assert len(list(tmp_path.rglob("metrics.csv"))) == 2


def test_a_class_that_derives_from_theirs_is_told_the_cause(corpus, tmp_path, monkeypatch):
    theirs = type("Callback", (), {"__module__": "lightning.pytorch.callbacks.callback"})
    monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(Own=type("Own", (theirs,), {})))
    with pytest.raises(ProsodyError, match=r"mine\.Own derives.*import pytorch_lightning"):
        trained(corpus, tmp_path, "+callbacks.own._target_=mine.Own")


def test_their_trainer_names_the_cause():
    lightning = pytest.importorskip("lightning")
    trainer = lightning.Trainer(accelerator="cpu", logger=False)
    with pytest.raises(TypeError, match="import pytorch_lightning as L"):
        trainer.fit(load_run().model)
    with pytest.raises(TypeError, match="must be a `LightningModule`"):
        trainer.fit(object())
