"""The parts of the ONNX writer, on modules that are quick to trace."""

import pytest
import torch
from torch import nn
from torch.testing import assert_close

from prosody import ProsodyError, ProsodyWarning, ops
from prosody.ops.scan import onnx_takes_loops

runtime = pytest.importorskip("onnxruntime")

from prosody.export.onnx.file import convert  # noqa: E402


class Function(nn.Module):
    def __init__(self, function):
        super().__init__()
        self.function = function

    def forward(self, x, y, lengths):
        return self.function(x, y, lengths)


def arguments(*lengths):
    shape = len(lengths), max(lengths), 3
    return torch.randn(shape), torch.rand(shape) + 0.01, torch.tensor(lengths)


def exported(function):
    torch.manual_seed(0)
    example = arguments(7, 5)
    names = [f"out{place}" for place in range(len(function(*example)))]
    options = runtime.SessionOptions()
    options.intra_op_num_threads = 1
    model = convert(Function(function).eval(), example, names)
    session = runtime.InferenceSession(model.SerializeToString(), options)

    def run(*inputs):
        feed = {v.name: x.numpy() for v, x in zip(session.get_inputs(), inputs, strict=True)}
        return tuple(map(torch.from_numpy, session.run(None, feed)))

    return run


def solves(mean, precision, lengths):
    windows = torch.cat([torch.eye(3)[1:2], ops.inverse_filter(torch.tensor([20.0, 90.0]))])
    knots = precision[..., 0] * (precision[..., 1] > 1)
    return (
        ops.generate(mean, precision, windows, lengths),
        ops.smoothing_spline(mean[..., 0], knots, 300.0, lengths),
    )


@pytest.fixture(scope="module")
def exported_solves():
    return exported(solves)


@pytest.mark.parametrize("lengths", [[1], [2], [14], [15], [16], [17], [64, 63, 1, 65], [20000]])
def test_the_chunked_solve_equals_the_kernel_around_every_edge(exported_solves, lengths):
    inputs = arguments(*lengths)
    assert_close(exported_solves(*inputs), solves(*inputs), atol=1e-4, rtol=1e-5)


def test_a_nan_stays_in_its_sentence(exported_solves):
    inputs = arguments(900, 900, 400)
    inputs[1][0, 100] = inputs[0][2, 400:] = torch.nan
    for found, expected in zip(exported_solves(*inputs), solves(*inputs), strict=True):
        assert_close(found[1:], expected[1:], atol=1e-4, rtol=1e-5)


def test_operators_keep_their_meaning_where_onnx_differs(monkeypatch):
    def function(x, y, lengths):
        whole = (5 * x).long()
        return (
            whole // 3,
            whole / 2,
            torch.arange(12).view(3, 4)[whole.clamp(-3, 2), whole.flip(1).clamp(-4, 3)],
            nn.functional.gelu(x),
            (whole / 2).round(),
            2 - x.double() / 0.005,
            (x > 0) * (y > 0.5) + (whole != 0),
            x.masked_fill(y > 0.5, -torch.inf).logsumexp(2),
            x.relu().mean(1, keepdim=True) + x.amin((0, 1)),
            x.transpose(-1, 1).flip(-1).bmm(y),
            torch.stack([x, whole], -1)[:, 1::2],
            nn.functional.pad(x, (1, 0, 0, 2), value=3.0),
            x.new_full((x.shape[1] + 2,), 4) + lengths.max(),
        )

    monkeypatch.delattr(torch.onnx, "export")
    run, inputs = exported(function), arguments(4, 9, 1)
    assert_close(run(*inputs), function(*inputs))


@pytest.mark.filterwarnings("ignore:.*_flat_weights")
def test_an_operator_with_no_rule_goes_through_the_general_exporter():
    pytest.importorskip("onnxscript")

    class Recurrent(nn.Module):
        def __init__(self):
            super().__init__()
            self.lstm = nn.LSTM(3, 2, batch_first=True, bidirectional=True)

        def forward(self, x, y, lengths):
            return (self.lstm(x.erf() * y + lengths[:, None, None])[0],)

    function = Recurrent()

    inputs = arguments(1, 11, 2)
    with pytest.warns(ProsodyWarning, match="erf"):
        run = exported(function)
    assert_close(run(*inputs), function(*inputs))


@pytest.mark.skipif(onnx_takes_loops(), reason="this PyTorch translates loops")
def test_a_general_exporter_that_lacks_loops_names_the_version_needed():
    def function(x, y, lengths):
        return (ops.target_filter(x[..., 0].erf() + y[..., 0], 30.0 + lengths),)

    with pytest.raises(ProsodyError, match=r"erf.*torch>=2\.14"):
        exported(function)
