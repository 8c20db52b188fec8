"""From the symbols of sentences to their frames, for any model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import torch
from torch import Tensor

from prosody.corpus.batch import Sentences
from prosody.encoders import Context
from prosody.models.parts import steering as rules
from prosody.models.parts.belief import solve
from prosody.models.parts.delivery import Plan, Surface, spoken_seconds
from prosody.models.parts.grid import Grid
from prosody.models.parts.losses import sentence_mean
from prosody.models.parts.scene import Scene
from prosody.models.parts.speakers import hertz, semitones
from prosody.models.parts.steering import Steering
from prosody.models.parts.targets import PUBLISHED_ALPHA, target_labels

if TYPE_CHECKING:
    from prosody.models.base import ProsodyModel

SILENCE_DB = -80.0
_VOWEL = (0.1234, 0.7654)  # the part of a final that is always voiced; no frame lies on an edge


class Controls(NamedTuple):
    """What is asked of whole sentences, each tensor of shape (B,).

    Attributes:
        shift_st: Is added to pitch.
        range: Multiplies semitones about their mean over the voiced frames.
        rate: Divides every duration.
    """

    shift_st: Tensor
    range: Tensor
    rate: Tensor


class Generated(NamedTuple):
    """B sentences of N syllables, on T frames from the first one's start to the last one's end.

    Attributes:
        seconds: Each syllable's initial, final and following pause, shape (B, N, 3).
        frames: The same in whole frames.
        lengths: Frames in each sentence, shape (B,).
        contour_hz: Pitch at every frame, voiced or not, shape (B, T).
        voiced: Shape (B, T).
        energy_db: Shape (B, T).
        deviation_st: Of natural pitch about the contour, shape (B, T).
        labels: The columns of `Prosody.beliefs`, each of shape (B, N).
    """

    seconds: Tensor
    frames: Tensor
    lengths: Tensor
    contour_hz: Tensor
    voiced: Tensor
    energy_db: Tensor
    deviation_st: Tensor
    labels: dict[str, Tensor]

    @property
    def f0_hz(self) -> Tensor:
        """Pitch, and 0 where unvoiced, shape (B, T)."""
        return self.contour_hz * self.voiced


def alpha_of(model: ProsodyModel[Any], speaker: Tensor) -> Tensor:
    """Return the speakers' α if the model learned it, and else the published one, shape (B,)."""
    alpha = model.alpha(speaker)
    return (
        torch.full_like(speaker, PUBLISHED_ALPHA, dtype=torch.float32) if alpha is None else alpha
    )


def _timing(model: ProsodyModel[Any], text: Context, plan: Plan, given: Tensor | None) -> Tensor:
    pauses = model.delivery.pauses(plan, text.sentences.speaker)
    own = model.phone_seconds(text.timed(spoken_seconds(plan.initial, plan.final, pauses)))
    initial, final = (plan.initial, plan.final) if own is None else own.unbind(-1)
    predicted = spoken_seconds(initial, final, pauses)
    return predicted if given is None else torch.where(given < 0, predicted, given.double())


def _moved(labels: dict[str, Tensor], gain: Tensor, offset_st: Tensor) -> dict[str, Tensor]:
    """Return the labels with their targets at gain · semitones + offset."""
    if "target_height_hz" not in labels:
        return labels
    height = gain * semitones(labels["target_height_hz"]) + offset_st
    return labels | target_labels(height, gain * labels["target_slope_st_per_s"])


