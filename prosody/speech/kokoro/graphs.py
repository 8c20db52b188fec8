"""Kokoro's ONNX graph, cut in three so that durations and pitch can be handed in."""

from __future__ import annotations

import hashlib
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock

from prosody.errors import ProsodyError, import_extra, nearest
from prosody.files import atomic, cache_folder
from prosody.units import FloatArray, IntArray

REPOSITORY = "onnx-community/Kokoro-82M-v1.0-ONNX"
RATE = 24_000
FRAME_SECONDS, PITCH_SECONDS = 0.025, 0.0125
"""The steps of its durations, and of its pitch and energy."""

_MODEL = "onnx/model.onnx"
_STYLE_WIDTH = 256
_WEIGHT = r" ?(\d{1,9}(?:\.\d*)?|\.\d+)%? ?"
_BLENDED = re.compile(rf"(\w[\w.-]*) ?(?:\({_WEIGHT}\)|[:*]{_WEIGHT})?")
_FOR_PROSODY = "/encoder/predictor/text_encoder/Concat_4_output_0"
_FOR_SOUND = "/encoder/text_encoder/Transpose_2_output_0"
_LENGTHS, _DURATIONS = "/encoder/Div_output_0", "/encoder/Gather_output_0"
_FRAMES = ["/encoder/MatMul_1_output_0", "/encoder/Reshape_output_0", "/encoder/Reshape_1_output_0"]
_CUTS = {
    "text": (["input_ids", "style", "speed"], [_FOR_PROSODY, _FOR_SOUND, _LENGTHS]),
    "frames": ([_FOR_PROSODY, _FOR_SOUND, "style", _DURATIONS], _FRAMES),
    "decoder": ([*_FRAMES, "style"], ["waveform"]),
}


class Encoded(NamedTuple):
    """What Kokoro makes of a sentence's K tokens.

    Attributes:
        lengths: Its own for each token, in frames but not rounded, shape (K,).
    """

    for_prosody: FloatArray
    for_sound: FloatArray
    style: FloatArray
    lengths: FloatArray


class Frames(NamedTuple):
    """What its decoder speaks from. Pitch and energy have two values to a frame.

    Attributes:
        f0_hz: About 0 where unvoiced, shape (2T,). Value n is heard after n steps.
    """

    phones: FloatArray
    f0_hz: FloatArray
    energy: FloatArray


class Graphs:
    """The three parts of one model file, which is cut at its first use and kept in the cache."""

    def __init__(self, model: Path, threads: int = 0) -> None:
        runtime = import_extra("onnxruntime", "kokoro")
        options = runtime.SessionOptions()
        options.intra_op_num_threads = threads
        # With these it would keep the memory of the longest sentence of every shape.
        options.enable_mem_pattern = False

        def start(folder: Path) -> dict[str, Any]:
            cpu = ["CPUExecutionProvider"]
            paths = {name: str(folder / f"{name}.onnx") for name in _CUTS}
            return {name: runtime.InferenceSession(x, options, cpu) for name, x in paths.items()}

        status = model.stat()
        stamp = repr((str(model.resolve()), status.st_size, status.st_mtime_ns, _CUTS))
        folder = cache_folder() / "kokoro" / hashlib.sha256(stamp.encode()).hexdigest()[:24]
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(folder.with_suffix(".lock")).acquire()
        except OSError:
            with tempfile.TemporaryDirectory() as passing:
                _cut(model, Path(passing))
                self._sessions = start(Path(passing))
            return
        with lock:
            try:
                self._sessions = start(folder)
            except Exception:  # ONNX Runtime's errors for a missing or damaged file have no base.
                shutil.rmtree(folder, ignore_errors=True)
                with atomic(folder) as partial:
                    partial.mkdir()
                    _cut(model, partial)
                self._sessions = start(folder)

    def _run(self, part: str, *inputs: np.ndarray) -> list[FloatArray]:
        names, outputs = _CUTS[part]
        return list(self._sessions[part].run(outputs, dict(zip(names, inputs, strict=True))))

    def encode(self, ids: IntArray, style: FloatArray) -> Encoded:
        """Read the tokens (K,) in a voice's style (256,)."""
        *codes, lengths = self._run("text", ids[None], style[None], np.ones(1, np.float32))
        return Encoded(codes[0], codes[1], style[None], lengths[0])

    def frames(self, encoded: Encoded, durations: IntArray) -> Frames:
        """Give the tokens these numbers of frames (K,), and predict pitch and energy."""
        phones, f0_hz, energy = self._run("frames", *encoded[:3], durations.astype(np.int64))
        return Frames(phones, f0_hz[0], energy)

    def decode(self, encoded: Encoded, frames: Frames) -> FloatArray:
        """Return the samples."""
        f0_hz = frames.f0_hz[None].astype(np.float32)
        return self._run("decoder", frames.phones, f0_hz, frames.energy, encoded.style)[0].ravel()


