"""All of prosody but the pitch: durations, pauses, voicing, energy, and how sure the pitch is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, huber_loss

from prosody.data.batch import Batch
from prosody.data.symbols import PHONE_SLOTS
from prosody.encoders import Context, NeuralEncoder
from prosody.encoders.linear import SpeakerFeatureSum
from prosody.errors import ProsodyError
from prosody.inventory import ONSET_SLOTS
from prosody.modules.accent_rules import accent
from prosody.modules.accents import Accents
from prosody.modules.breaks import Breaks
from prosody.nn.controls import Controls
from prosody.nn.durations import ERROR_SECONDS, KNEE, DurationPredictor
from prosody.nn.grid import Grid
from prosody.nn.losses import centred_huber, sentence_mean, weighted_mean
from prosody.nn.timed import Timed
from prosody.nn.voice import PerSpeaker, Voice
from prosody.ops.constants import constant
from prosody.ops.shapes import length_mask
from prosody.units import FRAME_PERIOD, PAUSE_SECONDS

_KNOTS, _PROPOSED = 6, 6
_SURFACE_SIZE = 2 * _KNOTS * 3
_HABITS = (
    *("initial", "final", "tone", "next_initial", "punctuation"),
    *("place_in_word", "part_of_speech", "syllables_before", "syllables_after"),
)
_HABIT_UNIT = 0.3
_TYPICAL_SECONDS = (0.08, 0.16, 0.2)  # of an onset, a rime and a pause
_SHORTEST_PHONE, _SHORTEST_PAUSE = 0.02, 0.07
_ONSET_SHARE = 0.5**0.5  # An onset's error counts half as much as its syllable's.
_SURFACE_WEIGHT = 0.1  # the frames' tasks share the encoder, and must not crowd out the timing
_VOWEL = (0.1234, 0.7654)  # the part of a vowel that is always voiced; no frame lies on an edge


class Plan(NamedTuple):
    """What is expected of each syllable, each tensor of shape (B, N) but the last three.

    Attributes:
        pause: Seconds that a following pause would last.
        knots: Voicing, energy and log deviation along each phone, shape (B, N, 2, 6, 3).
        proposals: Those of each of the K networks, shape (K, B, N, 6).
        phone_logits: Of each slot's share of its onset or rime, shape (B, N, 9). The last size is 0
            in a language whose onsets and rimes are single phones.
    """

    initial: Tensor
    final: Tensor
    pause: Tensor
    pause_logit: Tensor
    knots: Tensor
    proposals: Tensor
    phone_logits: Tensor


class Surface(NamedTuple):
    """What is expected of each frame, each tensor of shape (B, T).

    Attributes:
        voicing: A logit.
        energy: Standardised.
        deviation: Of natural pitch about the prediction within a sentence, standardised.
    """

    voicing: Tensor
    energy: Tensor
    deviation: Tensor


class _Network(DurationPredictor):
    """Reads an encoder of its own, beside each speaker's habits with each phone and place."""

    decays = True

    def __init__(self, speakers: int, outputs: int, options: Mapping[str, Any]) -> None:
        encoder = NeuralEncoder(speakers, **options)
        more = outputs - len(_TYPICAL_SECONDS)
        super().__init__(encoder.width, FRAME_PERIOD, 0, 0.0, _TYPICAL_SECONDS, more)
        nn.init.zeros_(self.linear.weight)
        self.encoder = encoder
        self.habits = SpeakerFeatureSum(speakers, _HABITS, _PROPOSED, encoder.inventory)


