"""One training step on a made-up batch of the usual size, and what it asks of a device."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from pytorch_lightning.utilities import move_data_to_device
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from prosody.data.batch import Batch, Example, collate
from prosody.data.symbols import symbol_columns
from prosody.devices.clock import Work
from prosody.inventory import FINAL_STATES, INITIAL_STATES, Inventory
from prosody.modules.optimization import Optimization
from prosody.training.assemble import assemble
from prosody.training.config import compose
from prosody.units import FRAME_PERIOD

SENTENCES, SYLLABLES = 32, range(16, 26)
_STATE_FRAMES = 5


def made_up_batch(inventory: Inventory, sentences: int = SENTENCES) -> Batch:
    """Return sentences of noise, which cost a step as much as speech does."""
    random, examples = np.random.default_rng(0), []
    states = [INITIAL_STATES, FINAL_STATES, 0, *[1] * (INITIAL_STATES + FINAL_STATES)]
    for row, count in enumerate(random.choice(SYLLABLES, sentences)):
        symbols = random.integers(2, size=(count, len(symbol_columns(inventory))))
        seconds = np.tile(np.array(states, np.float32) * _STATE_FRAMES * FRAME_PERIOD, (count, 1))
        tracks = random.random((count * (INITIAL_STATES + FINAL_STATES) * _STATE_FRAMES, 4))
        tracks[:, 2:] = tracks[:, 2:3] > 0.3
        examples.append(Example(str(row), 0, symbols, seconds, tracks.astype(np.float32)))
    return collate(examples)


def training_step(device: torch.device, overrides: Sequence[str] = ()) -> Work:
    """Return the work of a step, from the losses to the optimiser, under these config keys."""
    config = compose(["data.root=unused", *overrides])
    model = assemble(config, ["speaker"]).model.to(device).train()
    batch = move_data_to_device(
        made_up_batch(model.inventory, config["data"]["batch_size"]), device
    )
    # The meta device has no fused optimiser.
    optimizer = None if device.type == "meta" else Optimization().build(model, 10**6)[0]
    trained = [parameter for parameter in model.parameters() if parameter.requires_grad]

    def step() -> None:
        for parameter in trained:
            parameter.grad = None
        torch.stack(list(model.losses(batch).values())).sum().backward()
        torch.nn.utils.clip_grad_norm_(trained, 1.0, foreach=device.type != "meta" or None)
        if optimizer is not None:
            optimizer.step()

    return step


@dataclass
class Counts:
    """The tensor operations that PyTorch dispatched.

    Attributes:
        operations: Those that are not mere views. A fused kernel is one.
        in_float64: Those of `operations` that give a tensor in float64.
        copies: From the host to the device.
    """

    operations: int = 0
    in_float64: int = 0
    views: int = 0
    copies: int = 0


class _Counting(TorchDispatchMode):
    def __init__(self) -> None:
        super().__init__()
        self.counts = Counts()

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **(kwargs or {}))
        given, made = ([x for x in tree_leaves(y) if isinstance(x, Tensor)] for y in (args, result))
        if func.is_view:
            self.counts.views += 1
        else:
            self.counts.operations += 1
            self.counts.in_float64 += any(x.dtype == torch.float64 for x in made)
        # A number travels with the launch, but a table or an index must be copied.
        from_host = any(x.is_cpu and (x.ndim > 0 or "copy" in func.name()) for x in given)
        self.counts.copies += from_host and not all(x.is_cpu for x in made)
        return result


def count(work: Work) -> Counts:
    """Count what some work dispatches, after one run to warm up."""
    work()
    with _Counting() as mode:
        work()
    return mode.counts
