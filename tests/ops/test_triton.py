"""The GPU's kernels: on a card if there is one, and else in Triton's interpreter."""

import json
import os
import subprocess
import sys

import pytest
import torch
from torch.testing import assert_close

from prosody import ops
from prosody.ops import kernels, paths
from prosody.ops.trials import TOLERANCE, TRIALS, largest_difference
from tests.ops.cases import NAMES, Work, make_case

pytest.importorskip("triton")

from prosody.ops.kernels.gpu import banded, fit, launch

DEVICE = torch.device("cpu" if launch.INTERPRETED else "cuda")
FUSED = [name for name in NAMES if name not in ("gaussian_filter", "fit_gaussian", "legendre")]
pytestmark = pytest.mark.slow
every_operation = pytest.mark.parametrize("name", FUSED)


def unguarded():
    """The guard would hide a faulty kernel behind the plain path."""
    return paths.choosing("path", "unchecked triton")


def fused(case, function=None):
    with unguarded():
        return [x.cpu() for x in case.on(DEVICE).with_gradients(function)]


@every_operation
def test_equals_the_cpu_kernel_and_reads_no_padding(name):
    case = make_case(name, (11, 0, 1, 2, 6))
    expected = case.with_gradients()
    for x in case.padded:
        for row, length in enumerate(case.lengths):
            x[row, length:] = torch.nan if x.is_floating_point() else 99
    assert_close(fused(case), expected, atol=1e-9, rtol=1e-9)


@pytest.mark.parametrize("name", ["target_filter", "generate", "crf_marginals", "fit_damped"])
def test_rows_of_several_blocks_in_programs_of_one_row(name, monkeypatch):
    monkeypatch.setattr(launch, "_LARGEST_TILE", (1, 2))
    case = make_case(name, (10, 3), syllables=2)
    assert_close(fused(case), case.with_gradients(), atol=1e-9, rtol=1e-9)


@every_operation
def test_rows_without_frames(name):
    case = make_case(name, (0,))
    assert_close(fused(case), case.with_gradients())


@pytest.mark.parametrize("name", [name for name in FUSED if name != "crf_decode"])
def test_gradients_match_finite_differences(name):
    case = make_case(name, (4, 3), syllables=2).on(DEVICE).map(lambda x: x.requires_grad_())
    with unguarded():
        assert torch.autograd.gradcheck(
            lambda *x: case.function(*x, case.lengths), case.tensors, fast_mode=True
        )


@pytest.mark.parametrize("name", ["target_filter", "mlpg", "crf_log_likelihood", "fit_damped"])
def test_compiles_to_one_graph_under_autocast(name):
    torch.compiler.reset()
    case = make_case(name, (3, 2), syllables=2).map(torch.Tensor.bfloat16)
    compiled = torch.compile(case.function, fullgraph=True, backend="aot_eager")
    with torch.autocast(DEVICE.type, torch.bfloat16):
        found = fused(case, compiled)
    assert_close(found, case.with_gradients())


