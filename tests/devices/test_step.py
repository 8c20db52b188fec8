import pytest
import torch

from prosody import ops
from prosody.data.batch import collate, make_example
from prosody.devices import step
from prosody.ops.paths import choosing
from prosody.training.assemble import assemble
from prosody.training.config import compose
from tests.invented import recordings

META = torch.device("meta")


@pytest.mark.slow
def test_the_default_step_is_few_operations_and_no_copies():
    launch = pytest.importorskip("prosody.ops.kernels.gpu.launch")
    with ops.triton_path():
        assert step.count(step.training_step(META)).copies == 0
    # The meta device would take an LSTM apart, where a CPU and a GPU each have one kernel for it.
    with choosing("path", "unchecked triton"), launch.recording():
        counts = step.count(step.training_step(torch.device("cpu")))
    assert counts.operations < 1150
    assert counts.in_float64 < 150


@pytest.mark.parametrize(
    "copy", [lambda x: torch.ones(3).to(x.device), lambda x: x[torch.tensor([0, 1])]]
)
def test_a_copy_is_seen(copy):
    on_device = torch.ones(3, device=META)
    assert step.count(lambda: copy(on_device)).copies == 1


@pytest.mark.slow
def test_the_default_models_losses_compile_to_one_graph():
    torch.compiler.reset()
    model = assemble(compose(["data.root=unused"]), ["speaker"]).model.eval()
    batch = step.made_up_batch(model.inventory, 2)
    compiled = torch.compile(model.losses, fullgraph=True, backend="eager")
    torch.testing.assert_close(compiled(batch), model.losses(batch))


@pytest.mark.slow
def test_a_step_through_the_triton_kernels_equals_the_cpus():
    if not pytest.importorskip("prosody.ops.kernels.gpu.launch").INTERPRETED:
        pytest.skip("Triton's interpreter is off")
    small = [
        "model.members=[target,frames]",
        "encoder.width=8",
        "timing.width=8",
        "timing.networks=1",
    ]
    model = assemble(compose(["data.root=unused", *small]), ["speaker"]).model.train()
    weights = [p for p in model.parameters() if p.requires_grad]
    for weight in weights:
        weight.data += 0.05 * torch.randn_like(weight)
    batch, gradients = collate([make_example(recordings(1)[0], 0, slice(2))]), []
    for path in (None, "unchecked triton"):
        torch.manual_seed(0)
        with choosing("path", path):
            gradients.append(torch.autograd.grad(sum(model.losses(batch).values()), weights))
    torch.testing.assert_close(*gradients, atol=1e-4, rtol=1e-3)
