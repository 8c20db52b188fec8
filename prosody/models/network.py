"""The way from text to contour, for any model."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import torch
from lightning_utilities import apply_to_collection
from torch import Tensor

from prosody.data.batch import Batch, Sentences
from prosody.data.sample import Sample
from prosody.encoders import Context
from prosody.inventory import ONSET_SLOTS
from prosody.models.base import PitchModel, Reading
from prosody.modules import steering as rules
from prosody.modules import targets
from prosody.modules.accents import LEAST_SYLLABLES, Accents, Comparison
from prosody.modules.belief import Belief, solve
from prosody.modules.breaks import LEAST_MARKS, Breaks, with_breaks
from prosody.modules.grid import Grid
from prosody.modules.losses import sentence_mean
from prosody.modules.phrasing import fluent_pauses
from prosody.modules.prominence import Spoken
from prosody.modules.speakers import hertz
from prosody.modules.steering import Controls
from prosody.modules.targets import PUBLISHED_ALPHA, target_labels
from prosody.modules.timed_text import TimedText
from prosody.modules.variance_adaptor import Plan, Surface, spoken_seconds

if TYPE_CHECKING:
    from prosody.languages import Language

SILENCE_DB = -80.0
_MOST_SENTENCES = 1600  # that `estimate_last` reads
_GIVEN_PRECISION = 10.0  # about a model's own, so that a pinned target outweighs it alike
_VOWEL = (0.1234, 0.7654)  # the part of a vowel that is always voiced; no frame lies on an edge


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
        rules_version: Of the rules for pauses and draws. A run keeps those that it was stored with.
    """

    language: Language
    architecture: dict[str, Any]
    rules_version: int = 2

    def forward(
        self,
        sentences: Sentences,
        seconds: Tensor | None = None,
        controls: Controls | None = None,
        steering: Any = None,
    ) -> Generated:
        """Predict timing, pitch, voicing and energy. Gradients reach every control.

        Args:
            seconds: Each syllable's onset, rime and following pause, shape (B, N, 3).
                Negative ones are predicted, as all are by default.
            steering: The released way to give the syllables' fields of `controls`.
        """
        controls = (controls or Controls())._replace(**steering._asdict() if steering else {})
        controls, speaker = controls.filled(sentences), sentences.speaker

        # 1. The variance adaptor's durations and pauses lay out the frames.
        text = self.phrased(sentences, seconds)
        plan = self.variance_adaptor(text)
        durations = self.durations(text, plan, seconds, controls)
        grid = Grid(rules.pinned(controls.fitted_seconds, durations), sentences.lengths)

        # 2. The encoder gives the model's parameters. It sees the timing at the usual rate, so
        # that a rate changes the time alone.
        timed = TimedText(text.timed(durations * controls.rate[:, None, None]), grid)
        reading, surface = self.read(timed), self.variance_adaptor.surface(plan, grid)
        voiced, energy_db = self._voicing_and_energy(
            reading, timed, surface, self._vowel_share(text, plan)
        )
        weights = voiced + 1e-6 * grid.spoken  # A syllable with no voiced frame still has a mean.

        # 3. The solver finds the most likely contour, and again under what is asked of syllables.
        contour, labels = self.contour(reading, timed), self.labels(reading, timed)
        if controls.by_syllable:
            if controls.given_st is None or seconds is None:
                beliefs = self.beliefs(reading, timed)
            else:
                given_st = rules.warp(controls.given_st, seconds, grid)
                contour, labels = self._adopt(given_st, timed, weights)
                beliefs = [Belief(contour, torch.full_like(contour, _GIVEN_PRECISION))]
            mean = sentence_mean(contour, weights)
            contour, labels = self._steer(beliefs, timed, surface, mean, labels, controls)
            energy_db = energy_db + rules.blend(controls.volume_db, grid)

        if self.variance_adaptor.breaks is not None:
            marks = text.feature("break_level")
            labels = labels | {"break_level": (marks - 1).clamp(min=0).float()}

        # 4. From z-scores to the speaker's pitch.
        pitch_st = self.speakers.pitch.restore(contour, speaker)
        pitch_st, labels = rules.shift_and_widen(pitch_st, labels, weights, controls, grid)
        unit_st = self.speakers.pitch.deviation(speaker) * controls.range[:, None]
        return Generated(
            grid.seconds,
            grid.frames,
            grid.lengths,
            hertz(pitch_st) * grid.mask,
            voiced,
            torch.where(grid.spoken > 0, energy_db, SILENCE_DB),
            self.variance_adaptor.deviation(surface, speaker) * unit_st * grid.mask,
            labels,
            plan.phone_logits.exp() if self.inventory.phones else None,
        )

    def phrased(self, sentences: Sentences, seconds: Tensor | None = None) -> Context:
        """Return the context, with predicted break marks in sentences with no marks or timing."""
        text, adaptor = self.context(sentences), self.variance_adaptor
        if adaptor.breaks is None:
            return text
        marks = text.feature("break_level")
        known = marks > 0 if seconds is None else (marks > 0) | (seconds[..., 2] >= 0)
        unmarked = (known & text.mask).long().sum(1, keepdim=True) == 0
        predicted = 1 + adaptor.breaks(text, adaptor.encoders()[0](text))
        return self.context(with_breaks(sentences, torch.where(unmarked, predicted, marks)))

    def accent(
        self,
        sentences: Sentences,
        emphasis: Tensor,
        question: Tensor,
        focus: Tensor | None = None,
        least_deviation_st: float = 0.0,
    ) -> Controls:
        """Return `steering.accent`, or what the model has learned in its place.

        Args:
            least_deviation_st: Of the pitch that learned accents are sized for.
        """
        accents = self.variance_adaptor.accents
        if accents is None:
            return rules.accent(sentences, self.inventory, emphasis, question, focus)
        focus = emphasis > 0 if focus is None else focus
        inputs = sentences, emphasis, question, focus
        sentences, *asked = apply_to_collection(inputs, Tensor, Tensor.to, self.device)
        deviation_st = self.speakers.pitch.deviation(sentences.speaker).clamp(least_deviation_st)
        learned: Controls = accents(self.context(sentences), *asked, deviation_st)
        return Controls(*(x if x is None else x.to(emphasis.device) for x in learned))

    def compare(self, batch: Batch) -> Comparison:
        """Return recordings beside what is predicted for their text, at their timing."""
        text, natural, adaptor = self.context(batch.sentences), batch.natural, self.variance_adaptor
        timed, plan = TimedText.of(batch, text), adaptor(text)
        pitch_st = self.speakers.pitch.restore(self.contour(self.read(timed), timed), timed.speaker)
        energy = adaptor.surface(plan, timed.grid).energy
        energy_db = self.speakers.energy.restore(energy, timed.speaker)
        recorded = Spoken(natural.pitch_st, natural.energy_db, batch.seconds[..., :2].sum(-1))
        predicted = Spoken(pitch_st, energy_db, plan.initial + plan.final)
        deviation_st = self.speakers.pitch.deviation(timed.speaker)
        return Comparison(text, timed.grid, recorded, predicted, natural.reliable, deviation_st)

    @torch.no_grad()
    def estimate_last(self, sample: Sample) -> None:
        """Estimate what rests on the trained weights: accents and break marks, if there is data."""
        adaptor, training = self.variance_adaptor, self.training
        batch_size = max([len(batch.ids) for batch in islice(sample.batches, 1)], default=1)
        encoder, sample = adaptor.encoders()[0], sample.thinned(2 + _MOST_SENTENCES // batch_size)
        self.eval()
        if sample.total(lambda batch: batch.sentences.lengths.sum()) >= LEAST_SYLLABLES:
            adaptor.accents = Accents(self.inventory)
            adaptor.accents.estimate(sample, self.compare)
        if sample.total(lambda x: (x.sentences.column("break_level") > 1).sum()) >= LEAST_MARKS:
            adaptor.breaks = Breaks(self.inventory, encoder.width)
            adaptor.breaks.estimate(sample, lambda x: (text := self.context(x), encoder(text)))
        self.train(training)

    def durations(
        self, text: Context, plan: Plan, given: Tensor | None, controls: Controls
    ) -> Tensor:
        """Return the seconds of each onset, rime and pause under filled controls, (B, N, 3)."""
        pauses = self.variance_adaptor.pauses(plan, text.sentences.speaker)
        if self.rules_version > 1:
            fluent, hesitant = fluent_pauses(text, plan, pauses), controls.hesitations
            pauses = fluent if hesitant is None else torch.where(hesitant[:, None], pauses, fluent)
        own = self.phone_seconds(text.timed(spoken_seconds(plan.initial, plan.final, pauses)))
        initial, final = (plan.initial, plan.final) if own is None else own.unbind(-1)
        seconds = spoken_seconds(initial, final, pauses)
        if given is not None:
            seconds = torch.where(given < 0, seconds, given.double())
        seconds = seconds / controls.rate[:, None, None]
        return rules.retime(seconds, controls) if controls.by_syllable else seconds

    def _vowel_share(self, text: Context, plan: Plan) -> Tensor | None:
        """Return how much of each rime its vowel takes (B, N), where a rime has several phones."""
        if not self.inventory.phones:
            return None
        vowel, *codas = plan.phone_logits[..., ONSET_SLOTS:].exp().unbind(-1)
        present = (text.feature(name) > 0 for name in self.inventory.slots[ONSET_SLOTS:])
        return vowel / sum((x * there for x, there in zip(codas, present, strict=True)), vowel)

    def _voicing_and_energy(
        self, reading: Reading, timed: TimedText, surface: Surface, vowel_share: Tensor | None
    ) -> tuple[Tensor, Tensor]:
        grid, voicing, energy = (
            timed.grid,
            self.voicing(reading, timed),
            self.energy(reading, timed),
        )
        voiced = surface.voicing > 0 if voicing is None else voicing > 0.5
        # A tracker finds no pitch in a creaky or fading vowel, but a synthetic voice needs it.
        in_final = grid.phone > 2 * grid.syllable
        along = grid.progress if vowel_share is None else grid.progress / grid.spread(vowel_share)
        voiced = voiced | (in_final & (along > _VOWEL[0]) & (along < _VOWEL[1]))
        energy = surface.energy if energy is None else energy
        return voiced & (grid.spoken > 0), self.speakers.energy.restore(energy, timed.speaker)

    def _adopt(
        self, pitch_st: Tensor, timed: TimedText, weights: Tensor
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """Return a given contour in z-scores, with the targets that fit it as its only labels."""
        alpha = self.approach_rate(timed.speaker)
        height, slope, _ = targets.fit(pitch_st.detach(), weights, timed.grid, alpha.detach())
        contour = self.speakers.pitch.standardize(pitch_st, timed.speaker)
        return contour, target_labels(height, slope)

    def _steer(
        self,
        beliefs: list[Belief],
        timed: TimedText,
        surface: Surface,
        mean: Tensor,
        labels: dict[str, Tensor],
        controls: Controls,
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """Return the steered contour and labels, given the plain contour's mean (B, 1)."""
        grid, speaker, scale = timed.grid, timed.speaker, self.speakers.pitch
        unit = scale.deviation(speaker)
        unsure = controls.wander * grid.mean(surface.deviation, timed.in_span)
        unsure = unsure + controls.drift * self.variance_adaptor.level_deviation(speaker)
        offset = controls.offset_st / unit + self.variance_adaptor.deviation_scale * unsure
        offset = offset + (1 - controls.gain) * mean
        curve = rules.blend(offset, grid)
        if controls.bend_st is not None:
            bend = rules.bend(controls.bend_st, grid) / unit
            curve, offset = curve + bend, offset + grid.mean(bend, grid.spoken)
        beliefs = rules.transform(beliefs, rules.blend(controls.gain, grid), curve)
        offset_st = offset * unit + (1 - controls.gain) * scale.mean(speaker)
        labels = rules.move_targets(labels, controls.gain, offset_st)

        height, slope = controls.pinned_height_st, controls.pinned_slope_st_per_s
        if height is not None and not height.isnan().all():
            standard, alpha = scale.standardize(height, speaker), self.approach_rate(speaker)
            beliefs = rules.pin_targets(beliefs, standard, slope / unit, alpha, grid)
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
