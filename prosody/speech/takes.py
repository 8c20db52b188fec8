"""Spoken sentences in the cache folder, each named by all that its sound depends on."""

from __future__ import annotations

import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import safetensors
import safetensors.numpy

from prosody import __version__, inputs
from prosody.errors import ProsodyError
from prosody.files import atomic
from prosody.formats.subtitles import Cue
from prosody.speech.cast import PREVIEW
from prosody.speech.engine import Engine, Part, Take
from prosody.speech.kokoro.voice import Kokoro

FORMAT_VERSION = 1
_METADATA_KEY, _FULL_SCALE = "prosody-take", 32767


class Takes:
    """Speaks only what is not stored yet.

    Args:
        fresh: Speak everything again.

    Attributes:
        spoken: How many parts were spoken, and `kept` how many were found.
    """

    def __init__(self, engine: Engine, folder: Path, fresh: bool = False) -> None:
        self._engine, self._folder, self._fresh = engine, folder, fresh
        self._stamp = cache(self._voice_and_model)
        self.spoken = self.kept = 0
        inputs.claim(folder)

    def _voice_and_model(self, name: str, language: str) -> str:
        digest = hashlib.sha256(f"{FORMAT_VERSION} {__version__} {language}".encode())
        for weights in self._engine.predictor.for_language(language).model.state_dict().values():
            digest.update(weights.cpu().numpy().tobytes())
        if isinstance(voice := self._engine.voice(name), Kokoro):
            digest.update(voice.identity)
        elif name != PREVIEW:
            digest.update(Path(name).read_bytes())
        return digest.hexdigest()[:24]

    def get(self, part: Part) -> tuple[Path, Take]:
        """Return a part's file and its take."""
        text, said = part.text, part.text.utterance
        marks = [] if all(x == type(x)() for x in text.marks) else list(text.marks)
        asked = said.text, said.speaker, said.syllables, said.duration, marks, list(text.contours)
        how = part.style, part.imposed, part.slot_seconds and round(part.slot_seconds, 3)
        key = hashlib.sha256(ascii((asked, how)).encode()).hexdigest()[:32]
        path = self._folder / self._stamp(part.voice, said.language) / f"{key}.safetensors"
        if not self._fresh and part.style.like is None:
            with suppress(ProsodyError):
                take = read_take(path)
                for used in (path, path.parent):  # `cache clear --older-than` goes by these times.
                    os.utime(used)
                self.kept += 1
                return path, take
        take = self._engine.say(part)
        about = {"format_version": FORMAT_VERSION, **take._asdict(), "samples": None}
        samples = np.rint(take.samples.clip(-1, 1) * _FULL_SCALE).astype(np.int16)
        content = safetensors.numpy.save({"samples": samples}, {_METADATA_KEY: json.dumps(about)})
        with atomic(path) as partial:
            partial.write_bytes(content)
        self.spoken += 1
        return path, take


def read_take(path: Path) -> Take:
    """Read a stored take."""
    try:
        with safetensors.safe_open(path, "np") as file:
            about, samples = json.loads(file.metadata()[_METADATA_KEY]), file.get_tensor("samples")
        if about["format_version"] > FORMAT_VERSION:
            raise ProsodyError(f"{path} is from a newer version of prosody. Upgrade prosody.")
        words, cues = ([Cue(*row) for row in about[name]] for name in ("words", "cues"))
        return Take(samples.astype(np.float32) / _FULL_SCALE, about["rate"], words, cues)
    except (safetensors.SafetensorError, KeyError, OSError, TypeError, ValueError) as error:
        raise ProsodyError(f"{path} is missing or damaged. Run the command again.") from error
