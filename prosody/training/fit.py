"""One training run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.loggers import CSVLogger

from prosody.corpus.datamodule import ProsodyData
from prosody.corpus.prepare import open_corpus
from prosody.models.parts.optimization import Optimization
from prosody.run import Run, save_run
from prosody.training.assemble import assemble
from prosody.training.callbacks import SCORE, KeepBest


def train(config: Mapping[str, Any]) -> Run:
    """Train the model that a resolved config describes, and write its run folder."""
    pl.seed_everything(config["seed"], verbose=False)
    options, out = config["data"], Path(config["out"])
    corpus = open_corpus(Path(options["root"]))
    data = ProsodyData(
        corpus,
        corpus.speakers,
        options["batch_size"],
        options["validation_share"],
        options["workers"],
        config["seed"],
    )
    run = assemble(config, corpus.speakers)
    run.model.optimization = Optimization(**config["optimizer"])
    best = KeepBest()
    trainer = pl.Trainer(
        **config["trainer"],
        callbacks=[best, EarlyStopping(SCORE, patience=config["patience"])],
        logger=CSVLogger(out, name="logs", version=""),
        enable_checkpointing=False,
        enable_model_summary=False,
        num_sanity_val_steps=0,
        use_distributed_sampler=False,
    )
    trainer.fit(run.model, data)
    run = replace(run, validation=best.figures)
    save_run(run, out)
    return run
