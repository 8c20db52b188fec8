"""The class that models derive from: Lightning's module, unless this process will never train.

Importing Lightning takes twice as long as all the rest of predicting one sentence.
"""

from __future__ import annotations

import sys

import torch
from torch import nn

_never_trains = False


class _Untrainable(nn.Module):
    """The little of a LightningModule that prediction uses."""

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device


def promise_not_to_train() -> None:
    """Spare Lightning's import, if no model has been imported yet. It holds for the process."""
    global _never_trains
    _never_trains = True


def module_class() -> type[nn.Module]:
    """Return the base class of models."""
    if _never_trains and "pytorch_lightning" not in sys.modules:
        return _Untrainable
    from pytorch_lightning import LightningModule

    return LightningModule
