import pytest
import torch

from prosody.ops import paths, recurrence
from prosody.ops.trials import TOLERANCE, TRIALS


@pytest.mark.parametrize("size", [3, 48])
def test_the_cpu_kernel_equals_pytorchs_lstm(size):
    difference = paths.difference_from_plain(
        "lstm", torch.device("cpu"), torch.float32, size, False
    )
    assert difference < 1e-5


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_the_triton_kernel_equals_pytorchs_lstm(dtype):
    launch = pytest.importorskip("prosody.ops.kernels.gpu.launch")
    device = torch.device("cpu" if launch.INTERPRETED else "cuda")
    assert paths.difference_from_plain("lstm", device, dtype, 3) < TOLERANCE[dtype] / 10


def test_padding_is_not_read():
    gates, weights, *layout = TRIALS["lstm"](3).arguments
    clean = recurrence.run_lstms("cpu", gates, weights, *layout)
    gates[:, [5, 6, 8]] = torch.nan
    assert torch.equal(recurrence.run_lstms("cpu", gates, weights, *layout), clean)
