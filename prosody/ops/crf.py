"""A linear-chain conditional random field.

A path scores Σ emissions[n, yₙ] + Σ transitions[yₙ₋₁, yₙ]. A score of −∞ forbids a label or a move.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch import Tensor

from prosody.ops.kernels import (
    check_first_order,
    kernel_lengths,
    room_for,
    run_backward,
    run_kernel,
)
from prosody.ops.paths import Kernels, cast, kernels_for, widened, widened_together
from prosody.ops.scan import Elements, prefix_scan
from prosody.ops.shapes import (
    check_lengths,
    check_shape,
    length_mask,
    positions,
    row_lengths,
    shifted,
)
from prosody.ops.trials import TRIALS, Trial, noise

# Stands in for −∞, whose differences and gradients are NaN.
_FORBIDDEN = -1e30
_TRIAL_LENGTHS = (9, 1, 0, 4)


def crf_log_likelihood(
    emissions: Tensor, transitions: Tensor, labels: Tensor, lengths: Tensor | None = None
) -> Tensor:
    """Return the log probability of each row's labels.

    Args:
        emissions: Shape (B, N, K).
        transitions: From the row's label to the column's, shape (K, K).
        labels: Below K, shape (B, N). A negative label is unknown, and is summed out.
        lengths: Positions in each row, shape (B,).

    Returns:
        Shape (B,).

    Example:
        >>> labels = torch.tensor([[0, -1, 1]])
        >>> ops.crf_log_likelihood(torch.zeros(1, 3, 2), torch.zeros(2, 2), labels).exp()
        tensor([0.2500])

    Reference:
        Lafferty, McCallum and Pereira, "Conditional Random Fields", ICML 2001.
    """
    _check(emissions, transitions, lengths)
    check_shape("labels", labels, *emissions.shape[:2])
    wide = widened_together(emissions, transitions)
    if kernels := kernels_for("crf_log_likelihood", wide[0], transitions.shape[0]):
        arguments = kernels, *wide, cast(labels, torch.long)
        return cast(_Likelihood.apply(*arguments, kernel_lengths(labels, lengths)), emissions.dtype)
    scores = widened(emissions)
    label = labels.unsqueeze(2)
    allowed = (label < 0) | (label == torch.arange(scores.shape[2], device=scores.device))
    both = [scores, torch.where(allowed, scores, _FORBIDDEN)]
    steps = torch.stack([_steps(part, transitions, lengths) for part in both], dim=2)
    totals = prefix_scan(_sum_paths, (steps,))[0][0].logsumexp(dim=0)
    last = positions(scores) == row_lengths(scores, lengths) - 1
    return cast(torch.where(last, totals[1] - totals[0], 0).sum(dim=1), emissions.dtype)


def crf_marginals(emissions: Tensor, transitions: Tensor, lengths: Tensor | None = None) -> Tensor:
    """Return the probability of each label at each position, differentiably.

    Args:
        emissions: Shape (B, N, K).
        transitions: From the row's label to the column's, shape (K, K).
        lengths: Positions in each row, shape (B,).

    Returns:
        Shape (B, N, K), zero beyond `lengths`.

    Example:
        >>> never_back = torch.tensor([[0.0, 0.0], [-torch.inf, 0.0]])
        >>> ops.crf_marginals(torch.zeros(1, 3, 2), never_back)[..., 1]
        tensor([[0.2500, 0.5000, 0.7500]])

    Reference:
        Lafferty, McCallum and Pereira, "Conditional Random Fields", ICML 2001.
    """
    _check(emissions, transitions, lengths)
    wide = widened_together(emissions, transitions)
    if kernels := kernels_for("crf_marginals", wide[0], transitions.shape[0]):
        arguments = kernels, *wide, kernel_lengths(emissions, lengths)
        return cast(_Marginals.apply(*arguments), emissions.dtype)
    steps = _steps(widened(emissions), transitions, lengths)
    # Scanning the transposed steps in reverse gives the suffixes, so one scan does both.
    both = torch.stack([steps, steps.transpose(0, 1).flip(-1)], dim=2)
    prefix, suffix = prefix_scan(_sum_paths, (both,))[0].unbind(2)
    future = shifted(suffix.logsumexp(dim=0).flip(-1).permute(1, 2, 0), -1)
    marginals = (prefix[0].permute(1, 2, 0) + future).softmax(dim=2)
    inside = length_mask(emissions, lengths).unsqueeze(2)
    return cast(torch.where(inside, marginals, 0), emissions.dtype)


def crf_decode(emissions: Tensor, transitions: Tensor, lengths: Tensor | None = None) -> Tensor:
    """Return the best path.

    Args:
        emissions: Shape (B, N, K).
        transitions: From the row's label to the column's, shape (K, K).
        lengths: Positions in each row, shape (B,).

    Returns:
        Labels as int64, shape (B, N), zero beyond `lengths`.

    Example:
        >>> emissions = torch.tensor([[[0.0, 3.0], [1.0, 0.0], [0.0, 3.0]]])
        >>> ops.crf_decode(emissions, transitions=torch.eye(2))
        tensor([[1, 1, 1]])

    Reference:
        Viterbi, "Error Bounds for Convolutional Codes and an Asymptotically Optimum Decoding
        Algorithm", IEEE Transactions on Information Theory 13(2), 1967.
    """
    _check(emissions, transitions, lengths)
    inputs = widened_together(emissions.detach(), transitions.detach())
    if kernels := kernels_for("crf_decode", inputs[0], transitions.shape[0]):
        rows, width, _ = emissions.shape
        path = torch.empty(rows, width, dtype=torch.long, device=emissions.device)
        run_kernel(f"{kernels}.crf.decode", [*inputs, kernel_lengths(emissions, lengths)], [path])
        return path
    scores, moves = widened(emissions).detach(), transitions.detach().double()
    best = prefix_scan(_best_path, (_steps(scores, moves, lengths),))[0][0]
    # pointers[j, b, n] is the best label at n if j follows. Choosing each position's best label
    # alone would mix paths that tie.
    followed = positions(scores) < row_lengths(scores, lengths) - 1
    onward = torch.where(followed, moves[:, :, None, None], 0)
    pointers = (best.unsqueeze(1) + onward).argmax(dim=0)
    path = prefix_scan(_follow_pointers, (pointers.flip(-1),))[0][0].flip(-1)
    return torch.where(length_mask(scores, lengths), path, 0)


def _check(emissions: Tensor, transitions: Tensor, lengths: Tensor | None) -> None:
    check_shape("emissions", emissions, "B", "N", "K")
    count = emissions.shape[2]
    check_shape("transitions", transitions, count, count)
    check_lengths(emissions, lengths)


def _steps(emissions: Tensor, transitions: Tensor, lengths: Tensor | None) -> Tensor:
    """Return the score of arriving at each position, shape (from, to, B, N), 0 in the padding."""
    moves = torch.where(positions(emissions) > 0, transitions.double()[:, :, None, None], 0)
    steps = moves + emissions.double().permute(2, 0, 1)
    return torch.where(length_mask(emissions, lengths), steps, 0).clamp(min=_FORBIDDEN)


def _sum_paths(earlier: Elements, later: Elements) -> Elements:
    return ((earlier[0].unsqueeze(2) + later[0]).logsumexp(dim=1),)


def _best_path(earlier: Elements, later: Elements) -> Elements:
    return ((earlier[0].unsqueeze(2) + later[0]).amax(dim=1),)


def _follow_pointers(earlier: Elements, later: Elements) -> Elements:
    return (later[0].gather(0, earlier[0]),)


class _Likelihood(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any,
        kernels: Kernels,
        emissions: Tensor,
        transitions: Tensor,
        labels: Tensor,
        lengths: Tensor,
    ) -> Tensor:
        rows, _, count = emissions.shape
        result = emissions.new_empty(rows)
        grads = [room_for(emissions), emissions.new_empty(rows, count, count)]
        inputs = [emissions, transitions, labels, lengths]
        run_kernel(f"{kernels}.crf.log_likelihood", inputs, [result, *grads])
        ctx.save_for_backward(*grads)
        return result

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        check_first_order()
        by_emission, by_move = ctx.saved_tensors
        grad = grad.view(-1, 1, 1)
        return None, grad * by_emission, (grad * by_move).sum(dim=0), None, None


class _Marginals(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, kernels: Kernels, emissions: Tensor, transitions: Tensor, lengths: Tensor
    ) -> Tensor:
        shape = emissions.shape
        marginals = emissions.new_empty(shape, dtype=torch.float64 if kernels == "cpu" else None)
        origin = marginals.new_empty(*shape, shape[2])
        run_kernel(
            f"{kernels}.crf.marginals", [emissions, transitions, lengths], [marginals, origin]
        )
        ctx.kernels = kernels
        ctx.save_for_backward(marginals, origin, lengths)
        return marginals.to(emissions.dtype, copy=True)

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        count = grad.shape[2]
        grads = [room_for(grad), grad.new_empty(count, count)]
        run_backward(f"{ctx.kernels}.crf.marginals_backward", grad, ctx.saved_tensors, grads)
        return None, *grads, None


def _trial(function: Callable[..., Tensor], size: int) -> Trial:
    count, shape = size or 4, (len(_TRIAL_LENGTHS), max(_TRIAL_LENGTHS))
    arguments = [4 * noise(*shape, count), 4 * noise(count, count)]
    if function is crf_log_likelihood:
        arguments.append(((count + 1) * noise(*shape)).long() - 1)
    return Trial(function, [*arguments, torch.tensor(_TRIAL_LENGTHS)])


TRIALS.update(
    crf_log_likelihood=partial(_trial, crf_log_likelihood),
    crf_marginals=partial(_trial, crf_marginals),
    crf_decode=partial(_trial, crf_decode),
)
