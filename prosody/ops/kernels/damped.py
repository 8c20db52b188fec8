"""The critically damped filter as two one-pole stages, y[t] = decay·y[t−1] + gain·x[t]."""

import numpy as np

from prosody.ops.kernels.jit import Array, at, checked_length, compiled


@compiled
def forward(target: Array, alpha: Array, lengths: Array, contour: Array, period: float) -> None:
    for row in range(len(target)):
        size = checked_length(lengths[row], target.shape[1])
        contour[row, size:] = 0
        if size == 0:
            continue
        decay = 1 / (1 + alpha[row] * period)
        scale = (1 - decay) ** 2
        rest = np.float64(target[row, 0])
        first = second = 0.0
        for t in range(size):
            first = decay * first + (target[row, t] - rest)
            second = decay * second + first
            contour[row, t] = scale * second + rest


@compiled
def backward(
    grad: Array,
    contour: Array,
    alpha: Array,
    lengths: Array,
    grad_target: Array,
    grad_alpha: Array,
    period: float,
) -> None:
    """Run the stages back in time.

    With S one stage, ∂contour/∂decay is 2/gain² times S applied to the contour's fall from each
    frame to the next, so α's gradient needs only the first stage of this pass.
    """
    for row in range(len(grad)):
        size = checked_length(lengths[row], grad.shape[1])
        grad_target[row, size:] = 0
        decay = 1 / (1 + alpha[row] * period)
        gain = 1 - decay
        first = second = rise = 0.0
        for back in range(size - 1):
            t = size - 1 - back
            first = decay * first + grad[row, at(t)]
            second = decay * second + first
            grad_target[row, at(t)] = gain * gain * second
            rise += first * (contour[row, at(t)] - contour[row, at(t - 1)])
        if size > 0:
            # The first target also stands for every frame before it.
            first = decay * first + grad[row, 0]
            grad_target[row, 0] = first + gain * decay * second
        grad_alpha[row] = 2 * rise * decay * decay * period / gain
