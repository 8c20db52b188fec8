"""All of prosody but the pitch: durations, pauses, voicing, energy, and how sure the pitch is."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, huber_loss

from prosody.data.batch import Batch
from prosody.data.symbols import PHONE_SLOTS
from prosody.encoders import Context, NeuralEncoder
from prosody.encoders.linear import SpeakerFeatureSum, speaker_sums
from prosody.encoders.neural import encode_together
from prosody.encoders.stacking import stack
from prosody.encoders.tables import PerSpeaker
from prosody.errors import ProsodyError
from prosody.inventory import ONSET_SLOTS
from prosody.modules.accents import Accents
from prosody.modules.breaks import Breaks
from prosody.modules.grid import Grid
from prosody.modules.losses import centred_huber, sentence_mean, weighted_mean
from prosody.ops.constants import constant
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
_DURATION_UNIT = 0.06  # about the error of a syllable's length, in seconds
_SURFACE_WEIGHT = 0.1  # the frames' tasks share the encoder, and must not crowd out the timing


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


class _Network(nn.Module):
    """An encoder and a linear layer, beside each speaker's own habits with each phone and place."""

    decays = True

    def __init__(self, speakers: int, outputs: int, encoder: Mapping[str, Any]) -> None:
        super().__init__()
        self.encoder = NeuralEncoder(speakers, **encoder)
        self.linear = nn.Linear(self.encoder.width, outputs)
        nn.init.zeros_(self.linear.weight)
        nn.init.zeros_(self.linear.bias)
        self.habits = SpeakerFeatureSum(speakers, _HABITS, _PROPOSED, self.encoder.inventory)


class VarianceAdaptor(nn.Module):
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

    def forward(self, text: Context) -> Plan:
        networks: list[Any] = list(self.networks)
        speaker, layers = text.sentences.speaker, [network.linear for network in networks]
        codes = encode_together([network.encoder for network in networks], text)
        rest = layers[0](codes[0]).float()[..., _PROPOSED:]
        weight = stack(layer.weight[:_PROPOSED] for layer in layers)
        bias = stack(layer.bias[:_PROPOSED] for layer in layers)[:, None]
        outputs = (codes.flatten(1, 2).bmm(weight.mT) + bias).unflatten(1, codes.shape[1:3])
        habits = speaker_sums([network.habits for network in networks], text.features, speaker)
        logs, logit, heights = (outputs.float() + _HABIT_UNIT * habits).split([3, 1, 2], -1)
        spoken = (text.feature("initial") > 0)[..., None] | (constant((0, 1, 1), logs) > 0)
        typical = constant(_TYPICAL_SECONDS, logs) * spoken
        seconds = typical * (logs.clamp(-3, 3) + self.log_tempo(speaker)[:, None]).exp()
        proposals = torch.cat([seconds, 2 * logit - 2, heights], -1)
        initial, final, pause, logit = proposals[..., :4].mean(0).unbind(-1)
        knots = rest[..., :_SURFACE_SIZE].unflatten(-1, (2, _KNOTS, 3))
        return Plan(initial, final, pause, logit, knots, proposals, rest[..., _SURFACE_SIZE:])

    def pauses(self, plan: Plan, speaker: Tensor) -> Tensor:
        """Return the seconds of silence after each syllable, shape (B, N)."""
        likely = torch.sigmoid(plan.pause_logit) > self.pause_threshold(speaker)
        return likely * plan.pause.clamp(min=_SHORTEST_PAUSE)

    def surface(self, plan: Plan, grid: Grid) -> Surface:
        place = (grid.progress * _KNOTS - 0.5).clamp(0, _KNOTS - 1)
        voicing, energy, log_deviation = grid.interpolate(plan.knots, place).unbind(1)
        return Surface(3 * voicing, energy, 0.6 * log_deviation.exp())

    def level_deviation(self, speaker: Tensor) -> Tensor:
        """Return how a whole sentence's standardised pitch varies, shape (B, 1)."""
        return self.log_level_deviation(speaker).exp()

    def deviation(self, surface: Surface, speaker: Tensor) -> Tensor:
        """Return the standardised deviation of natural pitch at each frame, shape (B, T)."""
        variance = surface.deviation**2 + self.level_deviation(speaker) ** 2
        return self.deviation_scale * variance.sqrt()

    def timing_loss(self, plan: Plan, grid: Grid, batch: Batch, pitch: Tensor) -> Tensor:
        """Return the mean of the networks' own losses, given standardised natural pitch (B, T)."""
        initial, final, pause = batch.seconds.unbind(-1)
        mask, (paused, inner) = batch.sentences.mask.float(), natural_pauses(batch)
        late = batch.natural.reliable * (grid.offset_seconds > 0)
        halves = torch.stack([batch.natural.reliable - late, late], 1)
        heard = grid.sum(halves).flatten(1)
        heights = grid.sum(halves * pitch[:, None]).flatten(1) / heard.clamp(min=1e-6)

        own_initial, own_final, own_pause, logit, *own_heights = plan.proposals.unbind(-1)
        onset = (own_initial - initial) / _DURATION_UNIT
        whole = onset + (own_final - final) / _DURATION_UNIT
        missed = binary_cross_entropy_with_logits(logit, paused.expand_as(logit), reduction="none")
        length = (own_pause / pause.clamp(min=PAUSE_SECONDS)).log().square()
        total = (
            centred_huber(whole, mask, 2.0)
            + 0.5 * centred_huber(onset, mask, 1.0)
            + weighted_mean(missed + 0.3 * paused * length, inner)
            + 2 * centred_huber(torch.cat(own_heights, -1) - heights, heard, 0.5)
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
        # Laplace's likelihood, with a scale of deviation / √2, minds a tracking error less.
        surprise = sum(
            2**0.5 * error.abs() / deviation + deviation.log()
            for error, deviation in (
                (pitch_error - level, surface.deviation),
                (level, self.level_deviation(batch.sentences.speaker)),
            )
        )
        frames = weighted_mean(missed + loudness, grid.spoken)
        return _SURFACE_WEIGHT * (frames + weighted_mean(surprise, reliable))  # type: ignore[arg-type]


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
    """
    initial = (initial > 0) * initial.clamp(min=_SHORTEST_PHONE)
    seconds = torch.stack([initial, final.clamp(min=_SHORTEST_PHONE), pause], -1)
    return torch.round(seconds.double() / FRAME_PERIOD) * FRAME_PERIOD
