"""Timed sentences, as a model of pitch meets them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.encoders import Context, Encoder, Gaussian, Head
from prosody.encoders.neural import NeuralEncoder, NeuralHead, encode_together, read_together
from prosody.modules.grid import Grid

Result = TypeVar("Result")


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
        self._answers: dict[int, Gaussian] = {}
        self._results: dict[tuple[str, bool], tuple[Tensor, Any]] = {}

    @classmethod
    def of(cls, batch: Batch, text: Context | None = None) -> TimedText:
        """Return recordings, with their natural timing."""
        text = Context.of(batch.sentences) if text is None else text
        grid = Grid(batch.seconds, batch.sentences.lengths, batch.natural.pitch_st.shape[1])
        return cls(text.timed(batch.seconds), grid)

    def ask(self, encoder: Encoder, head: Head) -> Gaussian:
        """Return what one of an encoder's heads makes of the text."""
        if isinstance(head, NeuralHead) and head.serial in self._answers:
            return self._answers[head.serial]
        if encoder.serial not in self._codes:
            self._codes[encoder.serial] = encoder(self.context)
        return head(self._codes[encoder.serial], self.context)

    def ask_ahead(self, encoders: Sequence[Encoder], heads: Sequence[NeuralHead]) -> None:
        """Run neural encoders of one design as one, with their heads, before they are asked."""
        designs: dict[tuple[Any, ...], dict[int, NeuralEncoder]] = {}
        for encoder in encoders:
            plain = type(encoder).forward is NeuralEncoder.forward
            if plain and isinstance(encoder, NeuralEncoder) and encoder.serial not in self._codes:
                designs.setdefault(encoder.design(), {})[encoder.serial] = encoder
        for alike in designs.values():
            codes = encode_together(list(alike.values()), self.context)
            self._codes.update(zip(alike, codes.unbind(), strict=True))
            groups = [[head for head in heads if head.encoder == serial] for serial in alike]
            if serials := [head.serial for group in groups for head in group]:
                self._answers.update(zip(serials, read_together(groups, codes), strict=True))

    def once(self, name: str, source: Tensor, compute: Callable[[], Result]) -> Result:
        """Return `compute()`, or what it last gave under this name for this very tensor."""
        key = name, torch.is_grad_enabled()
        if key not in self._results or self._results[key][0] is not source:
            self._results[key] = source, compute()
        result: Result = self._results[key][1]
        return result
