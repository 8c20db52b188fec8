"""The recurrences of many bidirectional LSTMs in one kernel.

PyTorch runs each LSTM by itself, which for small ones costs more than their arithmetic. There is
no plain form here: where `kernels_for("lstm", …)` finds no kernel, call `torch.lstm` on each.
"""

from typing import Any

import torch
from torch import Tensor

from prosody.ops.kernels import run_backward, run_kernel
from prosody.ops.paths import Kernels, kernels_for
from prosody.ops.trials import TRIALS, Trial, noise


def run_lstms(
    kernels: Kernels, gates: Tensor, weights: Tensor, starts: Tensor, lengths: Tensor
) -> Tensor:
    """Run G bidirectional LSTMs of size H from rest, over B sequences that lie among M positions.

    Args:
        gates: What input and biases add to the gates, shape (G, M, 8H): those of the forward
            direction in `nn.LSTM`'s order, then those of the backward one.
        weights: Each direction's `weight_hh`, shape (G, 2, 4H, H).
        starts: Each sequence's first position, rising from 0, and then M. Shape (B + 1,).
        lengths: Shape (B,). Positions from a sequence's end to the next start are padding.

    Returns:
        Both directions' outputs, shape (G, M, 2H), zero in the padding.
    """
    return _Recurrence.apply(kernels, gates, weights, starts, lengths)


class _Recurrence(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, kernels: Kernels, gates: Tensor, weights: Tensor, starts: Tensor, lengths: Tensor
    ) -> Tensor:
        groups, positions, size = *gates.shape[:2], weights.shape[3]
        hidden = gates.new_empty(groups, positions, 2 * size)
        before = gates.new_empty(groups, positions, 2 * size)
        # The four gates, the cell before, and tanh of the cell after.
        states = gates.new_empty(groups, 2, positions, 6 * size)
        layout = [starts, lengths]
        run_kernel(f"{kernels}.lstm.forward", [gates, weights, *layout], [hidden, before, states])
        ctx.kernels = kernels
        ctx.save_for_backward(before, states, weights, *layout)
        return hidden

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        before, *saved = ctx.saved_tensors
        grad_gates = grad.new_empty(*grad.shape[:2], 4 * grad.shape[2])
        run_backward(f"{ctx.kernels}.lstm.backward", grad, saved, [grad_gates])
        directions = zip(grad_gates.mT.chunk(2, 1), before.chunk(2, 2), strict=True)
        return None, grad_gates, torch.stack([a.bmm(b) for a, b in directions], 1), None, None


def _trial(size: int) -> Trial:
    size, starts, lengths = size or 64, (0, 5, 7, 9), (5, 0, 1)

    def by_torch(gates: Tensor, weights: Tensor, backward: bool) -> Tensor:
        """Run one direction of one LSTM, whose input weights pass the gates on."""
        parameters, rest = [torch.eye(4 * size).to(gates), weights], gates.new_zeros(1, 1, size)
        hidden = gates.new_zeros(len(gates), size)
        for start, length in zip(starts, lengths, strict=False):
            if order := sorted(range(start, start + length), reverse=backward):
                options = False, 1, 0.0, True, False, True
                with torch.backends.cudnn.flags(enabled=False):  # It warns about loose weights.
                    outputs = torch.lstm(gates[order][None], [rest, rest], parameters, *options)
                hidden[order] = outputs[0][0]
        return hidden

    def lstms(gates: Tensor, weights: Tensor, *layout: Tensor) -> Tensor:
        if kernels := kernels_for("lstm", gates, size):
            return run_lstms(kernels, gates, weights, *layout)
        sides = gates.chunk(2, 2)
        both = [
            [by_torch(sides[side][group], weights[group, side], side == 1) for side in (0, 1)]
            for group in range(len(gates))
        ]
        return torch.stack([torch.cat(pair, 1) for pair in both])

    gates, weights = 8 * noise(2, starts[-1], 8 * size) - 4, noise(2, 2, 4 * size, size) - 0.5
    return Trial(lstms, [gates, weights, torch.tensor(starts), torch.tensor(lengths)])


TRIALS["lstm"] = _trial
