"""What `prosody check-device` prints, as lines of Markdown."""

from __future__ import annotations

import platform
from collections.abc import Iterator, Sequence
from importlib import metadata

import torch

from prosody import __version__, ops
from prosody.devices.clock import Work, best_milliseconds
from prosody.devices.peers import races
from prosody.devices.step import training_step
from prosody.ops.paths import difference_from_plain
from prosody.ops.trials import TOLERANCE, TRIALS

FAILED = "FAILED"
CPU = torch.device("cpu")


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _heading(*cells: str) -> str:
    return f"\n{_row(*cells)}\n{_row(*['---'] * len(cells))}"


def _failure(error: Exception) -> str:
    reason = " ".join(str(error).replace("|", "/").split())
    return f"{FAILED}: {type(error).__name__}: {reason[:200]}"


def machine(device: torch.device) -> Iterator[str]:
    """Describe the device and the software."""
    try:
        triton = f"Triton {metadata.version('triton')}"
    except metadata.PackageNotFoundError:
        triton = "no Triton"
    name = "the CPU, and no GPU"
    if device.type == "cuda":
        major, minor = torch.cuda.get_device_capability(device)
        name = (
            f"{torch.cuda.get_device_name(device)} (sm_{major}{minor}, CUDA {torch.version.cuda})"
        )
    yield f"Device: {name}. Host: {platform.machine()}, {torch.get_num_threads()} thread(s)."
    yield f"prosody {__version__}, PyTorch {torch.__version__}, {triton}, {platform.system()}."


def kernels(device: torch.device, triton: bool) -> Iterator[str]:
    """Compare each kernel's results and gradients with the plain path's, Triton's or the CPU's."""
    dtypes = list(TOLERANCE)
    names = (f"error in {dtype}".replace("torch.", "") for dtype in dtypes)
    yield _heading("Triton kernel" if triton else "CPU kernel", *names)
    for operation in sorted(TRIALS):
        cells = []
        for dtype in dtypes:
            try:
                error = difference_from_plain(operation, device, dtype, triton=triton)
                cells.append(f"{error:.0e} {'ok' if error <= TOLERANCE[dtype] else FAILED}")
            except Exception as error:
                cells.append(_failure(error))
        yield _row(operation, *cells)


def _plain(work: Work) -> Work:
    def plainly() -> object:
        with ops.tensor_path():
            return work()

    return plainly


def peers(device: torch.device, rounds: int) -> Iterator[str]:
    """Time the operations beside their peers and their plain path."""
    yield _heading("work", "ms", "plain path, ms", "peer", "ms", "times as fast")
    for race in races(device):
        works, figures = [race.ours], ["not installed", ""]
        try:
            works.append(race.prepare_peer())
        except ImportError:
            pass
        except Exception as error:
            figures[0] = _failure(error)
        ours, *theirs = best_milliseconds(works, rounds, device)
        (plain,) = best_milliseconds([_plain(race.ours)], -(-rounds // 10), device)
        if theirs:
            figures = [f"{theirs[0]:.3f}", f"{theirs[0] / ours:.2f}"]
        yield _row(race.work, f"{ours:.3f}", f"{plain:.3f}", race.peer_name, *figures)


def steps(device: torch.device, rounds: int, overrides: Sequence[str] = ()) -> Iterator[str]:
    """Time a training step in float32 on the CPU, and on the device with and without kernels."""
    yield _heading("training step", "ms", "times as fast as the CPU")
    works = {"CPU": training_step(CPU, overrides)}
    if device != CPU:
        works[str(device)] = training_step(device, overrides)
    works[f"{device}, plain path"] = _plain(list(works.values())[-1])
    times = best_milliseconds(list(works.values()), rounds, device)
    for name, milliseconds in zip(works, times, strict=True):
        yield _row(name, f"{milliseconds:.1f}", f"{times[0] / milliseconds:.2f}")


def resources(capability: int) -> Iterator[str]:
    """Compile each kernel for an NVIDIA card, which need not be present."""
    from prosody.ops.kernels.gpu.compiling import compile_all

    yield _heading(f"kernel for sm_{capability}", "registers", "spilled bytes", "shared bytes")
    for used in compile_all(capability):
        yield _row(used.kernel, used.registers, used.spilled_bytes, used.shared_bytes)
