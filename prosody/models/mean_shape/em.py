"""Expectation maximisation of additive factors with hidden states.

Each update maximises the auxiliary function exactly in its own terms, so the likelihood never
falls. Each needs only sums, so processes that hold shares of the syllables reach the same result.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import torch
from torch import Tensor, nn

from prosody.data.sample import Reduce, sum_by
from prosody.models.mean_shape.factors import Factors, Mixture, Syllables

LEAST_COUNT = 20
"""A level of an optional factor that is seen less often stays zero, and so backs off."""

_START_SWEEPS, _LLOYD_STEPS = 8, 4
_LEAST_VARIANCE = 1e-8


def _means_by(index: Tensor, values: Tensor, size: int, reduce: Reduce) -> tuple[Tensor, Tensor]:
    """Return the mean of the rows with each index, 0 for none, and their number (size, 1)."""
    sums = reduce(sum_by(index, nn.functional.pad(values, (0, 1), value=1.0), size))
    return sums[:, :-1] / sums[:, -1:].clamp(min=1), sums[:, -1:]


def _mean(values: Tensor, reduce: Reduce) -> Tensor:
    return _means_by(torch.zeros(len(values), dtype=torch.long), values, 1, reduce)[0][0]


def quantize(points: Tensor, size: int, reduce: Reduce) -> Tensor:
    """Return the cell of each point (M, D), by splitting the worst cell until there are `size`."""
    cell = torch.zeros(len(points), dtype=torch.long)
    for count in range(1, size):
        centres, _ = _means_by(cell, points, count, reduce)
        errors = reduce(sum_by(cell, (points - centres[cell]) ** 2, count))
        worst, axis = divmod(int(errors.float().argmax()), points.shape[1])
        cell = cell.masked_fill((cell == worst) & (points[:, axis] > centres[worst, axis]), count)
        for _ in range(_LLOYD_STEPS):
            centres, _ = _means_by(cell, points, count + 1, reduce)
            cell = ((centres**2).sum(1) - 2 * points @ centres.T).argmin(1)
    return cell


def _update_effects(part: Factors, data: Syllables, state_term: Tensor, reduce: Reduce) -> None:
    error = part.remainder(data) - state_term
    for name, table, level in zip(part.names, part.effects, data.levels.T, strict=True):
        step, count = _means_by(level, error, len(table), reduce)
        if name in part.optional:
            used = count * (count >= LEAST_COUNT)
            used[0] = 0
            if part.balanced:
                step -= (step * used).sum(0) / used.sum().clamp(min=1)
            step *= used > 0
        table += step
        error = error - step[level]
        if name not in part.optional:  # The mean of the factor belongs to the centre.
            mean = (table * count).sum(0) / count.sum()
            table -= mean * (count > 0)
            part.centre.add_(mean)


def _update_speakers(
    part: Factors, data: Syllables, state_term: Tensor, reduce: Reduce, scale: bool = True
) -> None:
    """Also makes the model's mean equal the data's, for each speaker and so overall."""
    values, levels, speaker = data
    speakers, dimensions = part.speaker.weight.shape
    rest = part.known(levels, speaker) - part.speaker(speaker) + state_term
    means, count = _means_by(speaker, torch.cat([values, rest], 1), speakers, reduce)
    mean_value, mean_rest = means.split(dimensions, 1)
    if part.scaled and scale:
        value = values - mean_value[speaker]
        products = torch.cat([value * value, value * (rest - mean_rest[speaker])], 1)
        own, cross = _means_by(speaker, products, speakers, reduce)[0].split(1, 1)
        inverse = (cross + (cross**2 + 4 * own / part.whitener**2).sqrt()) / (2 * own)
        part.log_gamma.update(-inverse.log(), count[:, 0] >= LEAST_COUNT)
    part.speaker.update(mean_value / part.log_gamma.weight.exp() - mean_rest, count[:, 0] > 0)


def _update_states(part: Factors, data: Syllables, posterior: Tensor, reduce: Reduce) -> None:
    remainder = part.remainder(data)
    count = reduce(posterior.sum(0))[:, None]
    part.state.copy_(reduce(posterior.T @ remainder) / count.clamp(min=1e-12))
    scatter = reduce(remainder.T @ remainder) - (count * part.state).T @ part.state
    covariance = scatter / count.sum() + _LEAST_VARIANCE * torch.eye(len(scatter))
    part.whitener.copy_(torch.linalg.inv(torch.linalg.cholesky(covariance)))


def _update_prior(mixture: Mixture, posterior: Tensor, reduce: Reduce) -> None:
    mixture.prior_logits.copy_(_mean(posterior, reduce).clamp(min=1e-30).log())


@contextmanager
def _in_float64(mixture: Mixture) -> Iterator[None]:
    modules = nn.ModuleList([mixture, *mixture.parts])
    modules.double()
    try:
        with torch.no_grad():
            yield
    finally:
        modules.float()


def _expect(mixture: Mixture, data: Sequence[Syllables], reduce: Reduce) -> tuple[Tensor, float]:
    joint = mixture.log_joint(*data)
    return joint.softmax(-1), float(_mean(joint.logsumexp(-1, keepdim=True), reduce))


def _start(mixture: Mixture, data: Sequence[Syllables], reduce: Reduce) -> None:
    """Fit the factors by least squares, and quantise what they leave to start the states."""
    remainders = []
    for part, syllables in zip(mixture.parts, data, strict=True):
        part.centre.copy_(_mean(syllables.values, reduce))
        for _ in range(_START_SWEEPS):
            _update_effects(part, syllables, torch.zeros(()), reduce)
            _update_speakers(part, syllables, torch.zeros(()), reduce, scale=False)
        remainders.append(part.remainder(syllables))
    states = len(mixture.prior_logits)
    cell = quantize(torch.cat(remainders, 1), states, reduce)
    posterior = nn.functional.one_hot(cell, states).double()
    _update_prior(mixture, posterior, reduce)
    for part, syllables in zip(mixture.parts, data, strict=True):
        _update_states(part, syllables, posterior, reduce)


def estimate(
    mixture: Mixture, data: Sequence[Syllables], iterations: int, reduce: Reduce
) -> list[float]:
    """Train a mixture on each part's float64 syllables (M, …).

    Returns:
        The mean log-likelihood at the start and after each iteration.
    """
    with _in_float64(mixture):
        _start(mixture, data, reduce)
        posterior, likelihood = _expect(mixture, data, reduce)
        curve = [likelihood]
        for _ in range(iterations):
            _update_prior(mixture, posterior, reduce)
            for part, syllables in zip(mixture.parts, data, strict=True):
                _update_effects(part, syllables, posterior @ part.state, reduce)
                _update_states(part, syllables, posterior, reduce)
                _update_speakers(part, syllables, posterior @ part.state, reduce)
            posterior, likelihood = _expect(mixture, data, reduce)
            curve.append(likelihood)
        return curve


def estimate_speakers(
    mixture: Mixture, data: Sequence[Syllables], iterations: int, reduce: Reduce
) -> None:
    """Estimate the terms and γ of the speakers in the data, with all else frozen."""
    with _in_float64(mixture):
        prior = mixture.prior_logits.softmax(0)
        for part, syllables in zip(mixture.parts, data, strict=True):
            _update_speakers(part, syllables, prior @ part.state, reduce, scale=False)
        for _ in range(iterations):
            posterior, _ = _expect(mixture, data, reduce)
            for part, syllables in zip(mixture.parts, data, strict=True):
                _update_speakers(part, syllables, posterior @ part.state, reduce)
