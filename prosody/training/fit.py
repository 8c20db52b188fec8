"""One training run."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping

from prosody.corpus.prepare import open_corpus
from prosody.corpus.store import PreparedCorpus, is_prepared
from prosody.data.datamodule import ProsodyData
from prosody.data.sample import Sample
from prosody.errors import ProsodyError, unknown_name
from prosody.files import write_text
from prosody.folders import is_finished
from prosody.models.lightning import ProsodyModel
from prosody.modules.optimization import Optimization
from prosody.report.tensorboard import ContourPlots
from prosody.run import Run, load_run, save_run
from prosody.training.assemble import assemble
from prosody.training.callbacks import SCORE, KeepBest, Progress, SeedEpochs
from prosody.training.checkpoint import EveryEpoch
from prosody.training.checks import flatten
from prosody.training.config import as_yaml, defaults_of
from prosody.training.finite import FiniteLoss
from prosody.training.folder import CHECKPOINT, CONFIG, LOGS, Identity, RunFolder, claimed
from prosody.training.logs import make_loggers
from prosody.training.processes import run_ranks
from prosody.training.trainer import make_trainer, quiet_lightning, started_together

Config = Mapping[str, Any]

_FREE_TO_CHANGE = (
    *("out", "overwrite", "logger.", "trainer.enable_progress_bar", "trainer.log_every_n_steps"),
    *("data.root", "data.alignments", "data.encoding", "data.pitch", "data.workers"),
    *("data.language", "data.lexicon"),
)
"""Keys that do not decide the result, or do so only through the examples."""
_AS_PREPARED = {
    "alignments": None,
    "encoding": None,
    "pitch": "dio",
    "language": None,
    "lexicon": None,
}
_MOST_STEPS_BETWEEN_LOGS = 50
_WORKERS_LINGER_SECONDS = 6  # A killed run's loading processes hold its lock for up to 5.


def train(config: Config) -> Run:
    """Train the model that a resolved config describes, and write its run folder."""
    return load_run(train_folder(config))


@quiet_lightning()
def train_folder(config: Config, keep_finished: bool = False) -> Path:
    """Train, or go on with the same run where it stopped, and return the run's folder.

    Args:
        keep_finished: Accept a finished run in `out` if it is this very run.
    """
    trainer = make_trainer(config["trainer"])
    out = None if config["out"] is None else Path(config["out"])
    if out is not None:
        RunFolder(out).check(config["overwrite"] or keep_finished)
    corpus = _corpus(config["data"])
    data, run = _ingredients(config, corpus)
    if len(data.training_indices) < trainer.world_size:
        raise ProsodyError("There are more processes than sentences. Lower trainer.devices.")
    identity = _identity(config, data, run, trainer.world_size)
    kept = keep_finished and out and is_finished(out)
    if out and kept and not identity.changes(RunFolder(out).identity):
        return out

    with ExitStack() as stack:
        if trainer.is_global_zero:
            wait = _WORKERS_LINGER_SECONDS * bool(data.workers)
            out = stack.enter_context(claimed(out, identity, config["overwrite"], wait))
            write_text(out / CONFIG, as_yaml({**config, "out": str(out)}))
            if config["trainer"]["enable_progress_bar"]:
                _announce(run.architecture["model"]["name"], data, out)
        if trainer.world_size > 1 and started_together():
            trainer.strategy.setup_environment()
            out = trainer.strategy.broadcast(out)
        assert out is not None
        if trainer.world_size > 1 and not started_together():
            prepared = {**config["data"], **_AS_PREPARED, "root": str(corpus.root)}
            run_ranks({**config, "data": prepared, "out": str(out)}, trainer.world_size)
        else:
            _fit(config, data, run, out)
    return out


@quiet_lightning()
def train_rank(config: Config, ranks: int, meeting: Path) -> None:
    """Be one of the processes that `train_folder` starts. They find each other by a file."""
    on_gpu = make_trainer(config["trainer"]).strategy.root_device.type == "cuda"
    torch.distributed.init_process_group(
        "nccl" if on_gpu else "gloo",
        store=torch.distributed.FileStore(str(meeting), ranks),
        rank=int(os.environ["LOCAL_RANK"]),
        world_size=ranks,
    )
    _fit(config, *_ingredients(config, _corpus(config["data"])), Path(config["out"]))
    torch.distributed.destroy_process_group()


def _corpus(options: Config) -> PreparedCorpus:
    if is_prepared(Path(options["root"])) and (options["pitch"] != "dio" or options["encoding"]):
        raise ProsodyError(
            f"{options['root']} is already prepared, so data.pitch and data.encoding cannot change "
            "it. Give the raw corpus with them, or leave them out."
        )
    given = {key: options[key] for key in _AS_PREPARED if options.get(key) is not None}
    return open_corpus(options["root"], **given)


def _ingredients(config: Config, corpus: PreparedCorpus) -> tuple[ProsodyData, Run]:
    options = config["data"]
    speakers = sorted(set(options["speakers"] or corpus.speakers))
    for name in speakers:
        if name not in corpus.speakers:
            raise unknown_name("speaker", name, corpus.speakers)
    torch.manual_seed(config["seed"] % 2**64)
    try:
        run = assemble(config, speakers, corpus)
    except (TypeError, ValueError, KeyError) as error:
        raise ProsodyError(
            f"The `model` and `encoder` keys do not make a model ({error}). "
            "See `prosody train --help` for what each takes."
        ) from error
    fused = str(config["trainer"]["precision"]).startswith("32")
    cast(ProsodyModel[Any], run.model).optimization = Optimization(
        **config["optimizer"], fused=fused
    )
    chosen = (corpus[i] for i, entry in enumerate(corpus.entries) if entry.speaker in speakers)
    data = ProsodyData(
        chosen,
        run.model.speakers.names,
        **{key: options[key] for key in ("batch_size", "validation_share", "workers")},
        seed=config["seed"],
        inventory=run.model.inventory,
    )
    if run.model.estimated:
        run.model.estimate_speakers(Sample(data.estimation_dataloader()))
    return data, run


def _identity(config: Config, data: ProsodyData, run: Run, processes: int) -> Identity:
    settings = {k: v for k, v in flatten(config).items() if not k.startswith(_FREE_TO_CHANGE)}
    settings |= {"corpus": data.examples.digest, "processes": processes}
    settings["weight count"] = sum(weights.numel() for weights in run.model.parameters())
    return Identity(settings, defaults_of(config))


def _announce(name: str, data: ProsodyData, out: Path) -> None:
    print(
        f"{'Resuming' if (out / CHECKPOINT).is_file() else 'Training'} {name} "
        f"in {out}, on {len(data.training_indices):,} sentences with "
        f"{len(data.validation_indices):,} held out.",
        file=sys.stderr,
    )


@contextmanager
def _signals_end_the_run(trainer: pl.Trainer) -> Iterator[None]:
    """Lightning answers SIGTERM with status 0, and Ctrl-C by ignoring all later ones."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    except SystemExit:
        if trainer.received_sigterm:
            raise SystemExit(128 + signal.SIGTERM) from None
        signal.signal(signal.SIGINT, handler)
        raise KeyboardInterrupt from None


