"""How often the aligner refuses a right transcript, and keeps a wrong one, in hard voices.

    python scripts/benchmark_match.py CORPUS [--language CODE] [--sentences 40]

CORPUS has a folder for each speaker. Prints a line of JSON for each change to the sound. Changing
a voice needs the test extra.
"""

from __future__ import annotations

import argparse
import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import parselmouth

from prosody import languages
from prosody.align.aligner import Aligner, Example, bundled_aligner
from prosody.audio import read_audio
from prosody.audio.features import RATE, log_mel
from prosody.audio.reading import resample
from prosody.corpus.layouts import discover
from prosody.units import FloatArray
from prosody.utterance import Syllable

_WRONG_ONE_IN = 5


def as_a_child(samples: FloatArray) -> FloatArray:
    """Raise the formants by 25%, put the pitch around 400 Hz, and widen its range by 20%."""
    sound = parselmouth.Sound(samples.astype(np.float64), RATE)
    changed = parselmouth.praat.call(sound, "Change gender", 70, 400, 1.25, 400, 1.2, 1)
    return np.asarray(changed.values[0])


def in_noise(samples: FloatArray, ratio_db: float) -> FloatArray:
    """Add white noise at this signal-to-noise ratio."""
    noise = np.random.default_rng(len(samples)).normal(size=len(samples))
    return np.asarray(samples + noise * samples.std() * 10 ** (-ratio_db / 20))


CHANGES: dict[str, Callable[[FloatArray], FloatArray]] = {
    "none": lambda samples: samples,
    "played 35% faster": lambda samples: resample(samples, round(1.35 * RATE), RATE),
    "a child's voice": as_a_child,
    "noise at 10 dB": lambda samples: in_noise(samples, 10),
    "noise at 0 dB": lambda samples: in_noise(samples, 0),
    "noise at 5 dB, long pauses": lambda samples: in_noise(np.pad(samples, RATE), 5),
}


def mistaken(examples: Sequence[Example]) -> list[Example]:
    """Give each recording the transcript nearest in length that is mostly of other sounds."""

    def other(own: Sequence[Syllable]) -> Sequence[Syllable]:
        sounds = {each.label for each in own}
        texts = (each.syllables for each in examples)
        unlike = (text for text in texts if np.mean([x.label in sounds for x in text]) < 1 / 2)
        return min(unlike, key=lambda text: abs(len(text) - len(own)))

    return [replace(each, syllables=other(each.syllables)) for each in examples]


def kept(aligner: Aligner, examples: Sequence[Example]) -> list[bool]:
    """Return whether each transcript is taken to match."""
    found = (aligner.align(each.log_mel, each.syllables) for each in examples)
    return [bool(each and each.matches) for each in found]


def judge(aligner: Aligner, right: Sequence[Example]) -> dict[str, list[bool]]:
    """Return each error of each kind, for one speaker."""
    wrong = mistaken(right)
    mixed = [(wrong if n % _WRONG_ONE_IN == 1 else right)[n] for n in range(len(right))]
    fitted = aligner.for_speaker(mixed)
    return {
        "right_refused_unfitted": [not each for each in kept(aligner, right)],
        "right_refused": [not each for each in kept(fitted, right)],
        "wrong_kept": kept(fitted, wrong),
        "wrong_kept_when_all_are_wrong": kept(aligner.for_speaker(wrong), wrong),
    }


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--language", default="zh")
    parser.add_argument("--sentences", type=int, default=40, help="of each speaker")
    arguments = parser.parse_args()
    language = languages.get(arguments.language)
    speakers = defaultdict(list)
    for entry in discover(arguments.corpus).entries:
        if len(own := speakers[entry.speaker]) < arguments.sentences:
            own.append((read_audio(entry.audio, RATE)[0], language.read(entry.text).syllables))
    for name, change in CHANGES.items():
        errors = defaultdict(list)
        for sentences in speakers.values():
            examples = [Example(log_mel(change(x)), np.ones(1, bool), s) for x, s in sentences]
            for kind, found in judge(bundled_aligner(language), examples).items():
                errors[kind] += found
        counts = {kind: sum(found) for kind, found in errors.items()}
        print(json.dumps({"change": name, "of": len(errors["wrong_kept"]), **counts}), flush=True)


if __name__ == "__main__":
    main()
