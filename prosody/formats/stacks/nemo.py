"""The pitch that NeMo's `TTSDataset` caches: hertz for each frame, 0 where unvoiced."""

from __future__ import annotations

import io
import json

import numpy as np
import torch

from prosody.formats.options import Options
from prosody.formats.stacks.frames import Stft, contour_at, voiced_at
from prosody.formats.staging import Staging
from prosody.formats.writer import Writer
from prosody.result import Prosody


class Nemo(Writer):
    """Writes `X.pt`. The stack normalises it when loading, and learns its own durations."""

    uses = ("sample_rate", "hop")

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._speakers: dict[str, int] = {}

    def add(self, result: Prosody) -> None:
        times = Stft.chosen(self.options, 22_050, 256).times(result.duration)
        f0 = np.where(voiced_at(result, times), contour_at(result, times), 0).astype(np.float32)
        content = io.BytesIO()
        torch.save(torch.from_numpy(f0), content)
        # The stack looks for the audio's path in the corpus, with _ in place of /.
        self.files.write(self.files.name(result, ".pt").replace("/", "_"), content.getvalue())
        if result.audio_path is not None:
            entry = {
                "audio_filepath": str(result.audio_path.absolute()),
                "duration": round(result.duration, 4),
                "text": result.text,
                "speaker": self._speakers.setdefault(result.speaker, len(self._speakers)),
            }
            self.files.append("manifest.json", json.dumps(entry, ensure_ascii=False) + "\n")
