"""Compiling the kernels for a card that need not be present."""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import triton
from triton.backends.compiler import GPUTarget
from triton.compiler import ASTSource
from triton.runtime.jit import mangle_type

from prosody.ops.kernels.gpu.launch import INTERPRETED, Launch, recording
from prosody.ops.paths import choosing
from prosody.ops.trials import TRIALS


@dataclass(frozen=True)
class Resources:
    """What one kernel's machine code uses.

    Attributes:
        registers: For each thread, which can have 255.
        spilled_bytes: What each thread stores in memory for want of registers.
    """

    kernel: str
    registers: int
    spilled_bytes: int
    shared_bytes: int


def compile_all(capability: int) -> list[Resources]:
    """Compile each kernel that the operations' trials launch, for float32 inputs.

    Args:
        capability: NVIDIA's compute capability, such as 80 for sm_80.
    """
    if INTERPRETED:
        raise RuntimeError("Triton cannot compile while TRITON_INTERPRET is set.")
    with recording() as launches, choosing("path", "unchecked triton"):
        for make in TRIALS.values():
            make(0).run()
    first_uses = {launch.function: launch for launch in reversed(launches)}
    compiled = [_compile(launch, capability) for launch in first_uses.values()]
    return sorted(compiled, key=lambda resources: resources.kernel)


def _compile(launch: Launch, capability: int) -> Resources:
    function, constants = launch.function, dict(launch.constants)
    options = {name: constants.pop(name) for name in launch.constants if not name.isupper()}
    signature = {
        parameter.name: parameter.annotation_type or mangle_type(value)
        for parameter, value in zip(function.params, launch.arguments, strict=False)
    }
    source = ASTSource(function, signature | dict.fromkeys(constants, "constexpr"), constants)
    compiled = triton.compile(source, GPUTarget("cuda", capability, 32), options)
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder, "kernel.cubin")
        binary.write_bytes(compiled.asm["cubin"])
        command = [triton.knobs.nvidia.cuobjdump.path, "--dump-resource-usage", binary]
        usage = dict(re.findall(r"(\w+):(\d+)", subprocess.check_output(command, text=True)))
    spilled = int(usage["STACK"]) + int(usage["LOCAL"])
    return Resources(function.__name__, int(usage["REG"]), spilled, compiled.metadata.shared)