class Timing(nn.Module):
    """Predicts from text alone what FastSpeech 2's variance adaptor does, but for the pitch.

    Each network proposes the lengths of onset, rime and pause, the pause's logit, and the
    pitch of the syllable's two halves. That pitch is never used, but learning it teaches phrasing.

    Args:
        networks: How many learn the timing apart, to be averaged. The first also gives the frames.
        encoder: Arguments of each one's `NeuralEncoder`.

    Attributes:
        accents: Learned emphasis and questions, or None for the rules.
        breaks: Predicts break marks, if the corpus had them.
    """

    deviation_scale: Tensor
    knows_breaks: Tensor

    def __init__(self, speakers: int, networks: int = 1, **encoder: Any) -> None:
        super().__init__()
        if networks < 1:
            raise ProsodyError(f"timing.networks is {networks}, but must be 1 or more.")
        inventory = encoder.get("inventory")
        phones = PHONE_SLOTS if inventory and inventory.phones else 0
        sizes = [_PROPOSED + _SURFACE_SIZE + phones] + [_PROPOSED] * (networks - 1)
        self.networks = nn.ModuleList(_Network(speakers, size, encoder) for size in sizes)
        self.log_tempo = PerSpeaker(speakers, 1)
        self.log_level_deviation = PerSpeaker(speakers, 1, start=-1.2)
        self.pause_threshold = PerSpeaker(speakers, 1, start=0.5, learned=False)
        self.register_buffer("deviation_scale", torch.tensor(1.0))
        self.register_buffer("knows_breaks", torch.tensor(False))
        self.accents: Accents | None = None
        self.breaks: Breaks | None = None

    def encoders(self) -> list[NeuralEncoder]:
        """Return each network's encoder."""
        return [module for module in self.networks.modules() if isinstance(module, NeuralEncoder)]

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *others: Any) -> None:
        """Take on what the weights learned after their training, and keep what they did not."""
        first = self.encoders()[0]
        if self.accents is None and f"{prefix}accents.question_st" in state:
            self.accents = Accents(first.inventory).to(self.knows_breaks.device)
        if self.breaks is None and f"{prefix}breaks.weight" in state:
            self.breaks = Breaks(first.inventory, first.width).to(self.knows_breaks.device)
        for name, own in self.state_dict().items():
            if name.startswith(("accents.", "breaks.")):
                state.setdefault(prefix + name, own)
        super()._load_from_state_dict(state, prefix, *others)

    def forward(self, text: Context, codes: Sequence[Tensor] | None = None) -> Plan:
        """Plan a text, given what the `encoders` make of it if they have run already."""
        networks: list[Any] = list(self.networks)
        speaker, codes = text.sentences.speaker, codes or [x.encoder(text) for x in networks]
        outputs = [x.linear(code).float() for x, code in zip(networks, codes, strict=True)]
        outputs[0], rest = outputs[0].split([_PROPOSED, outputs[0].shape[2] - _PROPOSED], -1)
        habits = torch.stack([x.habits(text.features, speaker) for x in networks])
        logs, logit, heights = (torch.stack(outputs) + _HABIT_UNIT * habits).split([3, 1, 2], -1)
        spoken = (text.feature("initial")[..., None] + constant((0, 1, 1), speaker)) > 0
        seconds = networks[0].seconds(logs) * (self.log_tempo(speaker).exp()[:, None] * spoken)
        proposals = torch.cat([seconds, 2 * logit - 2, heights], -1)
        initial, final, pause, logit = proposals[..., :4].mean(0).unbind(-1)
        knots = rest[..., :_SURFACE_SIZE].unflatten(-1, (2, _KNOTS, 3))
        return Plan(initial, final, pause, logit, knots, proposals, rest[..., _SURFACE_SIZE:])

    def accented(self, text: Context, controls: Controls, voice: Voice) -> Controls:
        """Return the controls with what their emphasis and question come to, learned or by rule."""
        if controls.emphasis is None and controls.question is None:
            return controls
        none = text.places.new_zeros(text.mask.shape)
        emphasis = none if controls.emphasis is None else controls.emphasis.where(text.mask, 0)
        question = none[:, 0] if controls.question is None else controls.question
        focus = emphasis > 0 if controls.focus is None else controls.focus
        deviation_st = voice.deviation_st
        if controls.least_deviation_st is not None:
            deviation_st = deviation_st.maximum(controls.least_deviation_st[:, None])

        def changes(strength: Tensor) -> Controls:
            if self.accents is None:
                return accent(text.sentences, text.inventory, strength, question, focus)
            return self.accents(text, strength, question, focus, deviation_st)

        if controls.prominence is None:
            return controls.realised(changes(emphasis))
        both = changes(emphasis + controls.prominence)
        return controls.realised(both._replace(stretch=changes(emphasis).stretch))

    def pauses(self, plan: Plan, speaker: Tensor) -> Tensor:
        """Return the seconds of silence after each syllable, shape (B, N)."""
        likely = torch.sigmoid(plan.pause_logit) > self.pause_threshold(speaker)
        return likely * plan.pause.clamp(min=_SHORTEST_PAUSE)

    def surface(self, plan: Plan, grid: Grid) -> Surface:
        voicing, energy, log_deviation = grid.interpolate(plan.knots).unbind(1)
        return Surface(3 * voicing, energy, 0.6 * log_deviation.exp())

    def in_vowel(self, text: Context, plan: Plan, grid: Grid) -> Tensor:
        """Return the frames (B, T) in the middles of vowels, where a synthetic voice needs pitch.

        A tracker finds none in a creaky or fading vowel.
        """
        along, inventory = grid.progress, text.inventory
        if inventory.phones:
            vowel, *codas = plan.phone_logits[..., ONSET_SLOTS:].exp().unbind(-1)
            present = (text.feature(name) > 0 for name in inventory.slots[ONSET_SLOTS:])
            rime = sum((x * there for x, there in zip(codas, present, strict=True)), vowel)
            along = along / grid.spread(vowel / rime)
        return grid.in_rime & (along > _VOWEL[0]) & (along < _VOWEL[1])

    def drawn(self, surface: Surface, timed: Timed, controls: Controls) -> Tensor:
        """Return how far the `wander` and `drift` of a draw move standardised pitch, (B, N)."""
        within = controls.wander * timed.grid.mean(surface.deviation, timed.in_span)
        return self.deviation_scale * (
            within + controls.drift * self.level_deviation(timed.speaker)
        )

    def level_deviation(self, speaker: Tensor) -> Tensor:
        """Return how a whole sentence's standardised pitch varies, shape (B, 1)."""
        return self.log_level_deviation(speaker).exp()

    def deviation(self, surface: Surface, speaker: Tensor) -> Tensor:
        """Return the standardised deviation of natural pitch at each frame, shape (B, T)."""
        variance = surface.deviation**2 + self.level_deviation(speaker) ** 2
        return self.deviation_scale * variance.sqrt()

    def timing_loss(self, plan: Plan, grid: Grid, batch: Batch, pitch: Tensor) -> Tensor:
        """Return the mean of the networks' own losses, given standardised natural pitch (B, T)."""
        mask = length_mask(batch.seconds, grid.units).float()
        paused, inner = natural_pauses(batch)
        late = batch.natural.reliable * (grid.offset_seconds > 0)
        halves = torch.stack([batch.natural.reliable - late, late], 1)
        heard = grid.sum(halves).flatten(1)
        heights = grid.sum(halves * pitch[:, None]).flatten(1) / heard.clamp(min=1e-6)

        phones, pause, logit, own_heights = plan.proposals.split([2, 1, 1, 2], -1)
        # The errors of the onset and of the whole syllable, shape (K, 2, B, N).
        scales = constant([[[_ONSET_SHARE / ERROR_SECONDS]], [[1 / ERROR_SECONDS]]], phones)
        errors = (phones - batch.seconds[..., :2]).cumsum(-1).movedim(-1, 1) * scales
        knees = constant([[[_ONSET_SHARE]], [[KNEE]]], phones)
        logit, natural_pause = logit.squeeze(-1), batch.seconds[..., 2].clamp(min=PAUSE_SECONDS)
        missed = binary_cross_entropy_with_logits(logit, paused.expand_as(logit), reduction="none")
        length = (pause.squeeze(-1) / natural_pause).log().square()
        total = (
            centred_huber(errors, mask, knees)
            + weighted_mean(missed + 0.3 * paused * length, inner)
            + 2 * centred_huber(own_heights.mT.flatten(2) - heights, heard, 0.5)
        ) / len(self.networks)
        shares = batch.natural.phone_shares
        return total if shares is None else total + _shares_loss(plan.phone_logits, shares, mask)

    def surface_loss(
        self, surface: Surface, grid: Grid, batch: Batch, energy: Tensor, pitch_error: Tensor
    ) -> Tensor:
        """Return the frames' loss, given natural energy and the contour's error, standardised."""
        voiced, reliable = batch.natural.voiced, batch.natural.reliable
        missed = binary_cross_entropy_with_logits(surface.voicing, voiced, reduction="none")
        loudness = huber_loss(surface.energy, energy, reduction="none")
        level = sentence_mean(pitch_error, reliable)
        # Each sentence's level is one more error, after those of its frames, and weighs as much.
        errors = torch.cat([pitch_error - level, level], 1).abs()
        deviations = torch.cat(
            [surface.deviation, self.level_deviation(batch.sentences.speaker)], 1
        )
        weights = torch.cat([reliable, reliable.sum(1, keepdim=True)], 1)
        # Laplace's likelihood, with a scale of deviation / √2, minds a tracking error less.
        surprise = 2 * weighted_mean(2**0.5 * errors / deviations + deviations.log(), weights)
        return _SURFACE_WEIGHT * (weighted_mean(missed + loudness, grid.spoken) + surprise)


