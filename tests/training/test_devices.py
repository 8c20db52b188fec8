"""What can be proved of GPU training without a GPU, and the same on one where there is one."""

import os
from types import SimpleNamespace

import pytest
import torch
from pytorch_lightning.utilities import move_data_to_device
from torch.utils._python_dispatch import TorchDispatchMode

from prosody import ops
from prosody.corpus.store import PreparedCorpus
from prosody.data.datamodule import ProsodyData
from prosody.data.sample import Sample
from prosody.errors import ProsodyError
from prosody.models.lightning import ProsodyModel
from prosody.training import fit
from prosody.training.assemble import assemble
from prosody.training.config import compose
from prosody.training.finite import FiniteLoss
from tests.training.runs import MODELS, command, small, trained

needs_gpu = pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no CUDA GPU")
FORMS = [
    *((f"model={model}",) for model in MODELS),
    *((f"model={model}", "encoder=linear") for model in MODELS),
    ("model=combined", "model.members=[target,frames,mean_shape,vector_pair]", "encoder=tree",
     "encoder.end_to_end=true"),
    ("model=target", "model.filter=gaussian"),
    ("model=mean_shape", "model.estimation=gradient"),
    ("model=levels", "model.decode=best"),
]  # fmt: skip


class NoWaiting(TorchDispatchMode):
    """Refuses what would make a GPU wait, and that the meta device would let pass.

    The meta device itself refuses to give a value, or a shape that depends on one.
    """

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        if operation is torch.ops.aten._to_copy.default and "device" in kwargs:
            moves = args[0].device != kwargs["device"]
            assert not moves or kwargs.get("non_blocking"), "a copy that blocks"
        assert "_linalg_check_errors" not in operation.name(), "a check of a solver's status"
        return operation(*args, **kwargs)


def estimated(corpus, words):
    stored = PreparedCorpus(corpus)
    data = ProsodyData(stored, stored.speakers, 20)
    model = assemble(compose(small(corpus, "unused", *words)), stored.speakers).model
    model.estimate(Sample(data.estimation_dataloader()))
    return model, next(iter(data.train_dataloader()))


def step(model, batch):
    loss = model.training_step(batch)
    loss.backward()
    torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
    return loss


@pytest.mark.parametrize("words", FORMS, ids=" ".join)
def test_a_step_runs_on_the_meta_device_without_waiting_for_it(corpus, words):
    model, batch = estimated(corpus, words)
    model, batch = model.to("meta"), move_data_to_device(batch, "meta")
    with NoWaiting():
        loss = step(model, batch)
        trainer = SimpleNamespace(is_last_batch=False)
        FiniteLoss().on_train_batch_end(trainer, model, {"loss": loss.detach()}, batch, 0)
    assert loss.is_meta
    assert any(p.grad is not None for name, p in model.named_parameters() if "timing" not in name)


@pytest.mark.parametrize("encoder", ["neural", "linear"])
def test_a_step_adds_no_gradients_in_the_order_that_threads_arrive(corpus, encoder):
    """The backward pass of `table[index]` does, so a seed would not decide the weights."""
    model, batch = estimated(corpus, ("model=combined", f"encoder={encoder}"))
    with torch.profiler.profile() as profile:
        step(model, batch)
    passes = {event.name for event in profile.events() if "Backward" in event.name}
    assert "EmbeddingBackward0" in passes
    assert "IndexBackward0" not in passes


@pytest.mark.parametrize(
    "wait", [lambda x: x.sum().item(), lambda x: x.nonzero(), lambda x: torch.ones(2).to(x.device)]
)
def test_that_check_sees_a_wait(wait):
    on_device = torch.ones(2, device="meta")
    with NoWaiting(), pytest.raises((AssertionError, RuntimeError)):
        wait(on_device)


