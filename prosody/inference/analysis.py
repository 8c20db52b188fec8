"""Labelling natural speech with targets, prominence, levels, states and breaks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from lightning_utilities import apply_to_collection
from torch import Tensor

from prosody.data.batch import collate, encode_timing, make_example
from prosody.models.network import Network
from prosody.modules.prominence import prominence_st
from prosody.modules.timed_text import TimedText
from prosody.nn import targets
from prosody.nn.grid import Grid
from prosody.result import Prosody
from prosody.units import FloatArray, to_frames, to_hertz, to_semitones
from prosody.utterance import Utterance


@torch.no_grad()
def analyze(model: Network[Any], recording: Utterance) -> Prosody:
    """Return a recording's prosody with the model's labels. The model must know its speaker.

    Targets, prominence and endings are always there. Levels need a `levels` model or member,
    and states and breaks a `mean_shape` one.
    """
    speaker = model.speakers.index(recording.speaker)
    example = make_example(recording, speaker, inventory=model.inventory)
    if vectors := model.vectors:
        example = example._replace(symbols=vectors.append(example.symbols, recording.syllables))
    batch = apply_to_collection(collate([example]), Tensor, Tensor.to, model.device)
    head, both, natural = model.pitch_head, model.compare(batch), batch.natural
    timed = TimedText(both.text.timed(batch.seconds), both.grid)
    alpha = head.approach_rate(timed.speaker)
    height, slope, rebuilt = targets.fit(natural.pitch_st, natural.reliable, timed.grid, alpha)
    heard = timed.grid.sum(natural.reliable) > 0
    fitted = targets.target_labels(height.where(heard, torch.nan), slope.where(heard, torch.nan))
    fitted |= {
        "prominence_st": prominence_st(both.text, both.grid, both.natural, both.heard),
        "emphasis": both.emphasis(),
        "ending_st": both.endings_st()[0],
    }

    result = Prosody.natural(recording)
    frame = np.arange(len(result.contour_hz)) - to_frames(recording.syllables[0].start)
    return replace(
        result,
        beliefs={
            k: v[0].numpy(force=True) for k, v in (fitted | head.annotate(timed, batch)).items()
        },
        reconstruction_hz=to_hertz(rebuilt[0].numpy(force=True).take(frame, mode="clip")),
    )


@torch.no_grad()
def fit_targets(model: Network[Any], result: Prosody) -> tuple[FloatArray, FloatArray]:
    """Return the targets that best give a prediction's contour: hertz and semitones per second."""
    syllables = result.syllables
    grid = Grid(torch.from_numpy(encode_timing(syllables))[None], torch.tensor([len(syllables)]))
    frames = to_frames(syllables[0].start) + np.arange(grid.mask.shape[1])
    tracks = np.stack([to_semitones(result.contour_hz), result.voiced])
    pitch_st, voiced = torch.from_numpy(tracks.take(frames, 1, mode="clip")).float()[:, None]
    speaker = torch.tensor([model.speakers.index(result.speaker)], device=model.device)
    alpha = model.pitch_head.approach_rate(speaker).cpu()
    height, slope, _ = targets.fit(pitch_st, voiced, grid, alpha)
    return to_hertz(height[0].numpy()), slope[0].numpy()