def _fit(config: Config, data: ProsodyData, run: Run, out: Path) -> None:
    best, checkpoint = KeepBest(), out.absolute() / CHECKPOINT
    stopping = EarlyStopping(SCORE, patience=config["patience"], check_on_train_epoch_end=False)
    callbacks = [SeedEpochs(config["seed"]), FiniteLoss(), best, stopping, EveryEpoch(checkpoint)]
    if config["trainer"]["enable_progress_bar"]:
        callbacks.append(Progress())
    if config["logger"]["tensorboard"]:
        callbacks.append(ContourPlots())
    loggers = make_loggers(config["logger"], out.absolute() / LOGS)
    steps = len(data.training_indices) // data.batch_size
    often = {"log_every_n_steps": min(max(1, steps), _MOST_STEPS_BETWEEN_LOGS)}
    trainer = make_trainer(often | config["trainer"], callbacks, loggers)
    model = cast(ProsodyModel[Any], run.model)
    with _signals_end_the_run(trainer):
        trainer.fit(model, data, ckpt_path=checkpoint if checkpoint.is_file() else None)
        if not best.figures:  # It ended before its first validation.
            trainer.validate(model, data, verbose=False)
    if not best.figures:
        raise ProsodyError(
            "No validation score is finite, so training diverged. Lower optimizer.learning_rate."
        )
    if trainer.is_global_zero:
        save_run(replace(run, validation=best.figures), out)
    trainer.strategy.barrier()
