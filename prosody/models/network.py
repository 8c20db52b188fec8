"""The way from text to contour, for any model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import torch
from torch import Tensor

from prosody.data.batch import Sentences
from prosody.encoders import Context
from prosody.models.base import PitchModel, Reading
from prosody.modules import steering as rules
from prosody.modules.belief import solve
from prosody.modules.grid import Grid
from prosody.modules.losses import sentence_mean
from prosody.modules.speakers import hertz, semitones
from prosody.modules.steering import Controls, Steering
from prosody.modules.targets import PUBLISHED_ALPHA, target_labels
from prosody.modules.timed_text import TimedText
from prosody.modules.variance_adaptor import Plan, Surface, spoken_seconds

if TYPE_CHECKING:
    from prosody.languages import Language

SILENCE_DB = -80.0
_VOWEL = (0.1234, 0.7654)  # the part of a final that is always voiced; no frame lies on an edge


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
        phone_weights: The relative lengths of the phones in `phone_slots`, shape (B, N, 9), or
            None in a language whose onsets and rimes are single phones.
    """

    seconds: Tensor
    frames: Tensor
    lengths: Tensor
    contour_hz: Tensor
    voiced: Tensor
    energy_db: Tensor
    deviation_st: Tensor
    labels: dict[str, Tensor]
    phone_weights: Tensor | None = None

    @property
    def f0_hz(self) -> Tensor:
        """Pitch, and 0 where unvoiced, shape (B, T)."""
        return self.contour_hz * self.voiced