@every_operation
def test_the_operations_do_not_grow_with_the_length(name):
    calls = []
    for frames in (640, 6400):
        case = make_case(name, (frames, 7), syllables=frames // 10).on("meta")
        with ops.triton_path(), Work() as counter:
            case.with_gradients()
        calls.append(counter.calls)
    assert calls[0] == calls[1] < 150


def test_syllables_in_any_order_are_fitted_and_too_many_of_them_are_nan():
    case = make_case("fit_damped", (12, 12))
    case.padded[2][0] = torch.randint(4, (12,))
    with unguarded():
        assert_close(case.on(DEVICE)().cpu(), case())
        case = make_case("fit_damped", (64, 64), syllables=64)
        case.padded[2][0] = torch.randperm(64)
        found = case.on(DEVICE)().cpu()
    assert found[0].isnan().all()
    assert_close(found[1], case()[1])


def test_forbidden_moves_and_huge_scores():
    for name in ("crf_log_likelihood", "crf_marginals", "crf_decode"):
        case = make_case(name, (5, 3)).map(lambda x: 3000 * x)
        case.shared[0][0, 1] = -torch.inf
        case.padded[-1][case.padded[-1] == 1] = -1
        assert_close(fused(case), case.with_gradients())


def error_in_float32(case):
    single = case.map(torch.Tensor.float)
    return largest_difference(fused(single), single.map(torch.Tensor.double).with_gradients())


def test_float32_is_enough_for_the_filter_at_short_frames_and_slow_alpha():
    case = make_case("target_filter", (4000, 4000))
    case.function = lambda u, alpha, lengths: ops.target_filter(u, alpha, 0.001, lengths)
    case.padded = [60 + 12 * torch.randn(2, 20).repeat_interleave(200, 1)]
    case.per_row = [torch.tensor([2.0, 30.0])]
    single = case.map(torch.Tensor.float)
    found, expected = fused(single), single.map(torch.Tensor.double).with_gradients()
    assert_close(found[0].double(), expected[0], atol=2e-5, rtol=0)
    assert largest_difference(found, expected) < 1e-3


@pytest.mark.parametrize("name", ["crf_log_likelihood", "crf_marginals"])
def test_float32_is_enough_for_the_crf(name):
    assert error_in_float32(make_case(name, (60,)).map(lambda x: 5 * x + 50)) < 1e-4


def test_the_solve_needs_float64_at_short_frames_slow_alpha_and_unequal_variances():
    frames, alpha = 1000, torch.tensor([5.0], dtype=torch.float64)
    target = 5 + 3 * torch.randn(1, 5).double().repeat_interleave(frames // 5, 1)
    contour = ops.target_filter(target, alpha, 0.001)
    windows = torch.cat([torch.tensor([[0.0, 1, 0]]), ops.inverse_filter(alpha, 0.001).flip(1)])
    # Both beliefs are true, so the contour is the answer whatever their precisions.
    mean = torch.stack([contour, target.roll(-1, 1)], -1).float()
    precision = 10 ** (6 * torch.rand_like(mean) - 3) * torch.tensor([1, 1e-2])
    inputs = [x.to(DEVICE) for x in (mean, precision, windows[None], torch.tensor([frames]))]
    errors = {}
    for dtype in (torch.float32, torch.float64):
        found = inputs[0].new_empty(1, frames)
        banded.generate(*inputs, found, found.new_empty(1, 4, frames + 2, dtype=dtype), 0.0)
        errors[dtype] = (found.cpu() - contour).abs().max().nan_to_num(torch.inf)
    assert errors[torch.float64] < 1e-3
    assert errors[torch.float32] > 1


def test_the_fit_needs_float64_for_a_silent_syllable_without_a_penalty():
    frame = torch.arange(90)[None]
    syllable, offset = frame // 30, 0.005 * (frame % 30 - 14.5).double()
    alpha, exact = torch.tensor([30.0]).double(), torch.randn(1, 6).double()
    target = exact.gather(1, 2 * syllable) + exact.gather(1, 2 * syllable + 1) * offset
    weight, decay = 0.005 * (syllable != 1).double(), 1 / (1 + 0.005 * alpha[None])
    data = [ops.target_filter(target, alpha), weight, syllable, offset, decay, torch.tensor([90])]
    expected, errors = torch.zeros_like(exact), {}
    kernels.run_kernel("cpu.fit.solve", data, [expected], 1e-12, 25e-12, 1e-12)
    for dtype in (torch.float32, torch.float64):
        found = expected.new_zeros(1, 6, dtype=dtype, device=DEVICE)
        given = [x.to(DEVICE, dtype if x.is_floating_point() else None) for x in data]
        fit.solve(*given, found, 1e-12, 25e-12, 1e-12)
        errors[dtype] = (found.cpu() - expected).abs().max().nan_to_num(torch.inf)
    assert errors[torch.float64] < 1e-6
    assert errors[torch.float32] > 1e-3


@pytest.mark.parametrize("name", TRIALS)
def test_a_sound_kernel_passes_its_trial(name):
    # With room to spare for a card's own rounding.
    assert paths.difference_from_plain(name, DEVICE, torch.float32) < TOLERANCE[torch.float32] / 10


@pytest.fixture
def first_use():
    paths._passes_trial.cache_clear()
    yield
    paths._passes_trial.cache_clear()


@pytest.mark.parametrize("compiled", [False, True])
def test_the_first_use_leaves_the_seed_and_works_in_any_mode(first_use, compiled):
    case, seed = make_case("target_filter").on(DEVICE), torch.get_rng_state()
    torch.compiler.reset()
    function = case.function
    if compiled:
        function = torch.compile(function, fullgraph=True, backend="aot_eager")
    with ops.triton_path(), torch.inference_mode():
        found = function(*case.tensors, case.lengths)
        with launch.recording() as launched:
            function(*case.tensors, case.lengths)
    assert len(launched) == 1
    assert torch.equal(torch.get_rng_state(), seed)
    assert_close(found.cpu(), case.on("cpu")())


@pytest.mark.parametrize(
    ("broken", "fault", "message"),
    [
        ("forward", lambda outputs: outputs[0].mul_(1.001), "differs from the plain path"),
        ("backward", lambda outputs: outputs[1].fill_(torch.nan), "differs from the plain path"),
        ("forward", lambda outputs: 1 / 0, "failed .ZeroDivisionError"),
    ],
)
def test_a_faulty_kernel_gives_one_warning_and_the_plain_result(
    first_use, monkeypatch, recwarn, broken, fault, message
):
    load = kernels._load

    def load_broken(name):
        def run(*arguments):
            load(name)(*arguments)
            fault(arguments[3 + (broken == "backward") :])

        return run if name == f"gpu.damped.{broken}" else load(name)

    monkeypatch.setattr(kernels, "_load", load_broken)
    case = make_case("target_filter")
    with ops.triton_path():
        with pytest.warns(RuntimeWarning, match=f"target_filter {message}"):
            case.on(DEVICE)()
        found = case.on(DEVICE).with_gradients()
    assert not [x for x in recwarn if x.category is not DeprecationWarning]
    assert_close(found, case.with_gradients(), check_device=False)


def test_cpu_tensors_need_the_interpreter(first_use, monkeypatch):
    monkeypatch.setattr(launch, "INTERPRETED", False)
    with ops.triton_path(), pytest.raises(RuntimeError, match="TRITON_INTERPRET=1"):
        make_case("mlpg")()


@pytest.mark.parametrize("capability", [80, 90])
def test_every_kernel_compiles_without_spills(capability):
    program = f"""
import dataclasses, json
from prosody.ops.kernels.gpu.compiling import compile_all
print(json.dumps([dataclasses.asdict(kernel) for kernel in compile_all({capability})]))
"""
    environment = {key: value for key, value in os.environ.items() if key != "TRITON_INTERPRET"}
    output = subprocess.check_output([sys.executable, "-c", program], env=environment)
    compiled = {kernel["kernel"]: kernel for kernel in json.loads(output)}
    assert len(compiled) > len(TRIALS)
    assert all(0 < kernel["registers"] <= 255 for kernel in compiled.values())
    assert [name for name, kernel in compiled.items() if kernel["spilled_bytes"]] == []