def _steer(
    model: ProsodyModel[Any],
    reading: Any,
    scene: Scene,
    surface: Surface,
    mean: Tensor,
    steering: Steering,
) -> tuple[Tensor, dict[str, Tensor]]:
    """Return the steered contour and labels, given the plain contour's mean (B, 1)."""
    grid, speaker, scale = scene.grid, scene.speaker, model.speakers.pitch
    unit = scale.deviation(speaker)
    unsure = steering.wander * grid.mean(surface.deviation, scene.in_span)
    unsure = unsure + steering.drift * model.delivery.level_deviation(speaker)
    offset = steering.offset_st / unit + model.delivery.deviation_scale * unsure
    offset = offset + (1 - steering.gain) * mean
    beliefs = rules.transform(
        model.beliefs(reading, scene), rules.blend(steering.gain, grid), rules.blend(offset, grid)
    )
    offset_st = offset * unit + (1 - steering.gain) * scale.mean(speaker)
    labels = _moved(model.labels(reading, scene), steering.gain, offset_st)

    height, slope = steering.pinned_height_st, steering.pinned_slope_st_per_s
    if not height.isnan().all():
        standard = scale.standardize(height, speaker)
        beliefs = rules.pin_targets(beliefs, standard, slope / unit, alpha_of(model, speaker), grid)
        for name, pin in target_labels(height, slope).items():
            labels[name] = rules.pinned(pin, labels.get(name, pin))
    return solve(beliefs, grid), labels


def generate(
    model: ProsodyModel[Any],
    sentences: Sentences,
    seconds: Tensor | None = None,
    controls: Controls | None = None,
    steering: Steering | None = None,
) -> Generated:
    """See `ProsodyModel.forward`."""
    text, speaker = Context.of(sentences), sentences.speaker
    if controls is None:
        controls = Controls(*(torch.full_like(speaker, x, dtype=torch.float32) for x in (0, 1, 1)))
    shift_st, widening, rate = (control[:, None] for control in controls)
    plan = model.delivery(text)
    seconds = _timing(model, text, plan, seconds) / rate[..., None]
    if steering is not None:
        seconds = rules.retime(seconds, steering)
    grid = Grid(seconds, sentences.lengths)
    # The encoder is told the timing at the usual rate, so that the rate changes the time alone.
    scene = Scene(text.timed(grid.seconds * rate[..., None]), grid)

    reading, surface = model.read(scene), model.delivery.surface(plan, grid)
    voicing, energy = model.voicing(reading, scene), model.energy(reading, scene)
    voiced = surface.voicing > 0 if voicing is None else voicing > 0.5
    # A tracker finds no pitch in a creaky or fading vowel, but a voice to be synthesised needs it.
    in_final = grid.phone > 2 * grid.syllable
    voiced = voiced | (in_final & (grid.progress > _VOWEL[0]) & (grid.progress < _VOWEL[1]))
    voiced = voiced & (grid.spoken > 0)
    energy_db = model.speakers.energy.restore(surface.energy if energy is None else energy, speaker)
    weights = voiced + 1e-6 * grid.spoken  # A syllable with no voiced frame still has a mean.

    contour = model.contour(reading, scene)
    if steering is None:
        labels = model.labels(reading, scene)
    else:
        mean = sentence_mean(contour, weights)
        contour, labels = _steer(model, reading, scene, surface, mean, steering)
        energy_db = energy_db + rules.blend(steering.volume_db, grid)
    pitch_st = model.speakers.pitch.restore(contour, speaker)
    offset_st = shift_st + (1 - widening) * sentence_mean(pitch_st, weights)
    pitch_st, labels = widening * pitch_st + offset_st, _moved(labels, widening, offset_st)
    if steering is not None and not steering.pinned_pitch_st.isnan().all():
        move = rules.pin_pitch(pitch_st, steering.pinned_pitch_st, weights, grid)
        pitch_st = pitch_st + move
        labels = _moved(labels, torch.ones_like(rate), grid.mean(move, weights))

    unit = model.speakers.pitch.deviation(speaker)
    return Generated(
        grid.seconds,
        grid.frames,
        grid.lengths,
        hertz(pitch_st) * grid.mask,
        voiced,
        torch.where(grid.spoken > 0, energy_db, SILENCE_DB),
        model.delivery.deviation(surface, speaker) * unit * widening * grid.mask,
        labels,
    )
