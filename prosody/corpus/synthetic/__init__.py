"""A small corpus of synthetic speech, whose timing and pitch are known, for demos and tests."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from prosody.corpus.textgrid import write_textgrid
from prosody.files import atomic, safe_name, write_text
from prosody.languages import read
from prosody.languages.zh.synthetic.performance import intone, time_syllables
from prosody.languages.zh.synthetic.sentences import compose
from prosody.languages.zh.synthetic.voice import SAMPLE_RATE, speak

_VOICES = {"high": (220.0, 0.88), "low": (120.0, 1.0), "mid": (165.0, 0.94)}
"""Mean pitch in hertz, and length of the vocal tract."""


def generate(
    folder: Path,
    sentences: int = 60,
    seed: int = 0,
    speakers: Sequence[str] = ("high", "low"),
    alignments: Path | None = None,
) -> None:
    """Write `folder/<speaker>/0001.wav` at 16 kHz with `0001.lab`, and so on.

    Args:
        folder: Created if missing.
        sentences: How many in all. The speakers take turns.
        seed: The same seed gives the same files.
        speakers: `high` speaks at 220 Hz, `low` at 120 and `mid` at 165. Any other name gets the
            voice of its place in that order.
        alignments: Where to write the true timing, as `<speaker>/0001.TextGrid`.
    """
    in_order = list(_VOICES.values())
    for index in range(sentences):
        random = np.random.default_rng([seed, index])
        turn = index % len(speakers)
        mean_hz, size = _VOICES.get(speakers[turn], in_order[turn % len(in_order)])
        text = compose(random)
        syllables, duration = time_syllables(read(text).syllables, random)
        f0_hz = mean_hz * np.exp2(intone(syllables, duration, random) / 12)
        name = Path(safe_name(speakers[turn]), f"{index + 1:04d}")
        with atomic(folder / name.with_suffix(".wav")) as partial:
            soundfile.write(partial, speak(syllables, f0_hz, size, random), SAMPLE_RATE, "PCM_16")
        write_text(folder / name.with_suffix(".lab"), text + "\n")
        if alignments is not None:
            write_textgrid(alignments / name.with_suffix(".TextGrid"), syllables, duration)
