"""PaddleSpeech's `durations.txt`, and the pitch and energy of its FastSpeech 2 dump."""

from __future__ import annotations

import numpy as np

from prosody.files import safe_name
from prosody.formats.options import Options
from prosody.formats.stacks.statistics import Scale, read_paddlespeech
from prosody.formats.stacks.tokens import TokenWriter
from prosody.formats.staging import Staging
from prosody.result import Prosody


class PaddleSpeech(TokenWriter):
    """Writes features as in its `raw` folder, or with statistics as in its `norm` folder."""

    spelling, sample_rate, hop = "paddlespeech", 24_000, 300

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._scales = read_paddlespeech(options.statistics) if options.statistics else {}

    def add(self, result: Prosody) -> None:
        key, tokens = self.key(result), self.tokens(result, log_pitch=True, every_frame=True)
        for quantity, values in tokens.features.items():
            column = self._scales.get(quantity, Scale()).standardised(values)[:, None]
            self.files.save(f"data_{quantity}/{key}_{quantity}.npy", column.astype(np.float32))
        timed = zip(tokens.phones, tokens.frames, strict=True)
        pairs = " ".join(f"{phone.label} {frames}" for phone, frames in timed)
        self.files.append("durations.txt", f"{key}|{safe_name(result.speaker)}|{pairs}\n")
