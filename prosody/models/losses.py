"""The losses of a training step: what comes before the encoders, and what comes after them.

The two are compiled apart, so that the LSTMs between them run in PyTorch's own kernels.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from prosody.data.batch import Batch, Sentences
from prosody.data.symbols import symbol_columns
from prosody.encoders import Context
from prosody.inventory import Inventory
from prosody.modules.timed_text import TimedText
from prosody.ops.constants import constant

_UNWRITTEN_SHARE, _UNMARKED_SHARE, _UNREAD_SHARE = 0.05, 0.3, 0.1


def lay_out(model: Any, batch: Batch) -> tuple[Context, TimedText]:
    """Return a batch's text alone, and with its natural timing."""
    sentences = hide_some(batch.sentences, model.inventory) if model.training else batch.sentences
    text = model.context(sentences)
    return text, TimedText.of(batch, text)


def score(
    model: Any, batch: Batch, text: Context, timed: TimedText, codes: Sequence[Tensor]
) -> dict[str, Tensor]:
    """Return the terms that a step adds up, given the codes of the timing's encoders."""
    head, timing, grid = model.pitch_head, model.variance_adaptor, timed.grid
    plan, reading = timing(text, codes), head.read(timed)
    with torch.set_grad_enabled(model.end_to_end and torch.is_grad_enabled()):
        contour = head.contour(reading, timed)
    energy = model.speakers.energy.standardize(batch.natural.energy_db, timed.speaker)
    pitch, surface = head.heard(timed, batch).pitch, timing.surface(plan, grid)
    return {
        "contour": head.pitch_error(contour, timed, batch),
        "own": head.own_loss(reading, timed, batch),
        "timing": timing.timing_loss(plan, grid, batch, pitch),
        "surface": timing.surface_loss(surface, grid, batch, energy, contour.detach() - pitch),
    }


def hide_some(sentences: Sentences, inventory: Inventory) -> Sentences:
    """Leave some sentences only their sounds, and take the break marks or the vectors off some."""
    symbols, columns = sentences.symbols, list(symbol_columns(inventory))
    columns += ["vector"] * (symbols.shape[2] - len(columns))
    shares = dict.fromkeys(("character", "part_of_speech"), _UNWRITTEN_SHARE)
    shares |= {"break_level": _UNMARKED_SHARE, "vector": _UNREAD_SHARE}
    # Sounds come with the starts of their words as often as without: then every syllable is one.
    shares["word_start"] = _UNWRITTEN_SHARE / 2
    draw = torch.rand(symbols.shape[0], 1, 1, device=symbols.device)
    hidden = draw < constant([shares.get(name, 0.0) for name in columns], draw)
    blanks = constant([name == "word_start" for name in columns], symbols)
    return sentences._replace(symbols=torch.where(hidden, blanks, symbols))
