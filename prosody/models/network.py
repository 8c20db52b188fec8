"""A whole model: its timing, its head of pitch, and the way from text to contour."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

import torch
from torch import Tensor

from prosody.compat.hooks import HeadHooks
from prosody.data.batch import Batch, Sentences
from prosody.data.sample import Sample
from prosody.data.vectors import TextVectors
from prosody.encoders import Context, Encoder, Forest, NeuralEncoder
from prosody.encoders.neural import NeuralHead
from prosody.encoders.tables import Characters
from prosody.errors import ProsodyError
from prosody.inventory import Inventory
from prosody.models.base import Backbone, TextHead
from prosody.models.losses import lay_out, score
from prosody.modules.accents import LEAST_SYLLABLES, Accents, Comparison
from prosody.modules.breaks import LEAST_MARKS, Breaks, with_breaks
from prosody.modules.finding import Finding
from prosody.modules.phrasing import fluent_pauses
from prosody.modules.prominence import Spoken
from prosody.modules.speakers import Speakers
from prosody.modules.timed_text import TimedText
from prosody.modules.timing import Plan, Timing, spoken_seconds
from prosody.nn import steering as rules
from prosody.nn.controls import Controls
from prosody.nn.grid import Grid
from prosody.nn.heads.base import Reading
from prosody.nn.voice import PerSpeaker, Voice, hertz

if TYPE_CHECKING:
    from prosody.languages import Language

SILENCE_DB = -80.0
_MOST_SENTENCES = 1600  # that `estimate_last` reads
_TREE_DEPTH_SHOWN = 3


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


class Network(HeadHooks, Generic[Reading]):
    """All that prediction needs. `ProsodyModel` adds Lightning, which is slow to import.

    Attributes:
        pitch_head: The paper's model, with its encoder and its speakers.
        timing: Predicts everything but the pitch.
        language: Reads its texts. Like `architecture`, it is set by `build_model`.
        architecture: The `model`, `encoder` and `timing` options that build it again.
        rules_version: Of the rules for pauses, accents and draws. A run keeps its own.
    """

    language: Language
    architecture: dict[str, Any]
    speakers: Speakers
    inventory: Inventory
    estimated: Tensor
    rules_version: int = 3
    _stages: Any = (lay_out, score)

    def __init__(self, parts: Backbone, head: TextHead[Any] | None = None) -> None:
        super().__init__()
        self.hold(TextHead(parts) if head is None else head)
        self.timing = parts.variance_adaptor

    def forward(
        self,
        sentences: Sentences,
        seconds: Tensor | None = None,
        controls: Controls | None = None,
        steering: Any = None,
        voice: Voice | None = None,
    ) -> Generated:
        """Predict timing, pitch, voicing and energy. Gradients reach every control.

        Args:
            seconds: Each syllable's onset, rime and following pause, shape (B, N, 3).
                Negative ones are predicted, as all are by default.
            steering: The released way to give the syllables' fields of `controls`.
            voice: Another level and range for the pitch than the speakers' own.
        """
        head, timing, speaker = self.pitch_head, self.variance_adaptor, sentences.speaker
        voice = voice or self.speakers(speaker)
        controls = (controls or Controls())._replace(**steering._asdict() if steering else {})

        # 1. The durations and pauses lay out the frames.
        text = self.phrased(sentences, seconds)
        controls = timing.accented(text, controls, voice).filled(sentences)
        plan = timing(text)
        durations = self.durations(text, plan, seconds, controls)
        grid = Grid(rules.pinned(controls.fitted_seconds, durations), sentences.lengths)

        # 2. The head reads the text with its timing. It sees that at the usual rate, so that a
        # rate changes the time alone.
        timed = TimedText(text.timed(durations * controls.rate[:, None, None]), grid)
        reading, surface = head.read(timed), timing.surface(plan, grid)
        voicing, energy = head.voicing(reading, timed), head.energy(reading, timed)
        voiced = surface.voicing > 0 if voicing is None else voicing > 0.5
        voiced = (voiced | timing.in_vowel(text, plan, grid)) & (grid.spoken > 0)
        energy = surface.energy if energy is None else energy
        energy_db = self.speakers.energy.restore(energy, speaker)

        # 3. The solver finds the most likely contour, and again under what is asked of syllables.
        if controls.by_syllable:
            energy_db = energy_db + rules.blend(controls.volume_db, grid)
            drawn_st = timing.drawn(surface, timed, controls) * voice.deviation_st
            given_st: Any = None
            if controls.given_st is not None and seconds is not None:
                given_st = rules.warp(controls.given_st, seconds, grid)
            controls = controls._replace(offset_st=controls.offset_st + drawn_st, given_st=given_st)
        weights = voiced + 1e-6 * grid.spoken  # A syllable with no voiced frame still has a mean.
        contour = head.contour(reading, timed)
        pitch_st, labels = head.intone(reading, timed, contour, weights, controls, voice)

        if timing.breaks is not None:
            labels = labels | {
                "break_level": (text.feature("break_level") - 1).clamp(min=0).float()
            }
        unit_st = voice.deviation_st * controls.range[:, None]
        return Generated(
            grid.seconds,
            grid.frames,
            grid.lengths,
            hertz(pitch_st) * grid.mask,
            voiced,
            torch.where(grid.spoken > 0, energy_db, SILENCE_DB),
            timing.deviation(surface, speaker) * unit_st * grid.mask,
            labels,
            plan.phone_logits.exp() if self.inventory.phones else None,
        )

    def context(self, sentences: Sentences) -> Context:
        """Return what an encoder sees of sentences before they are timed."""
        return Context.of(sentences, self.inventory)

    def phrased(self, sentences: Sentences, seconds: Tensor | None = None) -> Context:
        """Return the context, with predicted break marks in sentences with no marks or timing."""
        text, timing = self.context(sentences), self.variance_adaptor
        if timing.breaks is None:
            return text
        marks = text.feature("break_level")
        known = marks > 0 if seconds is None else (marks > 0) | (seconds[..., 2] >= 0)
        unmarked = (known & text.mask).long().sum(1, keepdim=True) == 0
        predicted = 1 + timing.breaks(text, timing.encoders()[0](text))
        return self.context(with_breaks(sentences, torch.where(unmarked, predicted, marks)))

    def durations(
        self, text: Context, plan: Plan, given: Tensor | None, controls: Controls
    ) -> Tensor:
        """Return the seconds of each onset, rime and pause under filled controls, (B, N, 3)."""
        pauses = self.variance_adaptor.pauses(plan, text.sentences.speaker)
        if self.rules_version > 1:
            fluent, hesitant = fluent_pauses(text, plan, pauses), controls.hesitations
            pauses = fluent if hesitant is None else torch.where(hesitant[:, None], pauses, fluent)
        seconds = spoken_seconds(plan.initial, plan.final, pauses)
        if (own := self.pitch_head.phone_seconds(text.timed(seconds))) is not None:
            seconds = spoken_seconds(own[..., 0], own[..., 1], pauses)
        if given is not None:
            seconds = torch.where(given < 0, seconds, given.double())
        seconds = seconds / controls.rate[:, None, None]
        return rules.retime(seconds, controls) if controls.by_syllable else seconds

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        """Return the terms that a training step adds up."""
        (before, after), unnamed = self._stages, batch._replace(ids=("",) * len(batch.ids))
        text, timed = before(self, unnamed)
        layers = [layer for layer in self._every(NeuralHead) if type(layer) is NeuralHead]
        timed.ask_ahead(self._every(Encoder), layers)
        codes = [encoder(text) for encoder in self.variance_adaptor.encoders()]
        return after(self, unnamed, text, timed, codes)

    @torch.no_grad()
    def estimate(self, sample: Sample) -> None:
        """Estimate all that needs no gradient. What is already estimated stays."""
        with self._on_cpu():
            if self.timing is not None and not self.estimated:
                self.speakers.estimate(sample)
                marked = sample.total(lambda batch: batch.sentences.column("break_level").sum())
                self.timing.knows_breaks.fill_(bool(marked > 0))
                for table in self._every(Characters):
                    table.estimate(sample)
            self.pitch_head.estimate(sample)

    def add_speaker(self, name: str) -> None:
        """Add a speaker who is the average of the others, until `estimate_speakers`."""
        self.speakers.names.append(name)
        for table in self._every(PerSpeaker):
            table.append()

    @torch.no_grad()
    def estimate_speakers(self, sample: Sample) -> None:
        """Move the sample's speakers to their own mean and range. The others stay as they are."""
        with self._on_cpu():
            if self.timing is not None:
                self.speakers.estimate(sample)
            self.pitch_head.estimate_speakers(sample)

    @torch.no_grad()
    def estimate_last(self, sample: Sample) -> None:
        """Estimate what rests on the trained weights: accents and break marks, if there is data."""
        timing, training = self.variance_adaptor, self.training
        batch_size = max([len(batch.ids) for batch in islice(sample.batches, 1)], default=1)
        encoder, sample = timing.encoders()[0], sample.thinned(2 + _MOST_SENTENCES // batch_size)
        marks = sample.total(lambda batch: (batch.sentences.column("break_level") > 1).sum())
        self.eval()
        with self._on_cpu():
            if sample.total(lambda batch: batch.sentences.lengths.sum()) >= LEAST_SYLLABLES:
                timing.accents = Accents(self.inventory)
                timing.accents.estimate(sample, self.compare)
            if marks >= LEAST_MARKS:
                timing.breaks = Breaks(self.inventory, encoder.width)
                timing.breaks.estimate(sample, lambda x: (text := self.context(x), encoder(text)))
        self.train(training)

    def compare(self, batch: Batch) -> Comparison:
        """Return recordings beside what is predicted for their text, at their timing."""
        text, natural = self.context(batch.sentences), batch.natural
        head, timing, timed = self.pitch_head, self.variance_adaptor, TimedText.of(batch, text)
        plan, voice = timing(text), head.voice(timed)
        pitch_st = voice.restore(head.contour(head.read(timed), timed))
        energy = timing.surface(plan, timed.grid).energy
        energy_db = self.speakers.energy.restore(energy, timed.speaker)
        recorded = Spoken(natural.pitch_st, natural.energy_db, batch.seconds[..., :2].sum(-1))
        predicted = Spoken(pitch_st, energy_db, plan.initial + plan.final)
        heard = natural.reliable
        return Comparison(text, timed.grid, recorded, predicted, heard, voice.deviation_st)

    def findings(self) -> list[Finding]:
        """Return what the model and those inside it learned."""
        trees = self.trees(_TREE_DEPTH_SHOWN) if self.timing is not None else {}
        grown = [Finding(f"Trees: {name}", text=text) for name, text in trees.items()]
        return self.pitch_head.findings() + grown

    def trees(self, depth: int | None = None) -> dict[str, str]:
        """Return every forest in the model as readable questions, down to `depth`."""
        return {
            name.replace("pitch_head.", ""): module.describe(self.speakers.names, depth)
            for name, module in self.named_modules()
            if isinstance(module, Forest)
        }

    @property
    def variance_adaptor(self) -> Timing:
        """`timing`, which a plug-in lacks while it is inside another model."""
        if self.timing is None:
            raise TypeError("A model inside another has no timing of its own.")
        return self.timing

    @property
    def device(self) -> torch.device:
        return self.estimated.device

    @cached_property
    def vectors(self) -> TextVectors | None:
        """What its encoders read of a text beyond the symbols."""
        if len(found := {x.vectors for x in self._every(NeuralEncoder)} - {None}) > 1:
            raise ProsodyError(
                "The members differ in encoder.model, encoder.layer or encoder.previous_sentence. "
                "Combine runs that have the same, or none."
            )
        return next(iter(found), None)

    def _every(self, kind: type) -> list[Any]:
        return [module for module in self.modules() if isinstance(module, kind)]

    @contextmanager
    def _on_cpu(self) -> Iterator[None]:
        """Come to where a `Sample`'s batches are, and where trees are grown."""
        device = self.device
        try:
            if device.type != "cpu":
                self.cpu()
            yield
        finally:
            if device.type != "cpu":
                self.to(device)
