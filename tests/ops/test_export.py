"""A predictor whose frame count depends on its input, through `torch.export` and ONNX."""

import subprocess
import sys

import pytest
import torch
from torch.testing import assert_close

from prosody import ops
from prosody.ops.scan import onnx_takes_loops


class Predictor(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.damped, self.gaussian, self.crf = ops.TargetFilter(), ops.GaussianFilter(), ops.CRF(4)
        torch.nn.init.normal_(self.crf.transitions)

    def forward(self, scores, durations):
        counts, lengths, ends = (durations > 0).sum(1), durations.sum(1), durations.cumsum(1)
        frame = torch.arange(lengths.max().item())
        starts = ends.new_zeros(ends.shape[0], frame.shape[0] + 1)
        starts = starts.scatter_add(1, ends, torch.ones_like(ends))
        syllable = starts.cumsum(1).index_select(1, frame).clamp(max=ends.shape[1] - 1)
        position = frame - (ends - durations).gather(1, syllable)

        height = self.crf.marginals(scores, counts)[..., 0].gather(1, syllable)
        basis = ops.legendre_basis(position.float(), durations.gather(1, syllable).float())
        target = height + basis[..., 1]
        spline = ops.smoothing_spline(height, (position == 3).float(), 1000.0, lengths)
        mean = torch.stack([spline, self.gaussian(target, lengths), target], dim=2)
        values = torch.tensor([[0.0, 1, 0], [0, 1, 0]])
        windows = torch.cat([values, ops.inverse_filter(self.damped.alpha).flip(1)])
        contour = ops.generate(mean, mean.sigmoid(), windows, lengths)
        return contour, self.damped(target, lengths), self.crf.decode(scores, counts)


def sentences(counts, longest):
    shape = len(counts), max(counts)
    durations = torch.randint(longest // 2 + 1, longest + 1, shape)
    return torch.randn(*shape, 4), durations * (
        torch.arange(shape[1]) < torch.tensor(counts)[:, None]
    )


@pytest.fixture(scope="module")
def exported():
    torch.manual_seed(0)
    model, dynamic = Predictor().eval(), dict.fromkeys((0, 1), torch.export.Dim.DYNAMIC)
    program = torch.export.export(model, sentences([5, 4], 20), dynamic_shapes=(dynamic, dynamic))
    sizes = [([1], 1), ([1], 2), ([1], 60), ([17], 60), ([2, 33, 1, 16], 9), ([500], 340)]
    inputs = [sentences(*size) for size in sizes]
    with torch.no_grad():
        return program, [(x, model(*x)) for x in inputs]


def test_the_saved_program_runs_at_any_size_without_this_package(exported, tmp_path):
    torch.export.save(exported[0], tmp_path / "model.pt2")
    torch.save(exported[1], tmp_path / "examples.pt")
    check = """
import sys, torch
sys.modules["prosody"] = None
model = torch.export.load("model.pt2").module()
for inputs, expected in torch.load("examples.pt", weights_only=True):
    torch.testing.assert_close(model(*inputs), expected, atol=1e-4, rtol=0)
"""
    subprocess.run([sys.executable, "-c", check], cwd=tmp_path, check=True)


@pytest.mark.skipif(not onnx_takes_loops(), reason="this PyTorch cannot translate loops")
def test_onnx_runtime_agrees_at_any_size(exported):
    pytest.importorskip("onnxscript")
    runtime = pytest.importorskip("onnxruntime")
    graph = torch.onnx.export(exported[0], verbose=False).model_proto.SerializeToString()
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    session = runtime.InferenceSession(graph, options)
    for (scores, durations), expected in exported[1]:
        found = session.run(None, {"scores": scores.numpy(), "durations": durations.numpy()})
        assert_close(tuple(map(torch.from_numpy, found)), expected, atol=1e-4, rtol=0)


@pytest.mark.skipif(onnx_takes_loops(), reason="this PyTorch translates loops")
def test_an_onnx_exporter_that_lacks_loops_names_the_version_needed():
    pytest.importorskip("onnxscript")
    with pytest.raises(torch.onnx.OnnxExporterError, match=r"torch>=2\.14"):
        torch.onnx.export(ops.TargetFilter().eval(), (torch.randn(2, 9),), verbose=False)
