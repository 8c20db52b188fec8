"""Timed sentences, as a head of pitch meets them."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.encoders import Context, Encoder, Gaussian, Head
from prosody.encoders.neural import NeuralHead
from prosody.nn.gaussians import project_together
from prosody.nn.grid import Grid
from prosody.nn.timed import Timed


class TimedText(Timed):
    """A timed context and its frames. Each encoder runs once, however many heads share it.

    A syllable's tone begins after its onset, unless that is voiced.
    """

    def __init__(self, context: Context, grid: Grid) -> None:
        sonorant = [*context.inventory.initial_classes, "sonorant"].index("sonorant")
        voiced = context.feature("initial_class") == sonorant
        span_start = torch.where(voiced, 0, grid.seconds[..., 0].float())
        super().__init__(grid, span_start, context.sentences.speaker)
        self.context = context
        self._codes: dict[int, Tensor] = {}
        self._answers: dict[int, Gaussian] = {}

    @classmethod
    def of(cls, batch: Batch, text: Context | None = None) -> TimedText:
        """Return recordings, with their natural timing."""
        text = Context.of(batch.sentences) if text is None else text
        grid = Grid(batch.seconds, batch.sentences.lengths, batch.natural.pitch_st.shape[1])
        return cls(text.timed(batch.seconds), grid)

    def _code(self, encoder: Encoder) -> Tensor:
        if encoder.serial not in self._codes:
            self._codes[encoder.serial] = encoder(self.context)
        return self._codes[encoder.serial]

    def ask(self, encoder: Encoder, head: Head) -> Gaussian:
        """Return what one of an encoder's heads makes of the text."""
        if isinstance(head, NeuralHead) and head.serial in self._answers:
            return self._answers[head.serial]
        return head(self._code(encoder), self.context)

    def ask_ahead(self, encoders: Sequence[Encoder], heads: Sequence[NeuralHead]) -> None:
        """Run the encoders before they are asked, and each one's neural heads in one product."""
        for encoder in encoders:
            if own := [head for head in heads if head.encoder == encoder.serial]:
                answers = project_together(own, self._code(encoder))
                self._answers.update(zip([head.serial for head in own], answers, strict=True))
