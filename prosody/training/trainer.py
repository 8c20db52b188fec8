"""Lightning's Trainer, from the config's `trainer`."""

from __future__ import annotations

import inspect
import logging
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Checkpoint, ModelCheckpoint, ProgressBar
from pytorch_lightning.loggers import Logger
from pytorch_lightning.plugins.environments import LightningEnvironment, SLURMEnvironment
from pytorch_lightning.strategies import DDPStrategy
from pytorch_lightning.utilities.exceptions import MisconfigurationException
from pytorch_lightning.utilities.warnings import PossibleUserWarning

from prosody.errors import ProsodyError, nearest, unknown_name
from prosody.training import slurm
from prosody.training.checkpoint import WholeCheckpoints
from prosody.training.classes import build

_FIXED: dict[str, Any] = {
    "enable_model_summary": False,
    "num_sanity_val_steps": 0,
    "use_distributed_sampler": False,
    "inference_mode": False,
}
_OURS = (
    "self",
    "callbacks",
    "logger",
    "plugins",
    "default_root_dir",
    "barebones",
    "enable_checkpointing",
    *_FIXED,
)
_CHOICES = {
    "accelerator": ("cpu", "cuda", "gpu", "auto"),
    "strategy": ("auto", "ddp"),
    "precision": ("32-true", "bf16-mixed", "16-mixed", "32", "bf16", "16"),
}
_CPU_PROCESSES = 2
_NOISE = (
    "`broadcast_buffers` is deprecated",
    r".*isinstance\(treespec, LeafSpec\)",
    "GPU available but not used",
    r"Found \d+ module\(s\) in eval mode",
    "This DataLoader will create",
    "The reported value is ignored",  # Optuna, of an epoch that a resumed trial repeats
    r"Detected call of `lr_scheduler.step\(\)` before",  # when float16 skips the first step
    "You called `self.log.*but have no logger",
    "`(bf)?16` is supported for historical reasons",
    "`precision=(bf)?16` is supported for historical reasons",
)


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Silence Lightning's tips, and the warnings that a user can do nothing about."""
    loggers = [logging.getLogger(name) for name in ("pytorch_lightning", "lightning_fabric")]
    levels = [logger.level for logger in loggers]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PossibleUserWarning)
        for message in _NOISE:
            warnings.filterwarnings("ignore", message)
        for logger in loggers:
            logger.setLevel(logging.WARNING)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def started_together() -> bool:
    """Return whether this process is one of several that torchrun, srun or we have started."""
    return "LOCAL_RANK" in os.environ or slurm.tasks() > 1


def _check(options: Mapping[str, Any]) -> None:
    parameters = inspect.signature(pl.Trainer.__init__).parameters
    valid = [f"trainer.{name}" for name in parameters if name not in _OURS]
    for key, value in options.items():
        name = f"trainer.{key}"
        if name not in valid:
            raise ProsodyError(f"Unknown key {name!r}.{nearest(name, valid)}")
        if key in _CHOICES and str(value) not in _CHOICES[key]:
            raise unknown_name(name, str(value), _CHOICES[key])
        takes = str(parameters[key].annotation)
        if isinstance(value, str) and "str" not in takes and "Literal" not in takes:
            kind = "true or false" if "bool" in takes else "a number"
            raise ProsodyError(f"{name} is {value!r}, but must be {kind}.")


def _arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    _check(options)
    arguments = {**options, **_FIXED}
    if isinstance(options.get("profiler"), Mapping):
        arguments["profiler"] = build("trainer.profiler", options["profiler"])
    on_gpu = options["accelerator"] != "cpu" and torch.cuda.is_available()
    if not on_gpu and options["accelerator"] in ("cuda", "gpu"):
        raise ProsodyError("torch finds no CUDA GPU. Use trainer=cpu, or install torch with CUDA.")
    arguments["accelerator"] = "cuda" if on_gpu else "cpu"
    devices = options["devices"]
    if slurm.tasks() > 1 and "LOCAL_RANK" not in os.environ:
        nodes = arguments.setdefault("num_nodes", slurm.nodes())
        each = slurm.tasks() // nodes
        if devices in ("auto", -1, 1):
            devices = arguments["devices"] = each
        uneven = "," in os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")
        asked = nodes * (len(devices) if isinstance(devices, list) else devices)
        if uneven or asked != slurm.tasks():
            raise ProsodyError(
                f"srun started {slurm.tasks()} tasks, but trainer.devices is {devices} on each of "
                f"{nodes} nodes. Start one task for each device, and as many on every node."
            )
    elif devices in ("auto", -1):
        spare = _CPU_PROCESSES if options["strategy"] == "ddp" else 1
        devices = arguments["devices"] = torch.cuda.device_count() if on_gpu else spare
    count = len(devices) if isinstance(devices, list) else devices
    if type(count) is not int:
        raise ProsodyError(f"trainer.devices is {devices!r}, but must be a count, a list or auto.")
    arguments["strategy"] = "auto"
    if count * arguments.get("num_nodes", 1) > 1:
        # Which weights a loss reaches depends on the model, and buffers are alike on all ranks.
        arguments["strategy"] = DDPStrategy(find_unused_parameters=True, broadcast_buffers=False)
    return arguments


def make_trainer(
    options: Mapping[str, Any],
    callbacks: Sequence[pl.Callback] = (),
    loggers: Sequence[Logger] = (),
    folder: Path | None = None,
) -> pl.Trainer:
    """Return a Trainer that has written nothing and started no process.

    Args:
        folder: The run's. In a Slurm job, Lightning loads any `hpc_ckpt` that it finds there.
    """
    plugins: list[Any] = [WholeCheckpoints()]
    if not started_together():  # Else Lightning takes a one-task Slurm job for a launcher.
        plugins.append(LightningEnvironment())
    elif "LOCAL_RANK" not in os.environ:
        # Lightning insists on this, which `srun -n` does not set.
        os.environ["SLURM_NTASKS_PER_NODE"] = str(slurm.tasks() // slurm.nodes())
        plugins.append(SLURMEnvironment(auto_requeue=False))  # `slurm.py` does that.
    for callback in callbacks:
        if folder and isinstance(callback, ModelCheckpoint) and callback.dirpath is None:
            callback.dirpath = str(folder / "checkpoints")
    given = {"enable_checkpointing": Checkpoint, "enable_progress_bar": ProgressBar}
    enabled: dict[str, Any] = {
        key: any(isinstance(x, kind) for x in callbacks) for key, kind in given.items()
    }
    try:
        return pl.Trainer(
            **_arguments(options) | enabled,
            callbacks=[*callbacks],
            logger=[*loggers] or False,
            plugins=plugins,
            default_root_dir=folder,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise ProsodyError(f"Lightning refuses the `trainer` keys: {cause}") from error
