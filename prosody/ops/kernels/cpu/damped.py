"""The critically damped filter as two one-pole stages, y[t] = decay·y[t−1] + gain·x[t]."""

import numpy as np

from prosody.ops.kernels.cpu.jit import Array, at, checked_length, compiled
from prosody.ops.kernels.cpu.threads import by_rows

# A stage's latest output, the one before it, and its latest input.
Stage = tuple[float, float, float]
_AT_REST = (0.0, 0.0, 0.0)


@compiled
def _advance(stage: Stage, decay: float, value: float) -> Stage:
    # Building on the output of two frames ago lets the processor work on two frames at once.
    latest, earlier, last_value = stage
    return decay * decay * earlier + (decay * last_value + value), latest, value


@by_rows(2.5)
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
        first = second = _AT_REST
        for t in range(size):
            first = _advance(first, decay, target[row, t] - rest)
            second = _advance(second, decay, first[0])
            contour[row, t] = scale * second[0] + rest


@by_rows(2.5)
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
        first = second = _AT_REST
        rise = earlier_rise = 0.0
        for back in range(size - 1):
            t = size - 1 - back
            first = _advance(first, decay, grad[row, at(t)])
            second = _advance(second, decay, first[0])
            grad_target[row, at(t)] = gain * gain * second[0]
            step = contour[row, at(t)] - contour[row, at(t - 1)]
            rise, earlier_rise = earlier_rise + first[0] * step, rise
        if size > 0:
            # The first target also stands for every frame before it.
            grad_target[row, 0] = grad[row, 0] + decay * (first[0] + gain * second[0])
        grad_alpha[row] = 2 * (rise + earlier_rise) * decay * decay * period / gain