@pytest.fixture(scope="module", params=MODELS)
def reference(request, corpus, tmp_path_factory):
    """A model's word, and its pitch error after training with the CPU's kernels in float32."""
    word = f"model={request.param}"
    return word, trained(corpus, tmp_path_factory.mktemp("cpu"), word).validation


def test_the_device_path_trains_to_the_same_figures(corpus, tmp_path, reference):
    with ops.tensor_path():
        figures = trained(corpus, tmp_path, reference[0]).validation
    assert figures == pytest.approx(reference[1], rel=1e-3)


def test_bfloat16_trains_to_like_figures(corpus, tmp_path, reference):
    with ops.tensor_path():
        figures = trained(corpus, tmp_path, reference[0], "trainer.precision=bf16-mixed").validation
    assert figures["score"] != reference[1]["score"]
    assert figures["score"] == pytest.approx(reference[1]["score"], rel=0.03)


@pytest.mark.slow
def test_a_compiled_step_is_traced_once_for_each_shape(corpus, tmp_path, monkeypatch):
    # Without dropout, whose draws need not be the same in a compiled step.
    monkeypatch.setattr(ProsodyModel, "on_fit_start", ProsodyModel.eval)
    graphs = []

    @torch._dynamo.register_backend
    def counting(graph, _):
        graphs.append(graph)
        return graph

    words = ("model=frames", "data.shapes=2")
    compiled = trained(corpus, tmp_path / "compiled", *words, "compile=counting").validation
    assert len(graphs) == 2 * 2  # before the encoders, and after them
    assert compiled == pytest.approx(
        trained(corpus, tmp_path / "eager", *words).validation, rel=2e-3
    )


@pytest.mark.parametrize(
    ("words", "mode"),
    [
        ((), "reduce-overhead"),
        (("trainer.accumulate_grad_batches=2",), None),
        (
            (
                "+callbacks.a._target_=pytorch_lightning.callbacks.GradientAccumulationScheduler",
                "+callbacks.a.scheduling={1:2}",
            ),
            None,
        ),
    ],
)
def test_cuda_graphs_are_left_out_where_gradients_accumulate(corpus, words, mode):
    asked, config = {}, compose(small(corpus, "null", "trainer=gpu", "compile=true", *words))
    data = SimpleNamespace(shapes=SimpleNamespace(sizes=[1, 2]))
    fit._compile(SimpleNamespace(compile_losses=asked.update), config, data)
    assert (asked["dynamic"], asked.get("mode")) == (False, mode)


@pytest.mark.slow
def test_bfloat16_trains_on_a_processor_without_it(corpus, tmp_path):
    words = small(corpus, tmp_path, "model=combined", "trainer.precision=bf16-mixed")
    done = command("train", *words, env=os.environ | {"ONEDNN_MAX_CPU_ISA": "AVX2"})
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a CUDA GPU")
def test_asking_for_a_missing_gpu_says_so(corpus, tmp_path):
    with pytest.raises(ProsodyError, match="no CUDA GPU"):
        trained(corpus, tmp_path, "trainer=gpu")


@needs_gpu
@pytest.mark.parametrize("precision", ["32-true", "bf16-mixed", "16-mixed"])
def test_a_gpu_trains_to_like_figures(corpus, tmp_path, reference, precision):
    words = (reference[0], "trainer=gpu", f"trainer.precision={precision}", "data.workers=2")
    score = trained(corpus, tmp_path, *words).validation["score"]
    assert score == pytest.approx(reference[1]["score"], rel=0.15)


@needs_gpu
@pytest.mark.parametrize("words", FORMS, ids=" ".join)
def test_a_step_does_not_wait_for_a_gpu(corpus, words):
    model, batch = estimated(corpus, words)
    model, batch = model.cuda(), move_data_to_device(batch, "cuda")
    torch.cuda.set_sync_debug_mode("error")
    try:
        loss = step(model, batch)
    finally:
        torch.cuda.set_sync_debug_mode("default")
    assert loss.isfinite()
