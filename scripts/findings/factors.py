"""The findings of the mean and shape model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import torch
from torch import Tensor

from prosody import ops
from prosody.data.batch import Batch
from prosody.encoders.published import TONES
from prosody.languages.zh.inventory import PUNCTUATION
from prosody.models.lightning import MeanShapeModel
from prosody.modules.timed_text import TimedText
from prosody.nn.voice import hertz
from scripts.findings.study import Split, Study

_STATE_COUNTS = (1, 2, 4, 8, 32)
_EPOCHS, _GRADIENT_EPOCHS, _GRADIENT_RATE = 4, 8, 0.004
_MAJOR_MARKS = [PUNCTUATION.index(mark) for mark in "，；。？！"]
_PATTERN_POINTS, _FEWEST_IN_PATTERN = 21, 20
_SEMITONES_PER_LOG_PERIOD = -12 / math.log(2)


@dataclass(frozen=True)
class Errors:
    """RMSE of the pitch period in milliseconds, and of pitch in semitones."""

    train_ms: float
    dev_ms: float
    dev_st: float


@dataclass(frozen=True)
class Fit:
    """How well a model explains speech with inferred states.

    Attributes:
        variances: Of the syllables' mean log period before and after the factors, by split.
        log_likelihoods: For each syllable, by split.
    """

    variances: dict[str, tuple[float, float]]
    log_likelihoods: dict[str, float]
    errors: Errors
    tone: list[float]


@dataclass(frozen=True)
class Breaks:
    """Of each kind of junction: their number, and the share with a boundary."""

    at_major_marks: tuple[int, float]
    unmarked: tuple[int, float]


@dataclass(frozen=True)
class FactorFindings:
    """All that is measured of the model.

    Attributes:
        lexical: The five terms of the tone, the previous and the next one, by dictionary tones.
        patterns: Contours in semitones by name, for the pairs 3-3 and 4-4.
        by_states: By the number of states.
    """

    lexical: dict[str, list[float]]
    patterns: dict[int, dict[str, list[float]]]
    curve: list[float]
    by_states: dict[int, Fit]
    shared: Fit
    gradient: Fit
    polynomials: Errors
    from_text: Errors
    regression: Errors
    breaks: Breaks


def _errors(study: Study, pitch_st: Callable[[TimedText, Batch], Tensor]) -> Errors:
    def errors(unit: Callable[[Tensor], Tensor], timed: TimedText, batch: Batch) -> Tensor:
        error = unit(pitch_st(timed, batch)) - unit(batch.natural.pitch_st)
        return error[batch.natural.reliable * timed.in_span > 0]

    in_ms = partial(errors, lambda st: 1000 / hertz(st))
    in_st = partial(errors, lambda st: st)
    return Errors(study.train.rms(in_ms), study.dev.rms(in_ms), study.dev.rms(in_st))


def _fit(study: Study, model: MeanShapeModel) -> Fit:
    def rebuilt(coefficients: Tensor, timed: TimedText) -> Tensor:
        return model.coefficients(model.terms_of(*model.infer_states(coefficients, timed)), timed)

    def syllables(timed: TimedText, batch: Batch) -> Tensor:
        natural, heard = model.periods.analyse(timed, batch)
        left = (natural - rebuilt(natural, timed)) / model.mean.gamma(timed.speaker[:, None])
        likelihood = sum(joint.logsumexp(-1) for joint in model._log_joints(natural, timed))
        return torch.stack([natural[..., 0], left[..., 0], likelihood], -1)[heard]

    def pitch_st(timed: TimedText, batch: Batch) -> Tensor:
        return model.periods.expand(rebuilt(model.periods.analyse(timed, batch)[0], timed), timed)

    rows = {"train": study.train.collect(syllables), "dev": study.dev.collect(syllables)}
    return Fit(
        {name: (float(x[:, 0].var()), float(x[:, 1].var())) for name, x in rows.items()},
        {name: float(x[:, 2].mean()) for name, x in rows.items()},
        _errors(study, pitch_st),
        model.mean.effect("tone")[1:, 0].tolist(),
    )


def _train(study: Study, model: MeanShapeModel, epochs: int, **options: float) -> None:
    study.descend(model, lambda s, b: model.own_loss(model.read(s), s, b), epochs, **options)


def _from_text(study: Study, model: MeanShapeModel) -> Errors:
    _train(study, model, _EPOCHS)
    scale = model.speakers.pitch
    return _errors(study, lambda s, _: scale.restore(model.contour(model.read(s), s), s.speaker))


def _patterns(model: MeanShapeModel, split: Split) -> dict[int, dict[str, list[float]]]:
    """Return the factors' contours with average states, about the mean of all syllables."""
    priors = [mixture.prior_logits.softmax(0) for mixture in model.mixtures]
    average = torch.cat([priors[0] @ model.mean.state, priors[1] @ model.shape.state])

    def describe(timed: TimedText, batch: Batch) -> Tensor:
        feature = timed.context.feature
        previous = feature("previous_tone") * (feature("pause_before") < 2)
        following = feature("next_tone") * (feature("pause_after") < 2)
        tones = torch.stack([previous, feature("tone"), following], -1)
        return torch.cat([tones, model.coefficients(average, timed)], -1)[timed.context.mask]

    tones, coefficients = split.collect(describe).tensor_split([3], -1)
    coefficients[:, 0] -= coefficients[:, 0].mean()
    previous, tone, following = tones.T
    points = torch.arange(float(_PATTERN_POINTS))
    basis = ops.legendre_basis(points, torch.full_like(points, _PATTERN_POINTS))

    def contours(pair: int, *plain: int) -> dict[str, list[float]]:
        paired = (tone == pair) & (following == pair)
        groups = {f"{p}{pair}{pair}": paired & (previous == p) for p in range(6)} | {"all": paired}
        groups |= {f"tone {t}": (tone == t) & (following > 0) & ~paired for t in plain}
        return {
            name: (_SEMITONES_PER_LOG_PERIOD * basis @ coefficients[chosen].mean(0)).tolist()
            for name, chosen in groups.items()
            if chosen.sum() >= _FEWEST_IN_PATTERN or not name.isdigit()
        }

    return {3: contours(3, 2, 3), 4: contours(4, 4)}


