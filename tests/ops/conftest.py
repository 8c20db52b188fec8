import os
from contextlib import nullcontext

import pytest
import torch

from prosody import ops

# Triton reads this when it is imported.
if not torch.cuda.is_available():
    os.environ.setdefault("TRITON_INTERPRET", "1")


@pytest.fixture(autouse=True)
def _seed():
    torch.manual_seed(0)


@pytest.fixture(params=["kernels", "tensors"])
def either_path(request):
    with ops.tensor_path() if request.param == "tensors" else nullcontext():
        yield
