"""A host exports, compiles and trains in parallel by PyTorch's plain calls."""

import pytest
import torch
from torch.testing import assert_close

from prosody.nn import HEADS
from prosody.ops.scan import onnx_takes_loops
from tests.nn.host import PITCHES, Host, batch

ALL = list(HEADS)
FREE = torch.export.Dim.DYNAMIC
SHAPES = ({0: FREE, 1: FREE}, {0: FREE})


def lively(pitch):
    host = Host(pitch).eval()
    for weight in host.parameters():
        weight.data += 0.05 * torch.randn_like(weight)
    return host


def others():
    yield from (batch(rows=3, width=40)[:2], batch(rows=1, width=2)[:2])


@pytest.mark.slow
@pytest.mark.parametrize("pitch", ["levels", ALL], ids=str)
def test_it_exports_with_free_lengths(pitch):
    host = lively(pitch)
    program = torch.export.export(host, batch()[:2], dynamic_shapes=SHAPES).module()
    for inputs in others():
        assert_close(program(*inputs), host(*inputs), atol=1e-3, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.skipif(not onnx_takes_loops(), reason="this PyTorch cannot translate loops")
def test_it_exports_to_onnx(tmp_path):
    onnxruntime, _ = map(pytest.importorskip, ("onnxruntime", "onnxscript"))
    host, path = lively("target"), tmp_path / "host.onnx"
    torch.onnx.export(host, batch()[:2], path, dynamic_shapes=SHAPES, verbose=False)
    session = onnxruntime.InferenceSession(path)
    for phones, lengths in others():
        found = session.run(None, {"phones": phones.numpy(), "lengths": lengths.numpy()})
        assert_close(
            [*map(torch.from_numpy, found)], [*host(phones, lengths)], atol=1e-3, rtol=1e-4
        )


@pytest.mark.parametrize("pitch", PITCHES, ids=str)
def test_under_autocast_the_contour_keeps_its_precision(pitch):
    host, (phones, lengths, *natural) = lively(pitch), batch()
    exact = host.adapt(phones, lengths, *natural)
    with torch.autocast("cpu", torch.bfloat16):
        rough = host.adapt(phones, lengths, *natural)
        assert host(phones, lengths)[0].isfinite().all()
    rough.loss.backward()
    assert_close(rough.contour_hz, exact.contour_hz, rtol=0.01, atol=0)
    assert host.encoder.weight.grad.isfinite().all()


@pytest.mark.slow
def test_a_training_step_compiles_to_one_graph():
    torch.compiler.reset()
    ours, plain = Host(ALL), Host(ALL)
    torch.compile(ours, fullgraph=True, backend="aot_eager")(*batch()).backward()
    plain(*batch()).backward()
    assert_close(ours.encoder.weight.grad, plain.encoder.weight.grad)
    assert_close(ours.state_dict(), plain.state_dict())


def test_ddp_finds_a_use_for_every_weight(tmp_path):
    torch.distributed.init_process_group("gloo", f"file://{tmp_path}/meeting", rank=0, world_size=1)
    try:
        host = torch.nn.parallel.DistributedDataParallel(Host(ALL))
        for seed in range(2):  # It complains at the second step.
            host(*batch(seed)[:4]).backward()
    finally:
        torch.distributed.destroy_process_group()
    assert all(weight.grad is not None for weight in host.parameters())
