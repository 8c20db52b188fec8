"""One training run."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping, GradientAccumulationScheduler
from pytorch_lightning.loggers.logger import DummyLogger

from prosody.corpus.prepare import open_corpus
from prosody.corpus.store import PreparedCorpus, is_prepared
from prosody.data.datamodule import ProsodyData
from prosody.data.sample import Sample
from prosody.errors import ProsodyError, unknown_name
from prosody.files import write_text
from prosody.folders import CHECKPOINT, CONFIG
from prosody.models.checkpoint import read_checkpoint
from prosody.models.lightning import ProsodyModel
from prosody.models.other_lightning import with_our_classes
from prosody.modules.speakers import Speakers
from prosody.report.tensorboard import ContourPlots
from prosody.run import Run, load_run, save_run
from prosody.training import slurm
from prosody.training.assemble import assemble
from prosody.training.callbacks import SCORE, KeepBest, Progress, SeedEpochs
from prosody.training.checkpoint import EveryEpoch, Resume
from prosody.training.classes import make_callbacks, make_optimization
from prosody.training.config import as_yaml, completed
from prosody.training.finite import FiniteLoss
from prosody.training.folder import LOGS, Outcome, RunFolder, claimed, migrate, stopped_runs
from prosody.training.identity import Identity, as_it_began
from prosody.training.logs import check_loggers, close_loggers, make_loggers
from prosody.training.processes import STUDY, run_ranks
from prosody.training.stopping import Halt, Pruning, TimeLimit, signals_end_the_run
from prosody.training.trainer import make_trainer, quiet_lightning, started_together

Config = Mapping[str, Any]

_AS_PREPARED = dict.fromkeys(("alignments", "encoding", "language", "lexicon")) | {"pitch": "dio"}
_MOST_STEPS_BETWEEN_LOGS = 50
_WORKERS_LINGER_SECONDS = 6  # A killed run's loading processes hold its lock for up to 5.


def train(config: Config) -> Run:
    """Train the model that a resolved config describes, and write its run folder."""
    return load_run(train_folder(config))


@quiet_lightning()
@slurm.requeued_on_warning()
def train_folder(config: Config, keep_finished: bool = False) -> Path:
    """Train, or go on with the same run where it stopped, and return the run's folder.

    Args:
        keep_finished: Accept a finished run in `out` if it is this very run. A job that Slurm
            requeued always does, since it may have finished in its last seconds.
    """
    config = with_our_classes(completed(config))
    keep_finished = keep_finished or slurm.was_requeued()
    trainer = make_trainer(config["trainer"])
    check_loggers(config["logger"])
    out = None if config["out"] is None else Path(config["out"])
    if not config["overwrite"]:
        earlier_runs = [RunFolder(out)] if out else stopped_runs()
        config = as_it_began(config, (folder.identity for folder in earlier_runs))
    if out is not None:
        longer = Identity.of(config, {}).extends(RunFolder(out).identity)
        RunFolder(out).check(config["overwrite"] or keep_finished or longer)
    corpus = _corpus(config["data"])
    data, run = _ingredients(config, corpus)
    callbacks = make_callbacks(config["callbacks"])
    if len(data.training_indices) < trainer.world_size:
        raise ProsodyError("There are more processes than sentences. Lower trainer.devices.")
    weights = sum(weights.numel() for weights in run.model.parameters())
    migrate(out, data.examples.digest, partial(_has_the_speakers_of, data, run))
    identity = Identity.of(config, {"corpus": data.examples.digest, "weight count": weights})
    earlier = RunFolder(out) if keep_finished and out else None
    if earlier and earlier.finished and identity.matches(earlier.identity):
        return earlier.root

    with ExitStack() as stack:

        def claim() -> Path:
            wait = _WORKERS_LINGER_SECONDS * bool(data.workers)
            held = stack.enter_context(claimed(out, identity, config["overwrite"], wait))
            _introduce(config, data, run, held)
            RunFolder(held).keep_aligner(corpus)
            return held

        out = _on_first_rank(trainer, claim)
        if trainer.world_size > 1 and not started_together():
            prepared = {**config["data"], **_AS_PREPARED, "root": str(corpus.root)}
            run_ranks({**config, "data": prepared, "out": str(out)}, trainer.world_size)
        else:
            _fit(config, data, run, out, callbacks)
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
    data, run = _ingredients(config, _corpus(config["data"]))
    _fit(config, data, run, Path(config["out"]), make_callbacks(config["callbacks"]))
    torch.distributed.destroy_process_group()


def _on_first_rank(trainer: pl.Trainer, claim: Callable[[], Path]) -> Path:
    """Give every rank the folder that the first one claims, or the reason why it cannot."""
    if trainer.world_size == 1 or not started_together():
        return claim()
    trainer.strategy.setup_environment()
    outcome: Path | str = ""
    if trainer.is_global_zero:
        try:
            outcome = claim()
        except (ProsodyError, OSError) as error:
            outcome = str(error)
    if isinstance(outcome := trainer.strategy.broadcast(outcome), str):
        raise ProsodyError(outcome)
    return outcome


def _has_the_speakers_of(data: ProsodyData, run: Run, checkpoint: Path) -> bool:
    """Return whether a checkpoint holds this corpus's statistics, to the frame."""
    stored, speakers = read_checkpoint(checkpoint)["state_dict"], Speakers(run.model.speakers.names)
    speakers.estimate(Sample(data.estimation_dataloader()))
    pairs = ((own, stored[f"speakers.{name}"]) for name, own in speakers.state_dict().items())
    return all(a.shape == b.shape and torch.allclose(a, b, 0, 1e-4) for a, b in pairs)


