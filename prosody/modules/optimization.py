"""The optimiser and its schedule."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import torch
from torch import nn
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LambdaLR, LRScheduler

_ENDLESS_WARM_UP_STEPS = 50


@dataclass(frozen=True)
class Optimization:
    """By default AdamW, warmed up and then cooled along a cosine.

    Attributes:
        weight_decay: Of the neural networks, which say `decays`. Factors, leaves and α have none.
            None leaves it to the optimiser.
        warm_up: The share of the steps over which the learning rate rises.
        fused: Whether AdamW takes its step in one operation.
        optimizer: Another optimiser, given the groups of parameters and `lr`.
        scheduler: Another schedule, given the optimiser, and `total_steps` if it takes that.
        interval: Whether the schedule moves on after each "step" or "epoch".
    """

    learning_rate: float = 0.01
    weight_decay: float | None = 1.0
    warm_up: float = 0.03
    fused: bool = True
    optimizer: Callable[..., Optimizer] | None = None
    scheduler: Callable[..., LRScheduler] | None = None
    interval: str = "step"

    @staticmethod
    def groups(model: nn.Module) -> list[list[nn.Parameter]]:
        """Return the trained parameters that decay, and the others."""
        networks = (module for module in model.modules() if getattr(module, "decays", False))
        weights = {id(p) for network in networks for p in network.parameters() if p.ndim > 1}
        trained = [parameter for parameter in model.parameters() if parameter.requires_grad]
        return [[p for p in trained if (id(p) in weights) == decays] for decays in (True, False)]

    def build(self, model: nn.Module, steps: int | None) -> tuple[Optimizer, LRScheduler]:
        """Return both for a training of so many steps. With no end, the rate never cools."""
        decaying, others = self.groups(model)
        decay = {} if self.weight_decay is None else {"weight_decay": self.weight_decay}
        groups = [{"params": decaying, **decay}, {"params": others, "weight_decay": 0.0}]
        make = self.optimizer or partial(torch.optim.AdamW, betas=(0.9, 0.98), fused=self.fused)
        optimizer = make(groups, lr=self.learning_rate)
        if self.scheduler is not None:
            total = inspect.signature(self.scheduler).parameters.get("total_steps")
            wanted = total is not None and total.default in (None, total.empty)
            return optimizer, self.scheduler(optimizer, **{"total_steps": steps} if wanted else {})

        def share(step: int) -> float:
            if steps is None:
                return min(1, (step + 1) / _ENDLESS_WARM_UP_STEPS)
            rise = min(1, (step + 1) / max(1, self.warm_up * steps))
            return rise * 0.5 * (1 + math.cos(math.pi * min(1, step / steps)))

        return optimizer, LambdaLR(optimizer, share)
