"""Measure the three voices of `prosody render` on sentences that nothing was trained on.

    python scripts/benchmark_speech.py [--train ../shared/speech/train] [--dev ../shared/speech/dev]

Prints one JSON object for each speaker. Intelligibility needs `pip install transformers`, and
downloads Whisper; `--whisper none` leaves it out. Times are CPU seconds of one thread for each
second of speech, without start-up, prediction and indexing.
"""

from __future__ import annotations

import argparse
import json
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pypinyin import lazy_pinyin
from threadpoolctl import threadpool_limits
from torchmetrics.functional.text import word_error_rate

import prosody
from prosody.audio import read_audio, track_pitch
from prosody.audio.features import RATE
from prosody.audio.reading import resample
from prosody.corpus.prepare import open_corpus
from prosody.inference.predictor import Predictor
from prosody.inference.script import Script
from prosody.result import Prosody
from prosody.speech import Costs, Sound, UnitVoice, resynthesize, speak
from prosody.text import read
from prosody.units import to_semitones
from prosody.utterance import Utterance

SPEAKERS = ("cv01", "S0150")
DRAWS = 2000


class Listener:
    """Whisper, hearing one sentence at a time, greedily and with no prompt."""

    def __init__(self, name: str) -> None:
        from transformers import WhisperForConditionalGeneration, WhisperProcessor

        self.processor = WhisperProcessor.from_pretrained(name)
        self.model = WhisperForConditionalGeneration.from_pretrained(name, dtype=torch.bfloat16)

    def transcribe(self, sounds: Sequence[Sound]) -> Iterator[str]:
        for first in range(0, len(sounds), 8):
            waves = [resample(*sound, RATE) for sound in sounds[first : first + 8]]
            waves = [0.5 * wave / abs(wave).max() for wave in waves]
            features = self.processor(waves, sampling_rate=RATE, return_tensors="pt")
            tokens = self.model.generate(
                features.input_features.bfloat16(), language="zh", max_new_tokens=64
            )
            yield from self.processor.batch_decode(tokens, skip_special_tokens=True)


def toneless(text: str) -> str:
    """Return a text's syllables, so that homophones, digits and traditional forms do not count."""
    try:
        return " ".join(s.spelling for s in read(re.sub("[<>&]", " ", text)).syllables)
    except prosody.ProsodyError:
        return " ".join(lazy_pinyin(text, errors="ignore"))


def syllable_error(heard: Sequence[str], recordings: Sequence[Utterance]) -> float:
    """Return substitutions, insertions and deletions over the number of syllables."""
    said = [toneless(recording.text) for recording in recordings]
    return float(word_error_rate([toneless(text) for text in heard], said))


def kept_pitch(sounds: Sequence[Sound], predictions: Sequence[Prosody]) -> float:
    """Return the share of predicted voiced frames that are tracked again within 0.5 semitone."""
    close = []
    for sound, prediction in zip(sounds, predictions, strict=True):
        tracked_hz = np.resize(track_pitch(*sound).f0_hz, len(prediction.voiced)).clip(min=1)
        off_st = to_semitones(tracked_hz) - to_semitones(prediction.contour_hz)
        close.append(abs(off_st[prediction.voiced]) < 0.5)
    return float(np.concatenate(close).mean())


def pitch_cost(
    voice: UnitVoice, recordings: Sequence[Utterance], predictor: Predictor
) -> dict[str, Any]:
    """Return the RMS error of the units' recorded pitch against natural speech, at its timing."""
    sums = []
    for recording, prediction in zip(
        recordings, predictor.perform(map(Script, recordings)), strict=True
    ):
        natural = recording.acoustics
        assert natural is not None
        chosen = (voice.select(prediction, Costs(pitch=weight)) for weight in (0, 1))
        contours = [*(selection.contour_hz for selection in chosen), prediction.contour_hz]
        errors = to_semitones(np.stack(contours)) - to_semitones(natural.contour_hz)
        sums.append([*(errors[:, natural.reliable] ** 2).sum(1), natural.reliable.sum()])
    totals = np.sum(sums, axis=0)
    drawn = np.random.default_rng(0).choice(np.array(sums), (DRAWS, len(sums))).sum(1)
    gains = np.sqrt(drawn[:, 0] / drawn[:, 3]) - np.sqrt(drawn[:, 1] / drawn[:, 3])
    names = ("without_st", "with_st", "prediction_st")
    return {
        "sentences": len(sums),
        **dict(zip(names, np.sqrt(totals[:3] / totals[3]).round(2).tolist(), strict=True)),
        "gain_95_st": np.percentile(gains, [2.5, 97.5]).round(2).tolist(),
    }


def voices(
    units: UnitVoice,
    recordings: Sequence[Utterance],
    predictor: Predictor,
    listener: Listener | None,
) -> dict[str, dict[str, float]]:
    """Return the figures of each way to say the recordings' texts."""
    timed = list(predictor.perform(map(Script, recordings)))
    free = list(predictor.perform(Script(replace(r, duration=0.0)) for r in recordings))
    natural = [Prosody.natural(recording) for recording in recordings]
    ways: dict[str, tuple[Callable[[Utterance, Prosody], Sound], Sequence[Prosody], bool]] = {
        "natural": (lambda r, _: Sound(*read_audio(r.audio_path or "")), natural, True),
        "world_copy": (resynthesize, natural, True),
        "onto": (resynthesize, timed, False),
        "onto_predicted_timing": (resynthesize, free, False),
        "preview": (lambda _, prediction: speak(prediction), free, True),
        "units": (lambda _, prediction: units.speak(prediction), free, True),
    }
    figures = {}
    for name, (say, predictions, listened) in ways.items():
        began = time.process_time()
        sounds = list(map(say, recordings, predictions))
        own = {
            "real_time": (time.process_time() - began) / sum(p.duration for p in predictions),
            "peak": max(float(abs(sound.samples).max()) for sound in sounds),
            "within_half_st": kept_pitch(sounds, predictions),
        }
        if listener and listened:
            own["syllable_error"] = syllable_error(list(listener.transcribe(sounds)), recordings)
        figures[name] = {key: round(value, 3) for key, value in own.items()}
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--train", type=Path, default=Path("../shared/speech/train"))
    parser.add_argument("--dev", type=Path, default=Path("../shared/speech/dev"))
    parser.add_argument("--model", type=Path, help="default: the bundled model")
    parser.add_argument("--speakers", nargs="+", default=SPEAKERS)
    parser.add_argument("--sentences", type=int, default=15, help="the first of each speaker")
    parser.add_argument("--whisper", default="openai/whisper-small")
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    predictor, dev = prosody.load(arguments.model), open_corpus(arguments.dev)
    listener = None if arguments.whisper == "none" else Listener(arguments.whisper)
    for speaker in arguments.speakers:
        recordings = [recording for recording in dev if recording.speaker == speaker]
        units = UnitVoice(arguments.train, speaker)
        with threadpool_limits(1):
            figures = voices(units, recordings[: arguments.sentences], predictor, listener)
        claim = pitch_cost(units, recordings, predictor)
        print(json.dumps({"speaker": speaker, **figures, "pitch_cost": claim}), flush=True)


if __name__ == "__main__":
    main()