def _cut(path: Path, folder: Path) -> None:
    onnx = import_extra("onnx", "kokoro")
    from google.protobuf.message import DecodeError

    try:
        model = onnx.load(path, format="protobuf")
    except (DecodeError, ValueError) as error:
        raise ProsodyError(f"{path} is not an ONNX model. Download it again.") from error
    graph = model.graph
    there = {value.name for value in graph.input} | {x for node in graph.node for x in node.output}
    needed = [name for cut in _CUTS.values() for side in cut for name in side]
    if missing := [name for name in needed if name not in there]:
        raise ProsodyError(
            f"{path} has no tensor {missing[0]}, so pitch and timing cannot be handed to it. "
            f"Use a model of {REPOSITORY}."
        )
    print("Cutting Kokoro's graph, which is done once…", file=sys.stderr)
    described = {value.name for value in (*graph.input, *graph.output, *graph.value_info)}
    for name in set(needed) - described:
        kind = onnx.TensorProto.INT64 if name == _DURATIONS else onnx.TensorProto.FLOAT
        graph.value_info.append(onnx.helper.make_tensor_value_info(name, kind, None))
    extractor = onnx.utils.Extractor(model)
    for name, (inputs, outputs) in _CUTS.items():
        onnx.save(extractor.extract_model(inputs, outputs), folder / f"{name}.onnx")


def find_model(given: Path | None, voice_dir: Path | None) -> Path:
    """Return the model that was given, or one beside the voices, or else the hub's."""
    if given is not None and given.is_file():
        return given
    folder = given or voice_dir
    for name in ("model.onnx", _MODEL) if folder else ():
        if folder and (folder / name).is_file():
            return folder / name
    if given is not None:
        raise ProsodyError(f"{given} holds no model.onnx. Give Kokoro's ONNX file, or its folder.")
    return _download(_MODEL, "--voice-model")


def blend(written: str) -> dict[str, float]:
    """Return each voice's share of a blend, in any of the notations of Kokoro's other tools.

    >>> blend("af_bella(3)+af_sky(1)") == blend("af_bella:75,af_sky:25")
    True
    """
    weights: dict[str, float] = {}
    for part in re.split("[+,]", written):
        match = _BLENDED.fullmatch(part.strip())
        if not match or not (weight := float(match[2] or match[3] or 1)):
            raise ProsodyError(
                f"{part[:60]!r} is no name of a voice. Write one such as kokoro:af_heart, or a "
                "blend with weights above 0, such as kokoro:af_bella(2)+af_sky(1)."
            )
        weights[match[1]] = weights.get(match[1], 0.0) + weight
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def read_styles(name: str, folder: Path | None) -> FloatArray:
    """Return a voice's or a blend's style for each length of sentence, shape (lengths, 256)."""
    parts = [share * _read_voice(voice, folder) for voice, share in blend(name).items()]
    return np.asarray(np.sum([part[: min(map(len, parts))] for part in parts], axis=0))


def _read_voice(name: str, folder: Path | None) -> FloatArray:
    if folder is None:
        path = _download(f"voices/{name}.bin", "--voice-dir")
    else:
        files = {x.stem: x for x in (*folder.glob("voices/*.bin"), *folder.glob("*.bin"))}
        if name not in files:
            raise ProsodyError(f"{folder} holds no {name}.bin.{nearest(name, files)}")
        path = files[name]
    content = path.read_bytes()
    whole = content and not len(content) % (4 * _STYLE_WIDTH)
    if not whole or not np.isfinite(styles := np.frombuffer(content, "<f4")).all():
        raise ProsodyError(f"{path} is not a voice of Kokoro: rows of 256 floats. Copy it again.")
    return styles.reshape(-1, _STYLE_WIDTH)


def _download(name: str, flag: str) -> Path:
    hub = import_extra("huggingface_hub", "kokoro")
    if isinstance(cached := hub.try_to_load_from_cache(REPOSITORY, name), str):
        return Path(cached)
    try:
        return Path(hub.hf_hub_download(REPOSITORY, name))
    except Exception as error:  # The hub's client raises those of whichever HTTP library it uses.
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:120]
        raise ProsodyError(
            f"Cannot download {name} from {REPOSITORY} ({cause}). Check the name, or give a folder "
            f"that holds it with {flag}."
        ) from error
