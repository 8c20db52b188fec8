"""One call of each operation on a ragged batch, for the promises that all of them make."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import torch
from torch.utils._python_dispatch import TorchDispatchMode

from prosody import ops


@dataclass
class Case:
    """`function(*padded, *per_row, *shared, lengths)`. Only `padded` has a frame dimension."""

    function: Callable
    padded: list
    per_row: list
    shared: list
    lengths: torch.Tensor

    @property
    def tensors(self):
        return [*self.padded, *self.per_row, *self.shared]

    def __call__(self):
        return self.function(*self.tensors, self.lengths)

    def map(self, change):
        """Change every floating tensor."""
        groups = [
            [change(x) if x.is_floating_point() else x for x in group]
            for group in (self.padded, self.per_row, self.shared)
        ]
        return Case(self.function, *groups, self.lengths)

    def on(self, device):
        groups = [[x.to(device) for x in g] for g in (self.padded, self.per_row, self.shared)]
        return Case(self.function, *groups, self.lengths.to(device))

    def with_gradients(self, function=None):
        """Return the result, then the gradient of a fixed weighting of it to each input."""
        case = self.map(lambda x: x.detach().requires_grad_())
        result = (function or self.function)(*case.tensors, case.lengths)
        if not result.is_floating_point():
            return [result]
        weights = torch.arange(result.numel(), device=result.device).view(result.shape).cos()
        inputs = [x for x in case.tensors if x.requires_grad]
        return [result, *torch.autograd.grad(result, inputs, weights.to(result.dtype))]


class Work(TorchDispatchMode):
    """Counts the tensor operations that run, and the elements that they give."""

    calls = elements = 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        self.calls += 1
        self.elements += result.numel() if isinstance(result, torch.Tensor) else 0
        return result


def _fit(contour, weight, syllable, offset, alpha, lengths, filter, count):
    fitted = ops.fit_targets(
        contour, weight, syllable, offset, alpha, count, 0.02, lengths, 1e-4, filter
    )
    return torch.cat(fitted, dim=1)


def make_case(name, lengths=(9, 1, 2, 3, 6), syllables=4):
    rows, frames = len(lengths), max(lengths)

    def normal(*shape):
        return torch.randn(*shape, dtype=torch.float64)

    def positive(*shape):
        return torch.rand(*shape, dtype=torch.float64) + 0.5

    contour, scores, moves = normal(rows, frames), normal(rows, frames, 3), normal(3, 3)
    syllable = (torch.arange(frames) * syllables // frames).repeat(rows, 1)
    fit = [contour, positive(rows, frames), syllable, normal(rows, frames) / 10]
    fitting = partial(_fit, count=syllables)
    bands = positive(rows, frames, 3) * torch.tensor([12, 1, -1])
    function, padded, per_row, shared = {
        "target_filter": (
            lambda u, alpha, n: ops.target_filter(u, alpha, lengths=n),
            [contour],
            [30 * positive(rows)],
            [],
        ),
        "gaussian_filter": (
            lambda u, alpha, n: ops.gaussian_filter(u, alpha, lengths=n),
            [contour],
            [positive(rows) / 20],
            [],
        ),
        "fit_damped": (partial(fitting, filter="damped"), fit, [30 * positive(rows)], []),
        "fit_gaussian": (partial(fitting, filter="gaussian"), fit, [positive(rows) / 10], []),
        "banded_solve": (ops.banded_solve, [bands, contour], [], []),
        "mlpg": (ops.mlpg, [scores, positive(rows, frames, 3)], [], []),
        "generate": (
            _generate,
            [normal(rows, frames, 4), positive(rows, frames, 4)],
            [positive(rows, 4, 3)],
            [],
        ),
        "smoothing_spline": (
            lambda values, weight, n: ops.smoothing_spline(values, weight, 2.0, n),
            [contour, positive(rows, frames)],
            [],
            [],
        ),
        "crf_log_likelihood": (
            lambda scores, labels, moves, n: ops.crf_log_likelihood(scores, moves, labels, n),
            [scores, torch.randint(-1, 3, (rows, frames))],
            [],
            [moves],
        ),
        "crf_marginals": (ops.crf_marginals, [scores], [], [moves]),
        "crf_decode": (ops.crf_decode, [scores], [], [moves]),
        "legendre": (_legendre, [contour], [], []),
    }[name]
    return Case(function, padded, per_row, shared, torch.tensor(lengths))


def _generate(mean, precision, windows, lengths):
    # Which taps are zero decides which terms are dropped, so gradcheck must not move those.
    pattern = torch.tensor([[0, 1, 0], [-1, 1, 0], [0, 1, -1], [1, -2, 1]], device=mean.device)
    return ops.generate(mean, precision, windows * pattern, lengths)


def _legendre(values, lengths):
    return ops.legendre_expand(ops.legendre_transform(values, lengths), values.shape[1], lengths)


NAMES = """
    target_filter gaussian_filter fit_damped fit_gaussian banded_solve mlpg generate
    smoothing_spline crf_log_likelihood crf_marginals crf_decode legendre
""".split()
