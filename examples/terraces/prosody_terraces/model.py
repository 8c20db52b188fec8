"""A whole model: `prosody train model=terraces model.steps=3`."""

import torch

from prosody.encoders import Gaussian
from prosody.models.base import Backbone, TextHead
from prosody.modules.timed_text import TimedText
from prosody.nn.belief import Belief, joined


class Terraces(TextHead[Gaussian]):
    """Gives each onset and each rime a few pitch heights, and joins them smoothly.

    Args:
        steps: Heights in each, 2 or more.
    """

    encoders = ("neural",)

    def __init__(self, parts: Backbone, steps: int = 2) -> None:
        super().__init__(parts)
        self.steps = steps
        self.heights = self.projection(slots=2, size=steps)

    def read(self, timed: TimedText) -> Gaussian:
        """Return a mean and a log variance for each height, shape (B, N, 2, steps)."""
        return self.ask(self.heights, timed)

    def beliefs(self, reading: Gaussian, timed: TimedText) -> list[Belief]:
        """Return a mean and a precision for each frame."""
        grid = timed.grid
        step = (grid.progress * self.steps).floor().clamp(max=self.steps - 1)
        mean, log_variance = grid.interpolate(torch.stack(reading, -1), step).unbind(1)
        return joined(mean, torch.exp(-log_variance))