def _breaks(model: MeanShapeModel, split: Split) -> Breaks:
    def junctions(timed: TimedText, batch: Batch) -> Tensor:
        labels, mark = model.annotate(timed, batch), batch.sentences.column("punctuation")
        heard = labels["mean_state"].isfinite()
        # A transcript with no punctuation at all says nothing of where there is none.
        known = heard[:, :-1] & heard[:, 1:] & (mark > 0).any(1, keepdim=True)
        return torch.stack([mark, labels["break"] > 0], -1)[:, :-1][known]

    mark, found = split.collect(junctions).T
    major, unmarked = (
        (int(chosen.sum()), float(found[chosen].float().mean()))
        for chosen in (torch.isin(mark, torch.tensor(_MAJOR_MARKS)), mark == 0)
    )
    return Breaks(major, unmarked)


def measure(study: Study) -> FactorFindings:
    """Estimate the model in each of its forms, and measure them."""
    estimate = partial(study.estimate, name="mean_shape")
    model, gradient = estimate(), estimate(estimation="gradient")
    _train(study, gradient, _GRADIENT_EPOCHS, rate=_GRADIENT_RATE)
    by_states = {count: _fit(study, estimate(states=count)) for count in _STATE_COUNTS}
    unchanged = replace(study, train=study.train.with_lexical_tones())
    lexical, periods = unchanged.estimate(name="mean_shape"), model.periods
    return FactorFindings(
        {name: lexical.mean.effect(name)[1:, 0].tolist() for name in TONES},
        _patterns(lexical, unchanged.train),
        model.log_likelihoods.tolist(),
        dict(sorted((by_states | {model.states: _fit(study, model)}).items())),
        _fit(study, estimate(shared_states=True)),
        _fit(study, gradient),
        _errors(study, lambda s, b: periods.expand(periods.analyse(s, b)[0], s)),
        _from_text(study, model),
        _from_text(study, estimate(regression=True, iterations=0)),
        _breaks(model, study.train),
    )
