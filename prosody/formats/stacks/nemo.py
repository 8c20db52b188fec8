"""The pitch that NeMo's `TTSDataset` caches: hertz for each frame, 0 where unvoiced."""

from __future__ import annotations

import io
import json
import os
from pathlib import Path

import torch

from prosody.errors import ProsodyError
from prosody.formats.options import Options
from prosody.formats.stacks.frames import Stft, f0_at
from prosody.formats.staging import Staging
from prosody.formats.writer import Writer
from prosody.result import Prosody
from prosody.units import FloatArray


class Nemo(Writer):
    """Writes a `.pt` a sentence. The stack normalises it, and learns its own durations."""

    uses = ("sample_rate", "hop")

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._speakers: dict[str, int] = {}
        self._recorded: list[tuple[Path, FloatArray]] = []

    def add(self, result: Prosody) -> None:
        f0 = f0_at(result, Stft.chosen(self.options, 22_050, 256).times(result.duration))
        if result.audio_path is None:
            self._write(self.files.name(result, ".pt").replace("/", "_"), f0)
            return
        audio = result.audio_path.absolute()
        self._recorded.append((audio, f0))
        entry = {
            "audio_filepath": str(audio),
            "duration": round(result.duration, 4),
            "text": result.text,
            "speaker": self._speakers.setdefault(result.speaker, len(self._speakers)),
        }
        self.files.append("manifest.json", json.dumps(entry, ensure_ascii=False) + "\n")

    def finish(self) -> None:
        """Name each file as the stack does: by its audio's path below the folder that holds all."""
        if not self._recorded:
            return
        common = os.path.commonpath([audio.parent for audio, _ in self._recorded])
        named: dict[str, Path] = {}
        for audio, f0 in self._recorded:
            name = "_".join(audio.relative_to(common).with_suffix(".pt").parts)
            if name not in named:
                named[name] = audio
                self._write(name, f0)
            elif named[name] != audio:
                raise ProsodyError(
                    f"NeMo would take {name} for the pitch of both {named[name]} and {audio}. "
                    "Rename one of them."
                )

    def _write(self, name: str, f0: FloatArray) -> None:
        content = io.BytesIO()
        torch.save(torch.from_numpy(f0), content)
        self.files.write(name, content.getvalue())
