import math

import numpy as np
import pytest
import torch
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from torch.testing import assert_close

from prosody import ops

pytestmark = pytest.mark.usefixtures("either_path")


def steps(frames):
    return 5 + 3 * torch.randn(2, frames // 200).repeat_interleave(200, dim=1)


def test_the_filter_and_its_gradients_equal_torchaudio():
    functional = pytest.importorskip("torchaudio.functional")
    target = steps(600).double().requires_grad_()
    alpha = torch.tensor([30.8, 12.0], dtype=torch.float64, requires_grad=True)
    taps, rest = ops.inverse_filter(alpha), target[:, :1]
    unit = torch.eye(1, 3, dtype=torch.float64).expand(2, 3)
    expected = functional.lfilter(target - rest, taps, unit, clamp=False) + rest
    found, grad = ops.target_filter(target, alpha), torch.randn_like(target)
    assert_close(found, expected)
    assert_close(*(torch.autograd.grad(f, (target, alpha), grad) for f in (found, expected)))


def test_float32_stays_accurate_over_long_rows_of_short_frames():
    target, alpha = steps(120_000), torch.tensor([30.8, 5.0])
    found = ops.target_filter(target, alpha, 0.001)
    for row, rate, contour in zip(target.double().numpy(), alpha.tolist(), found, strict=True):
        psi = 1 + 1 / (rate * 0.001)
        taps = [psi**2, -2 * psi * (psi - 1), (psi - 1) ** 2]
        np.testing.assert_allclose(contour, lfilter([1], taps, row - row[0]) + row[0], atol=2e-6)


def test_a_step_is_approached_as_in_continuous_time():
    time = torch.arange(4000) * 1e-4
    contour = ops.target_filter((time > 0).float()[None], torch.tensor([30.0]), 1e-4)
    assert_close(contour[0], 1 - (1 + 30 * time) * torch.exp(-30 * time), atol=2e-3, rtol=0)


def test_the_inverse_taps_recover_the_target():
    target, alpha = steps(400).double(), torch.tensor([30.8, 80.0], dtype=torch.float64)
    recent = ops.target_filter(target, alpha).unfold(1, 3, 1).flip(2)
    assert_close((recent * ops.inverse_filter(alpha)[:, None]).sum(2), target[:, 2:])


@pytest.mark.parametrize("period", [0.001, 0.005, 0.0116])
def test_the_gaussian_filter_equals_scipy(period):
    target, alpha = steps(1000), torch.tensor([0.05, 0.3])
    found = ops.gaussian_filter(target, alpha, period)
    for row, width, contour in zip(target.double(), alpha.tolist(), found, strict=True):
        sigma = width / (math.pi * math.sqrt(2) * period)
        expected = gaussian_filter1d(row, sigma, mode="nearest", truncate=9)
        np.testing.assert_allclose(contour, expected, atol=2e-5)


@pytest.mark.parametrize("function", [ops.target_filter, ops.gaussian_filter])
def test_bad_arguments_are_named(function):
    with pytest.raises(ValueError, match=r"alpha must have shape \(2\), not \(1,\)"):
        function(torch.ones(2, 5), torch.ones(1))
    with pytest.raises(ValueError, match="frame_period"):
        function(torch.ones(2, 5), torch.ones(2), 0)
