"""The optimiser and its schedule."""

from __future__ import annotations

import math
from dataclasses import dataclass

import torch
from torch import nn
from torch.optim.lr_scheduler import LambdaLR


@dataclass(frozen=True)
class Optimization:
    """AdamW, warmed up and then cooled along a cosine.

    Attributes:
        weight_decay: Of the neural networks, which say `decays`. Factors, leaves and α have none.
        warm_up: The share of the steps over which the learning rate rises.
        fused: Quicker, but under mixed precision Lightning cannot clip its gradients.
    """

    learning_rate: float = 0.01
    weight_decay: float = 1.0
    warm_up: float = 0.03
    fused: bool = True

    def build(self, model: nn.Module, steps: int) -> tuple[torch.optim.Optimizer, LambdaLR]:
        networks = (module for module in model.modules() if getattr(module, "decays", False))
        weights = {id(p) for network in networks for p in network.parameters() if p.ndim > 1}
        trained = [parameter for parameter in model.parameters() if parameter.requires_grad]
        groups = [
            {
                "params": [p for p in trained if (id(p) in weights) == decayed],
                "weight_decay": self.weight_decay * decayed,
            }
            for decayed in (True, False)
        ]
        optimizer = torch.optim.AdamW(
            groups, self.learning_rate, betas=(0.9, 0.98), fused=self.fused
        )

        def share(step: int) -> float:
            rise = min(1, (step + 1) / max(1, self.warm_up * steps))
            return rise * 0.5 * (1 + math.cos(math.pi * min(1, step / steps)))

        return optimizer, LambdaLR(optimizer, share)