class Network(PitchModel[Reading]):
    """A model of pitch with its variance adaptor: all that prediction needs.

    `models.lightning` adds the training. Importing Lightning takes longer than a prediction does.

    Attributes:
        language: Reads its texts. Like `architecture`, it is set by `build_model`.
        architecture: The `model`, `encoder` and `timing` options that build it again.
    """

    language: Language
    architecture: dict[str, Any]

    def forward(
        self,
        sentences: Sentences,
        seconds: Tensor | None = None,
        controls: Controls | None = None,
        steering: Steering | None = None,
    ) -> Generated:
        """Predict timing, pitch, voicing and energy. Gradients reach every control.

        Args:
            seconds: Each syllable's onset, rime and following pause, shape (B, N, 3).
                Negative ones are predicted, as all are by default.
        """
        text, speaker = self.context(sentences), sentences.speaker
        if controls is None:
            controls = Controls(
                *(torch.full_like(speaker, x, dtype=torch.float32) for x in (0, 1, 1))
            )
        shift_st, widening, rate = (control[:, None] for control in controls)
        # 1. Durations and pauses lay out the frames.
        plan = self.variance_adaptor(text)
        seconds = self._timing(text, plan, seconds) / rate[..., None]
        if steering is not None:
            seconds = rules.retime(seconds, steering)
        grid = Grid(seconds, sentences.lengths)
        # The encoder sees the timing at the usual rate, so that a rate changes the time alone.
        timed = TimedText(text.timed(grid.seconds * rate[..., None]), grid)

        # 2. The encoder's heads give the model's parameters, the voicing and the energy.
        reading, surface = self.read(timed), self.variance_adaptor.surface(plan, grid)
        voicing, energy = self.voicing(reading, timed), self.energy(reading, timed)
        voiced = surface.voicing > 0 if voicing is None else voicing > 0.5
        # A tracker finds no pitch in a creaky or fading vowel, but a synthetic voice needs it.
        in_final = grid.phone > 2 * grid.syllable
        voiced = voiced | (in_final & (grid.progress > _VOWEL[0]) & (grid.progress < _VOWEL[1]))
        voiced = voiced & (grid.spoken > 0)
        energy_db = self.speakers.energy.restore(
            surface.energy if energy is None else energy, speaker
        )
        weights = voiced + 1e-6 * grid.spoken  # A syllable with no voiced frame still has a mean.

        # 3. The solver finds the most likely contour, under any steering.
        contour = self.contour(reading, timed)
        if steering is None:
            labels = self.labels(reading, timed)
        else:
            mean = sentence_mean(contour, weights)
            contour, labels = self._steer(reading, timed, surface, mean, steering)
            energy_db = energy_db + rules.blend(steering.volume_db, grid)
        # 4. From z-scores to the speaker's pitch.
        pitch_st = self.speakers.pitch.restore(contour, speaker)
        offset_st = shift_st + (1 - widening) * sentence_mean(pitch_st, weights)
        pitch_st, labels = widening * pitch_st + offset_st, _moved(labels, widening, offset_st)
        if steering is not None and not steering.pinned_pitch_st.isnan().all():
            move = rules.pin_pitch(pitch_st, steering.pinned_pitch_st, weights, grid)
            pitch_st = pitch_st + move
            labels = _moved(labels, torch.ones_like(rate), grid.mean(move, weights))

        unit = self.speakers.pitch.deviation(speaker)
        return Generated(
            grid.seconds,
            grid.frames,
            grid.lengths,
            hertz(pitch_st) * grid.mask,
            voiced,
            torch.where(grid.spoken > 0, energy_db, SILENCE_DB),
            self.variance_adaptor.deviation(surface, speaker) * unit * widening * grid.mask,
            labels,
            plan.phone_logits.exp() if self.inventory.phones else None,
        )

    def _timing(self, text: Context, plan: Plan, given: Tensor | None) -> Tensor:
        pauses = self.variance_adaptor.pauses(plan, text.sentences.speaker)
        own = self.phone_seconds(text.timed(spoken_seconds(plan.initial, plan.final, pauses)))
        initial, final = (plan.initial, plan.final) if own is None else own.unbind(-1)
        predicted = spoken_seconds(initial, final, pauses)
        return predicted if given is None else torch.where(given < 0, predicted, given.double())

    def _steer(
        self,
        reading: Any,
        timed: TimedText,
        surface: Surface,
        mean: Tensor,
        steering: Steering,
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """Return the steered contour and labels, given the plain contour's mean (B, 1)."""
        grid, speaker, scale = timed.grid, timed.speaker, self.speakers.pitch
        unit = scale.deviation(speaker)
        unsure = steering.wander * grid.mean(surface.deviation, timed.in_span)
        unsure = unsure + steering.drift * self.variance_adaptor.level_deviation(speaker)
        offset = steering.offset_st / unit + self.variance_adaptor.deviation_scale * unsure
        offset = offset + (1 - steering.gain) * mean
        beliefs = rules.transform(
            self.beliefs(reading, timed),
            rules.blend(steering.gain, grid),
            rules.blend(offset, grid),
        )
        offset_st = offset * unit + (1 - steering.gain) * scale.mean(speaker)
        labels = _moved(self.labels(reading, timed), steering.gain, offset_st)

        height, slope = steering.pinned_height_st, steering.pinned_slope_st_per_s
        if not height.isnan().all():
            standard = scale.standardize(height, speaker)
            beliefs = rules.pin_targets(
                beliefs, standard, slope / unit, self.approach_rate(speaker), grid
            )
            for name, pin in target_labels(height, slope).items():
                labels[name] = rules.pinned(pin, labels.get(name, pin))
        return solve(beliefs, grid), labels

    def approach_rate(self, speaker: Tensor) -> Tensor:
        """Return the speakers' α if the model learned it, and else the published one, (B,)."""
        alpha = self.alpha(speaker)
        published = torch.full_like(speaker, PUBLISHED_ALPHA, dtype=torch.float32)
        return published if alpha is None else alpha

    @property
    def device(self) -> torch.device:
        return self.estimated.device


def _moved(labels: dict[str, Tensor], gain: Tensor, offset_st: Tensor) -> dict[str, Tensor]:
    """Return the labels with their targets at gain · semitones + offset."""
    if "target_height_hz" not in labels:
        return labels
    height = gain * semitones(labels["target_height_hz"]) + offset_st
    return labels | target_labels(height, gain * labels["target_slope_st_per_s"])
