"""The mean and shape of each syllable's pitch, as sums of factors and hidden prosodic states."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.encoders import Context, Forest, Gaussian, Observed
from prosody.encoders.features import features_of
from prosody.encoders.published import PROSODIC_STATE, TONES
from prosody.errors import ProsodyError, unknown_name
from prosody.models.base import Backbone, TextHead
from prosody.models.mean_shape import em
from prosody.models.mean_shape.factors import Factors, Mixture, Syllables
from prosody.models.mean_shape.periods import Periods
from prosody.modules.finding import Finding
from prosody.modules.timed_text import TimedText
from prosody.nn.heads.mean_shape import UNIT, MeanShapeHead
from prosody.nn.losses import weighted_mean

_ESTIMATIONS = ("em", "gradient")
_SEGMENTS = ("initial_class", "final_class")
_MEAN_FACTORS = (*TONES, *_SEGMENTS)
# A combination of tones is a sum from the general to the specific, so a rare one backs off.
_COMBINATIONS = {"with_previous": 2, "with_next": 2, "with_both": 3}
_SPEAKER_ITERATIONS = 10


def _mean_levels(context: Context) -> Tensor:
    feature = context.feature
    previous = feature("previous_tone") * (feature("previous_punctuation") <= 1)
    following = feature("next_tone") * (feature("punctuation") == 0)
    return torch.stack([feature("tone"), previous, following, *map(feature, _SEGMENTS)], -1)


def _shape_levels(context: Context) -> Tensor:
    feature, tone = context.feature, context.feature("tone")
    previous = feature("previous_tone") * (feature("pause_before") < 2)
    following = feature("next_tone") * (feature("pause_after") < 2)
    tones = len(context.inventory.tones) + 1
    combinations = (
        (tones * previous + tone) * (previous > 0),
        (tones * tone + following) * (following > 0),
        (tones * (tones * previous + tone) + following) * (previous * following > 0),
    )
    return torch.stack([tone, *map(feature, _SEGMENTS), *combinations], -1)


class TextMeanShape(MeanShapeHead, TextHead[Gaussian]):
    """A `MeanShapeHead` that explains syllables by factors, and predicts what the states add.

    A syllable's log pitch period is four Legendre coefficients, and X is Gaussian:

        mean  = (X + β_tone + β_previous + β_next + β_initial + β_final + β_state + β_speaker)·γ
        shape =  X + b_tones + b_initial + b_final + b_state + b_speaker

    A lean one predicts the coefficients whole, and infers their states as for natural speech.

    Args:
        states: Hidden states of the mean, and as many of the shape.
        shared_states: One hidden state for both.
        estimation: Of the factors: "em", or "gradient" on the marginal likelihood.
        iterations: Of EM.
        regression: The baseline: regress the coefficients on all features, without the factors.

    Attributes:
        log_likelihoods: EM's mean log-likelihood at its start and after each iteration.
    """

    log_likelihoods: Tensor

    def __init__(
        self,
        parts: Backbone,
        states: int = 16,
        shared_states: bool = False,
        estimation: str = "em",
        iterations: int = 30,
        regression: bool = False,
    ) -> None:
        self.features = (*PROSODIC_STATE, *_MEAN_FACTORS) if regression else PROSODIC_STATE
        super().__init__(parts, states)
        if estimation not in _ESTIMATIONS:
            raise unknown_name("estimation", estimation, _ESTIMATIONS)
        if iterations < 0:
            raise ProsodyError(f"model.iterations is {iterations}, but must be 0 or more.")
        self.regression = regression
        self.by_gradient = learned = estimation == "gradient"
        count = len(self.speakers)
        self.periods = Periods(count)
        sizes = {name: len(features_of(self.inventory)[name].values) for name in _MEAN_FACTORS}
        shape_sizes = {name: sizes[name] for name in ("tone", *_SEGMENTS)}
        shape_sizes |= {name: sizes["tone"] ** tones for name, tones in _COMBINATIONS.items()}
        # Unbalanced, the neighbours' terms take up the reset at punctuation, and no break shows.
        self.mean = Factors(
            sizes, frozenset(TONES[1:]), 1, states, count, True, learned, balanced=True
        )
        self.shape = Factors(
            shape_sizes, frozenset(_COMBINATIONS), 3, states, count, False, learned
        )
        both = (self.mean, self.shape)
        self._mixtures = [Mixture(*both)] if shared_states else [Mixture(part) for part in both]
        self.mixtures = nn.ModuleList(self._mixtures)
        self.register_buffer("log_likelihoods", torch.zeros(1 if learned else iterations + 1))

    def coefficients(self, terms: Tensor, timed: TimedText) -> Tensor:
        """Add the factors to state terms (B, N, 4), giving Legendre coefficients (B, N, 4)."""
        speaker = timed.speaker[:, None]
        if self.regression:
            return terms + self._centre()
        mean = self.mean.known(_mean_levels(timed.context), speaker).detach() + terms[..., :1]
        shape = self.shape.known(_shape_levels(timed.context), speaker).detach() + terms[..., 1:]
        return torch.cat([mean * self.mean.gamma(speaker).detach(), shape], -1)

    def _centre(self) -> Tensor:
        return torch.cat([self.mean.centre, self.shape.centre]).detach()

    def contour(self, reading: Gaussian, timed: TimedText) -> Tensor:
        if self.lean:
            return super().contour(reading, timed)
        coefficients = self.coefficients(UNIT * reading.mean.squeeze(2), timed)
        return self.voice(timed).standardize(self.periods.expand(coefficients, timed))

    def _syllables(self, coefficients: Tensor, timed: TimedText) -> list[Syllables]:
        speaker = timed.speaker[:, None].expand_as(timed.context.mask)
        return [
            Syllables(coefficients[..., :1], _mean_levels(timed.context), speaker),
            Syllables(coefficients[..., 1:], _shape_levels(timed.context), speaker),
        ]

    def _by_mixture(self, data: list[Syllables]) -> list[tuple[Mixture, Sequence[Syllables]]]:
        groups = [data] if len(self._mixtures) == 1 else [data[:1], data[1:]]
        return list(zip(self._mixtures, groups, strict=True))

    def _log_joints(self, coefficients: Tensor, timed: TimedText) -> list[Tensor]:
        data = self._syllables(coefficients, timed)
        return [mixture.log_joint(*group) for mixture, group in self._by_mixture(data)]

    def infer_states(self, coefficients: Tensor, timed: TimedText) -> tuple[Tensor, Tensor]:
        """Return the likeliest mean and shape states of natural coefficients, each (B, N)."""
        joints = self._log_joints(coefficients, timed)
        return joints[0].argmax(-1), joints[-1].argmax(-1)

    def terms_of(self, mean_state: Tensor, shape_state: Tensor) -> Tensor:
        """Return what states (B, N) add to the coefficients, shape (B, N, 4)."""
        return torch.cat([self.mean.state[mean_state], self.shape.state[shape_state]], -1)

    def labels(self, reading: Gaussian, timed: TimedText) -> dict[str, Tensor]:
        if not self.lean:
            return {} if self.regression else super().labels(reading, timed)
        pitch_st = self.voice(timed).restore(self.contour(reading, timed))
        states = self.infer_states(self.periods.coefficients(pitch_st, timed), timed)
        return self.name_states(*states, timed.context.mask)

    def annotate(self, timed: TimedText, batch: Batch) -> dict[str, Tensor]:
        coefficients, heard = self.periods.analyse(timed, batch)
        return self.name_states(*self.infer_states(coefficients, timed), heard)

    @torch.no_grad()
    def _observe(self, timed: TimedText, batch: Batch) -> Observed:
        coefficients, heard = self.periods.analyse(timed, batch)
        if self.regression:
            terms = coefficients - self._centre()
        else:
            terms = self.terms_of(*self.infer_states(coefficients, timed))
        return Observed.points(terms[:, :, None] / UNIT, heard[..., None, None])

    def own_loss(self, reading: Gaussian, timed: TimedText, batch: Batch) -> Tensor:
        loss = batch.seconds.new_zeros(())  # The states are estimated with the factors.
        if not self.end_to_end and not isinstance(self.state_terms, Forest):
            loss = loss + reading.loss(self._observe(timed, batch))
        if self.by_gradient:
            coefficients, heard = self.periods.analyse(timed, batch)
            for joint in self._log_joints(coefficients, timed):
                loss = loss - weighted_mean(joint.logsumexp(-1), heard.float())
        return loss

    def _data(self, sample: Sample) -> list[tuple[Mixture, Sequence[Syllables]]]:
        def describe(batch: Batch) -> list[Tensor]:
            timed = self.as_recorded(batch)
            coefficients, heard = self.periods.analyse(timed, batch)
            mean, shape = self._syllables(coefficients.double(), timed)
            return [heard, *mean, *shape]

        heard, *columns = sample.rows(describe)
        columns = [column[heard] for column in columns]
        return self._by_mixture([Syllables(*columns[:3]), Syllables(*columns[3:])])

    def estimate_own(self, sample: Sample) -> None:
        self.periods.estimate(sample)
        iterations = len(self.log_likelihoods) - 1
        curves = [em.estimate(*pair, iterations, sample.reduce) for pair in self._data(sample)]
        self.log_likelihoods.copy_(torch.tensor(curves, dtype=torch.float64).sum(0))
        if isinstance(self.state_terms, Forest):
            self.state_terms.grow(
                sample, lambda batch: self._observe(self.as_recorded(batch), batch)
            )

    def estimate_own_speakers(self, sample: Sample) -> None:
        self.periods.estimate_speakers(sample)
        for pair in self._data(sample):
            em.estimate_speakers(*pair, _SPEAKER_ITERATIONS, sample.reduce)

    def own_findings(self) -> list[Finding]:
        tones = torch.cat([*map(self.mean.effect, TONES), self.shape.effect("tone")], 1)
        headings = ("tone", "mean", "as the previous", "as the next", "slope", "bend", "twist")
        rows = [(name, *tones[n].tolist()) for n, name in enumerate(self.inventory.tones, 1)]
        findings = [Finding("Tones, in log period: less is higher", headings, rows)]
        for name in _SEGMENTS:
            values = self.mean.effect(name)[:, 0].tolist()
            table = list(zip(features_of(self.inventory)[name].values, values, strict=True))
            subject = name.replace("_", " ")
            findings.append(Finding(f"The {subject}, in log period", (subject, "mean"), table))
        return findings
