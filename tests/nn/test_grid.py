import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch.testing import assert_close

from prosody.nn import Grid


@given(st.lists(st.integers(0, 6), min_size=1, max_size=8), st.sampled_from([0.005, 256 / 22050]))
def test_whole_durations_repeat_as_a_length_regulator_does(frames, hop):
    durations, hidden = torch.tensor([[*frames, 1]]), torch.randn(1, len(frames) + 1, 3)
    expected = hidden[0].repeat_interleave(durations[0], 0)
    assert_close(Grid.of_frames(durations, None, hop).upsample(hidden)[0], expected)


@given(st.lists(st.integers(0, 45), min_size=1, max_size=8))
def test_a_frame_is_the_mean_of_the_units_that_share_it(tenths):
    tenths = [*tenths, 20 - sum(tenths) % 10]
    hidden = torch.randn(1, len(tenths), 3)
    expected = np.repeat(hidden[0].numpy(), tenths, 0).reshape(-1, 10, 3).mean(1)
    grid = Grid.of_frames(torch.tensor([tenths]) / 10, None, 0.01)
    np.testing.assert_allclose(grid.upsample(hidden)[0], expected, atol=1e-5)


def test_the_gradient_in_the_durations_is_true():
    torch.manual_seed(0)
    durations = torch.tensor([[2.3, 0.4, 3.1, 2.0], [1.2, 4.1, 2.4, 9.9]], dtype=torch.float64)
    hidden = torch.randn(2, 4, 3, dtype=torch.float64, requires_grad=True)

    def frames(durations, hidden):
        grid = Grid.of_frames(durations, torch.tensor([4, 3]), 0.01)
        return grid.upsample(hidden), grid.progress, grid.offset_seconds

    assert torch.autograd.gradcheck(frames, (durations.requires_grad_(), hidden))


def test_whole_durations_have_a_gradient_too():
    durations = torch.tensor([[3.0, 4.0, 2.0]], requires_grad=True)
    hidden = torch.tensor([[[1.0], [10.0], [100.0]]])
    Grid.of_frames(durations, None, 256 / 22050).upsample(hidden).sum().backward()
    # The end stays, so a unit grows at the cost of the last one.
    assert durations.grad[0].tolist() == pytest.approx([-99, -90, 0])