def _corpus(options: Config) -> PreparedCorpus:
    if is_prepared(Path(options["root"])) and (options["pitch"] != "dio" or options["encoding"]):
        raise ProsodyError(
            f"{options['root']} is already prepared, so data.pitch and data.encoding cannot change "
            "it. Give the raw corpus with them, or leave them out."
        )
    given = {key: options[key] for key in _AS_PREPARED if options[key] is not None}
    return open_corpus(options["root"], **given)


def _ingredients(config: Config, corpus: PreparedCorpus) -> tuple[ProsodyData, Run]:
    options = config["data"]
    speakers = sorted(set(options["speakers"] or corpus.speakers))
    for name in speakers:
        if name not in corpus.speakers:
            raise unknown_name("speaker", name, corpus.speakers)
    optimization = make_optimization(config)
    torch.manual_seed(config["seed"] % 2**64)
    try:
        run = assemble(config, speakers, corpus)
    except (TypeError, ValueError, KeyError) as error:
        raise ProsodyError(
            f"The `model` and `encoder` keys do not make a model ({error}). "
            "See `prosody train --help` for what each takes."
        ) from error
    model = cast(ProsodyModel[Any], run.model)
    data = ProsodyData(
        (corpus[i] for i, entry in enumerate(corpus.entries) if entry.speaker in speakers),
        model.speakers.names,
        **{key: options[key] for key in ("batch_size", "validation_share", "workers", "shapes")},
        seed=config["seed"],
        inventory=model.inventory,
        vectors=model.vectors,
    )
    if model.estimated:
        model.estimate_speakers(Sample(data.estimation_dataloader()))
    model.optimization = optimization
    if config["compile"]:
        _compile(model, config, data)
    return data, run


def _compile(model: ProsodyModel[Any], config: Config, data: ProsodyData) -> None:
    backend = "inductor" if config["compile"] is True else config["compile"]
    if backend not in (backends := torch.compiler.list_backends(exclude_tags=())):
        raise unknown_name("backend for compile", backend, backends)
    options: dict[str, Any] = {"backend": backend}
    if data.shapes:
        options["dynamic"] = False
        limits = torch._dynamo.config
        limits.recompile_limit = max(limits.recompile_limit, 2 * len(data.shapes.sizes))
        on_gpu = config["trainer"]["accelerator"] != "cpu"
        if backend == "inductor" and on_gpu and not _accumulates(config):
            options["mode"] = "reduce-overhead"  # CUDA graphs
    model.compile_losses(**options)


def _accumulates(config: Config) -> bool:
    """Whether gradients outlive a step. A CUDA graph writes the next step's over them."""
    callbacks = make_callbacks(config["callbacks"])
    scheduled = any(isinstance(each, GradientAccumulationScheduler) for each in callbacks)
    return scheduled or config["trainer"].get("accumulate_grad_batches", 1) > 1


def _introduce(config: Config, data: ProsodyData, run: Run, out: Path) -> None:
    stored = {key: value for key, value in config.items() if key != STUDY}
    stored |= run.architecture if config["init_from"] else {}
    work = RunFolder(out).work
    write_text(work / CONFIG, as_yaml(stored | {"out": str(out)}))
    if config["trainer"]["enable_progress_bar"]:
        print(
            f"{'Resuming' if (work / CHECKPOINT).is_file() else 'Training'} "
            f"{run.architecture['model']['name']} in {out}, on {len(data.training_indices):,} "
            f"sentences with {len(data.validation_indices):,} held out.",
            file=sys.stderr,
        )


def _fit(config: Config, data: ProsodyData, run: Run, out: Path, users: list[pl.Callback]) -> None:
    out, options = out.absolute(), dict(config["trainer"])
    folder = RunFolder(out)
    best, checkpoint = KeepBest(), folder.work / CHECKPOINT
    stopping = EarlyStopping(SCORE, patience=config["patience"], check_on_train_epoch_end=False)
    halts: list[Halt] = [TimeLimit(limit)] if (limit := options.pop("max_time", None)) else []
    halts += [Pruning(config[STUDY])] if STUDY in config else []
    callbacks = [SeedEpochs(config["seed"]), FiniteLoss(), Resume(stopping), best]
    if all(own.state_key != stopping.state_key for own in users):
        callbacks.append(stopping)
    callbacks += [*users, EveryEpoch(checkpoint), *halts, ContourPlots()]
    if options["enable_progress_bar"]:
        callbacks.append(Progress())
    settings = Identity.of(config, {}).settings
    first = slurm.is_first_rank() and os.environ.get("LOCAL_RANK", "0") == "0"
    loggers = make_loggers(config["logger"], out / LOGS, settings) if first else [DummyLogger()]
    steps = len(data.training_indices) // data.batch_size
    options.setdefault("log_every_n_steps", min(max(1, steps), _MOST_STEPS_BETWEEN_LOGS))
    model = cast(ProsodyModel[Any], run.model)
    with ExitStack() as stack:
        stack.callback(close_loggers, loggers)
        callbacks.append(stack.enter_context(signals_end_the_run()))
        trainer = make_trainer(options, callbacks, loggers, out)
        trainer.fit(model, data, ckpt_path=checkpoint if checkpoint.is_file() else None)
        if not best.figures:  # It ended before its first validation.
            trainer.validate(model, data, verbose=False)
    if not best.figures:
        raise ProsodyError(
            "No validation score is finite, so training diverged. Lower optimizer.learning_rate."
        )
    if trainer.is_global_zero:
        if reason := next((halt.reason for halt in halts if halt.halted), None):
            folder.note_stop(Outcome(best.figures, f"{reason} after epoch {trainer.current_epoch}"))
        else:
            save_run(replace(run, validation=best.figures), folder.work)
            folder.settle()
    trainer.strategy.barrier()
