import pytest
import torch
from torch.testing import assert_close
from torch.utils.checkpoint import checkpoint

from prosody import ops
from tests.ops.cases import make_case


@pytest.mark.parametrize(
    ("layer", "function", "alpha"),
    [
        (ops.TargetFilter, ops.target_filter, [18.0, 45.0]),
        (ops.GaussianFilter, ops.gaussian_filter, [0.1, 0.22]),
    ],
)
def test_each_speakers_alpha_is_learned(layer, function, alpha):
    target, speaker = torch.randn(4, 5).repeat_interleave(40, dim=1), torch.tensor([0, 1, 1, 0])
    natural = function(target, torch.tensor(alpha)[speaker])
    model = layer(speakers=2)
    optimiser = torch.optim.Rprop(model.parameters())
    for _ in range(60):
        optimiser.zero_grad()
        (model(target, speaker=speaker) - natural).square().sum().backward()
        optimiser.step()
    assert_close(model.alpha, torch.tensor(alpha), atol=0, rtol=0.01)
    with pytest.raises(ValueError, match="Pass speaker"):
        model(target)


@pytest.mark.parametrize(
    ("layer", "name"),
    [
        (ops.MLPG(), "mlpg"),
        (ops.BandedSolve(), "banded_solve"),
        (ops.SmoothingSpline(2.0), "smoothing_spline"),
    ],
)
def test_a_layer_equals_its_function_also_when_checkpointed(layer, name):
    case = make_case(name)
    found = case.with_gradients(lambda *x: checkpoint(layer, *x, use_reentrant=False))
    assert_close(found, case.with_gradients())


def test_generate_with_the_delta_windows_is_mlpg():
    layer = ops.Generate(torch.tensor([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]]))
    case = make_case("mlpg")
    assert_close(layer(case.padded[0], 1 / case.padded[1], case.lengths), case())


def test_second_derivatives_need_the_tensor_path():
    case = make_case("mlpg", (4, 2)).map(lambda x: x.requires_grad_())
    with pytest.raises(RuntimeError, match="tensor_path"):
        torch.autograd.grad(case().sum(), case.tensors, create_graph=True)
    with ops.tensor_path():
        assert torch.autograd.gradgradcheck(ops.mlpg, (*case.tensors, case.lengths))
