"""What every operation promises, on both paths."""

import subprocess
import sys

import pytest
import torch
from torch.testing import assert_close

from prosody import ops
from prosody.ops.shapes import exporting
from tests.ops.cases import NAMES, Case, Work, make_case

every_operation = pytest.mark.parametrize("name", NAMES)
ONE_RESULT_A_ROW = ("fit_damped", "fit_gaussian", "crf_log_likelihood")


@every_operation
@pytest.mark.parametrize("lengths", [(0,), (1,), (2, 0), (5, 4, 3), (67, 1, 64, 33)])
def test_the_paths_agree_on_results_and_gradients(name, lengths):
    case = make_case(name, lengths)
    with ops.tensor_path():
        expected = case.with_gradients()
    assert_close(case.with_gradients(), expected, atol=1e-8, rtol=1e-8)


@every_operation
def test_a_padded_batch_equals_its_rows_one_at_a_time(name, either_path):
    case = make_case(name)
    together = case()
    for row, length in enumerate(case.lengths):
        padded = [x[row : row + 1, :length] for x in case.padded]
        alone = Case(
            case.function, padded, [x[row : row + 1] for x in case.per_row], case.shared, None
        )()
        if name in ONE_RESULT_A_ROW:
            assert_close(together[row], alone[0])
        else:
            assert_close(together[row, :length], alone[0])
            assert not together[row, length:].any()


@every_operation
def test_padding_reaches_neither_results_nor_gradients(name, either_path):
    case = make_case(name)
    clean = case.with_gradients()
    for x in case.padded:
        for row, length in enumerate(case.lengths):
            x[row, length:] = torch.nan if x.is_floating_point() else 99
    assert_close(case.with_gradients(), clean, atol=0, rtol=0)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "crf_decode"])
def test_gradients_match_finite_differences(name, either_path):
    case = make_case(name, (6, 1, 3)).map(lambda x: x.requires_grad_())
    assert torch.autograd.gradcheck(lambda *x: case.function(*x, case.lengths), case.tensors)


@every_operation
@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
def test_autocast_costs_no_more_than_rounding_the_result(name, dtype, either_path):
    case = make_case(name).map(lambda x: x.to(dtype))
    exact = case.map(torch.Tensor.double)()
    with torch.autocast("cpu", torch.bfloat16):
        result, *gradients = case.with_gradients()
    assert_close(
        result,
        exact if name == "crf_decode" else exact.to(dtype),
        atol=1e-5 if dtype == torch.float32 else 0.02,
        rtol=1e-5,
    )
    assert all(gradient.isfinite().all() for gradient in gradients)


@every_operation
def test_strided_inputs_and_int32_lengths_are_accepted(name):
    case = make_case(name)
    strided = case.map(lambda x: torch.stack([x, x], dim=-1)[..., 0])
    strided.lengths = case.lengths.int()
    assert_close(strided.with_gradients(), case.with_gradients())


@every_operation
def test_the_device_path_reads_no_value_and_does_linear_work(name):
    counts = []
    for frames in (640, 6400):
        case = make_case(name, (frames, 7), syllables=frames // 10).on("meta")
        with Work() as counter:
            assert all(x.is_meta for x in case.with_gradients())
        counts.append(counter)
    assert counts[1].calls < 2 * counts[0].calls
    assert counts[1].elements < 10.5 * counts[0].elements


@every_operation
def test_compiles_to_one_graph(name, either_path):
    torch.compiler.reset()
    case = make_case(name, (3, 2))
    compiled = torch.compile(case.function, fullgraph=True, backend="aot_eager")
    assert_close(case.with_gradients(compiled), case.with_gradients())


def test_compiling_is_told_from_exporting():
    class Telling(torch.nn.Module):
        def forward(self, x):
            return x + exporting()

    zero = torch.zeros(())
    assert torch.compile(Telling(), fullgraph=True, backend="eager")(zero) == 0
    for strict in (False, True):
        assert torch.export.export(Telling(), (zero,), strict=strict).module()(zero) == 1


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
@every_operation
def test_a_gpu_agrees_with_the_cpu(name):
    case = make_case(name, (700, 1, 77), syllables=70)
    assert_close(case.on("cuda").with_gradients(), case.with_gradients(), check_device=False)


@every_operation
def test_lengths_for_another_batch_are_refused(name):
    case = make_case(name)
    case.lengths = case.lengths[:2]
    with pytest.raises(ValueError, match=r"lengths must have shape \(5\)"):
        case()


@every_operation
@pytest.mark.parametrize("length", [-1, 10])
def test_lengths_outside_the_batch_are_refused(name, length, either_path):
    case = make_case(name)
    case.lengths[1] = length
    with pytest.raises(ValueError, match="lengths must lie between 0 and 9"):
        case()


def test_integer_values_are_refused():
    with pytest.raises(TypeError, match="floating"):
        ops.target_filter(torch.ones(1, 4, dtype=torch.long), torch.ones(1))


def test_the_tensor_path_imports_nothing_heavy():
    program = """
import sys, torch
from prosody import ops
with ops.tensor_path():
    ops.mlpg(torch.ones(1, 5, 3), torch.ones(1, 5, 3))
heavy = ("numba", "triton", "hydra", "pytorch_lightning", "torch._dynamo", "prosody.")
light = ("prosody.ops", "prosody.compat")
print([name for name in sys.modules if name.startswith(heavy) and not name.startswith(light)])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