def _shares_loss(logits: Tensor, shares: Tensor, mask: Tensor) -> Tensor:
    """Return the cross-entropy of how onsets and rimes are shared among their phones."""
    logits = logits.masked_fill(shares == 0, -30.0)
    sides = [side.log_softmax(-1) for side in logits.tensor_split([ONSET_SLOTS], -1)]
    return weighted_mean(-(shares * torch.cat(sides, -1)).sum(-1), mask)


def natural_pauses(batch: Batch) -> tuple[Tensor, Tensor]:
    """Return where a pause follows a syllable and where one could, 1 or 0, each of shape (B, N)."""
    place = torch.arange(batch.seconds.shape[1], device=batch.seconds.device)
    inner = place < batch.sentences.lengths[:, None] - 1
    return (batch.seconds[..., 2] > PAUSE_SECONDS - FRAME_PERIOD / 2).float(), inner.float()


def spoken_seconds(initial: Tensor, final: Tensor, pause: Tensor) -> Tensor:
    """Return predicted lengths (B, N) as float64 seconds of whole frames, shape (B, N, 3).

    With whole frames, no rounding error adds up along a sentence, so runtimes agree on boundaries.
    The gradient passes straight through the rounding.
    """
    initial = (initial > 0) * initial.clamp(min=_SHORTEST_PHONE)
    seconds = torch.stack([initial, final.clamp(min=_SHORTEST_PHONE), pause], -1).double()
    whole = torch.round(seconds.detach() / FRAME_PERIOD) * FRAME_PERIOD
    return whole + (seconds - seconds.detach()) if seconds.requires_grad else whole
