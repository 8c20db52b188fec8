import numpy as np
import pytest
import torch
from scipy.interpolate import CubicSpline, make_smoothing_spline
from torch.testing import assert_close

from prosody import ops

pytestmark = pytest.mark.usefixtures("either_path")


def least_squares(mean, precision, windows):
    frames = len(mean)
    rows, goals = [], []
    for t in range(frames):
        for k, window in enumerate(windows):
            row = np.zeros(frames + 2)
            row[t : t + 3] = window
            if row[0] == row[-1] == 0:
                rows.append(row[1:-1] * precision[t, k] ** 0.5)
                goals.append(mean[t, k] * precision[t, k] ** 0.5)
    return np.linalg.lstsq(np.array(rows), np.array(goals))[0]


@pytest.mark.parametrize("frames", [1, 2, 3, 4, 5, 50])
def test_generate_equals_dense_least_squares(frames):
    windows = torch.tensor([[0, 1, 0], [-1, 1, 0], [0, -1, 1], [2, 0.5, -3], [0, 0, 1], [1, 0, 0]])
    mean, precision = torch.randn(1, frames, 6).double(), torch.rand(1, frames, 6).double()
    precision[..., 1:] *= torch.rand(1, frames, 5) > 0.3
    expected = least_squares(mean[0].numpy(), precision[0].numpy(), windows.numpy())
    np.testing.assert_allclose(ops.generate(mean, precision, windows)[0], expected, atol=1e-10)


@pytest.mark.filterwarnings("ignore:pkg_resources")
@pytest.mark.parametrize("frames", [3, 4, 301])
def test_mlpg_equals_nnmnkwii_and_dense_least_squares(frames):
    paramgen = pytest.importorskip("nnmnkwii.paramgen")
    mean, variance = np.random.default_rng(0).lognormal(size=(2, frames, 3))
    taps = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]])
    windows = [(0, 0, np.ones(1)), (1, 1, taps[1]), (1, 1, taps[2])]
    found = ops.mlpg(torch.tensor(mean)[None], torch.tensor(variance)[None])[0]
    np.testing.assert_allclose(found, paramgen.mlpg(mean, variance, windows)[:, 0], atol=1e-10)
    np.testing.assert_allclose(found, least_squares(mean, 1 / variance, taps), atol=1e-10)


def test_banded_solve_equals_a_dense_solve():
    bands, rhs = (
        torch.rand(1, 37, 3).double() + torch.tensor([4, 0, 0]),
        torch.randn(1, 37).double(),
    )
    upper = sum(bands[0, : 37 - j, j].diag(j) for j in range(3))
    assert_close(
        ops.banded_solve(bands, rhs)[0], torch.linalg.solve(upper + upper.triu(1).T, rhs[0])
    )


def test_joint_generation_stays_accurate_over_long_rows_of_short_frames():
    alpha = torch.tensor([30.8], dtype=torch.float64)
    target = 5 + torch.randn(1, 600).repeat_interleave(200, dim=1)
    contour = ops.target_filter(target, alpha, 0.001)
    windows = torch.cat([torch.tensor([[0.0, 1, 0]]), ops.inverse_filter(alpha, 0.001).flip(1)])
    mean = torch.stack([contour, target.roll(-1, 1)], dim=2)
    precision = torch.tensor([0.01, 1]).expand_as(mean)
    assert_close(ops.generate(mean, precision, windows), contour, atol=2e-5, rtol=0)


def test_a_frame_without_any_belief_is_zero():
    precision = torch.tensor([[[1.0], [0], [2]]])
    contour = ops.generate(torch.full((1, 3, 1), 7.0), precision, torch.tensor([[0.0, 1, 0]]))
    assert_close(contour, torch.tensor([[7.0, 0, 7]]))


def test_beliefs_that_leave_the_level_free_are_still_met():
    rises = torch.randn(8, 200, 1).double()
    contour = ops.generate(rises, torch.rand_like(rises) + 0.1, torch.tensor([[0.0, -1, 1]]))
    assert_close(contour.diff(dim=1), rises[:, :-1, 0])


def spline(knots, heights, frames, smoothing):
    values, weight = torch.full((1, frames), torch.nan), torch.zeros(1, frames)
    values[0, knots], weight[0, knots] = torch.tensor(heights, dtype=torch.float32), 1
    return ops.smoothing_spline(values, weight, smoothing)[0].numpy()


def test_the_spline_equals_scipys_continuous_one():
    knots, heights = [20, 70, 110, 190, 230, 290], [200, 150, 230, 110, 140, 120]
    expected = make_smoothing_spline(knots, heights, lam=2e4)(np.arange(20, 291))
    np.testing.assert_allclose(spline(knots, heights, 300, 2e4)[20:291], expected, atol=0.02)


def test_without_smoothing_the_spline_interpolates_across_long_gaps():
    knots = np.arange(0, 120_001, 1000)
    heights = np.random.default_rng(0).normal(size=len(knots))
    expected = CubicSpline(knots, heights, bc_type="natural")(np.arange(120_001))
    np.testing.assert_allclose(spline(knots, heights, 120_001, 0), expected, atol=1e-4)


@pytest.mark.parametrize("frames", [1, 2, 3, 20_000])
def test_the_spline_is_level_with_one_knot_and_zero_with_none(frames):
    np.testing.assert_array_equal(spline([frames // 2], [180], frames, 1e3), 180)
    np.testing.assert_array_equal(spline([], [], frames, 1e3), 0)


def test_the_spline_runs_straight_through_two_knots():
    np.testing.assert_allclose(spline([10, 30], [1, 3], 99, 50), np.arange(99) / 10, atol=1e-5)
