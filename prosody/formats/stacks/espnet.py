"""ESPnet 2's `text` and `durations` lists, and features as its statistics stage collects them."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosody.errors import ProsodyError
from prosody.files import safe_name
from prosody.formats.options import Options
from prosody.formats.stacks.statistics import Scale, read_espnet
from prosody.formats.stacks.tokens import TokenWriter
from prosody.formats.staging import Staging
from prosody.result import Prosody


class Espnet(TokenWriter):
    """Every array has one more row than `text` has phones, for the end token that models add."""

    spelling, sample_rate, hop = "espnet", 22_050, 256

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._scales = read_espnet(options.statistics) if options.statistics else {}
        self._root = files.folder.resolve()
        self._lists: defaultdict[str, dict[str, str]] = defaultdict(dict)

    def add(self, result: Prosody) -> None:
        key, tokens = self.key(result), self.tokens(result, log_pitch=True, every_frame=True)
        # The end token has no frame, and the stack's average of no frames is 0.
        frames = np.append(tokens.frames, 0)
        self._collect("durations", key, frames)
        for quantity, values in tokens.features.items():
            scores = self._scales.get(quantity, Scale()).standardised(np.append(values, 0.0))
            self._collect(quantity, key, scores[:, None].astype(np.float32))
        self._lists["text"][key] = " ".join(phone.label for phone in tokens.phones)
        self._lists["durations"][key] = " ".join(map(str, frames))
        if result.audio_path is not None:
            self._lists["wav.scp"][key] = _scp_path(result.audio_path)
            self._lists["utt2spk"][key] = "_".join(safe_name(result.speaker).split())

    def finish(self) -> None:
        by_speaker = defaultdict(list)
        for key, speaker in sorted(self._lists.get("utt2spk", {}).items()):
            by_speaker[speaker].append(key)
        for speaker, keys in by_speaker.items():
            self._lists["spk2utt"][speaker] = " ".join(keys)
        for name, entries in self._lists.items():
            # Kaldi's tools refuse a list that is not sorted.
            self.files.write(name, "".join(f"{key} {entries[key]}\n" for key in sorted(entries)))

    def _collect(self, quantity: str, key: str, values: NDArray[Any]) -> None:
        name = f"collect_feats/data_{quantity}/{key}.npy"
        self.files.save(name, values)
        self._lists[f"collect_feats/{quantity}.scp"][key] = str(self._root / name)


def _scp_path(audio: Path) -> str:
    path = str(audio.absolute())
    if path.rstrip().endswith("|") or len(path.splitlines()) > 1:
        raise ProsodyError(f"Kaldi would take {path!r} for a command. Rename the recording.")
    return path
