"""Timed sentences, as a model of pitch meets them."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.encoders import Context, Encoder, Gaussian, Head
from prosody.modules.grid import Grid


class TimedText:
    """A timed context and its frames. Each encoder runs once, however many models share it.

    Attributes:
        span_start: Seconds into each syllable at which its tone begins: after the initial, unless
            that is voiced. Shape (B, N).
        span_seconds: From there to the syllable's end, shape (B, N).
        since_span: Seconds since the tone began, negative before, shape (B, T).
        in_span: 1 on the frames that carry a tone, else 0, shape (B, T).
    """

    def __init__(self, context: Context, grid: Grid) -> None:
        self.context, self.grid = context, grid
        self.speaker = context.sentences.speaker
        initial, final, _ = grid.seconds.float().unbind(-1)
        sonorant = [*context.inventory.initial_classes, "sonorant"].index("sonorant")
        self.span_start = torch.where(context.feature("initial_class") == sonorant, 0, initial)
        self.span_seconds = initial + final - self.span_start
        self.since_span = grid.since_start - grid.spread(self.span_start)
        self.in_span = grid.spoken * (self.since_span >= 0)
        self._codes: dict[int, Tensor] = {}

    @classmethod
    def of(cls, batch: Batch, text: Context | None = None) -> TimedText:
        """Return recordings, with their natural timing."""
        text = Context.of(batch.sentences) if text is None else text
        grid = Grid(batch.seconds, batch.sentences.lengths, batch.natural.pitch_st.shape[1])
        return cls(text.timed(batch.seconds), grid)

    def ask(self, encoder: Encoder, head: Head) -> Gaussian:
        """Return what one of an encoder's heads makes of the text."""
        if encoder.serial not in self._codes:
            self._codes[encoder.serial] = encoder(self.context)
        return head(self._codes[encoder.serial], self.context)
