from contextlib import nullcontext

import pytest
import torch

from prosody import ops


@pytest.fixture(autouse=True)
def _seed():
    torch.manual_seed(0)


@pytest.fixture(params=["kernels", "tensors"])
def either_path(request):
    with ops.tensor_path() if request.param == "tensors" else nullcontext():
        yield
