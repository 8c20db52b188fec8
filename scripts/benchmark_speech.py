"""Measure the preview voice, --onto and unit selection on sentences that nothing was trained on.

    python scripts/benchmark_speech.py pitch|intelligibility [--train DIR] [--dev DIR]

Prints a line of JSON for each speaker and voice. `intelligibility` needs `pip install
transformers`, and downloads Whisper. `real_time` is CPU seconds of one thread for each second of
speech, without start-up, prediction and indexing.
"""

from __future__ import annotations

import argparse
import json
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torchaudio.functional import edit_distance

import prosody
from prosody.audio import read_audio, track_pitch
from prosody.audio.features import RATE
from prosody.audio.reading import resample
from prosody.corpus.prepare import open_corpus
from prosody.inference.predictor import Predictor
from prosody.inference.text import MarkedText
from prosody.languages import Language
from prosody.result import Prosody
from prosody.speech import Costs, Sound, UnitVoice, resynthesize, speak
from prosody.units import to_semitones
from prosody.utterance import Utterance, words_of

SPEAKERS = {"zh": ("cv01", "S0150"), "en": ("slt", "bdl")}
VOICES = {
    "pitch": ("onto", "onto_retimed", "preview", "units"),
    "intelligibility": ("preview", "units", "natural", "world_copy"),
}
DRAWS = 2000


class Listener:
    """Whisper, hearing one sentence at a time, greedily and with no prompt."""

    def __init__(self, name: str) -> None:
        from transformers import WhisperForConditionalGeneration, WhisperProcessor

        self.processor = WhisperProcessor.from_pretrained(name)
        self.model = WhisperForConditionalGeneration.from_pretrained(name)

    def transcribe(self, sounds: Sequence[Sound], language: str) -> Iterator[str]:
        for first in range(0, len(sounds), 8):
            waves = [resample(*sound, RATE) for sound in sounds[first : first + 8]]
            waves = [0.5 * wave / abs(wave).max() for wave in waves]
            features = self.processor(waves, sampling_rate=RATE, return_tensors="pt")
            tokens = self.model.generate(
                features.input_features, language=language, max_new_tokens=64
            )
            yield from self.processor.batch_decode(tokens, skip_special_tokens=True)


def tokens_of(text: str, language: Language, tones: bool = False) -> list[str]:
    """Return a text's words as they are said, or in a script of syllables their toneless sounds.

    So digits, capitals, homophones of characters and traditional forms are no errors.
    """
    try:
        syllables = language.read(re.sub("[<>&#]", " ", text)).syllables
    except prosody.ProsodyError:
        return []
    if any(syllable.character for syllable in syllables):
        return [syllable.spelling + tones * str(syllable.tone) for syllable in syllables]
    return [word.text.lower() for word in words_of(syllables)]


def count_errors(heard: Iterable[str], texts: Sequence[str], language: Language) -> dict[str, int]:
    """Return the substitutions, insertions and deletions, and the tokens that were said."""
    pairs = list(zip(texts, heard, strict=True))
    counts = {
        name: sum(edit_distance(*(tokens_of(x, language, tones) for x in pair)) for pair in pairs)
        for name, tones in (("errors", False), ("errors_with_tones", True))
    }
    return counts | {"tokens": sum(len(tokens_of(text, language)) for text in texts)}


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
        recordings, predictor.predict_many(map(MarkedText, recordings)), strict=True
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


def render(
    voice: str, recordings: Sequence[Utterance], model: Path | None, units: UnitVoice | None
) -> tuple[list[Sound], list[Prosody], float]:
    """Return the recordings' texts in one voice, their prosody, and the share of real time."""
    predictions = [Prosody.natural(recording) for recording in recordings]
    if voice not in ("natural", "world_copy"):
        texts = recordings if voice == "onto" else [replace(r, duration=0.0) for r in recordings]
        predictions = list(prosody.load(model).predict_many(map(MarkedText, texts)))
    ways: dict[str, Callable[[Utterance, Prosody], Sound]] = {
        "natural": lambda recording, _: Sound(*read_audio(recording.audio_path or "")),
        "world_copy": partial(resynthesize, rate=RATE),
        "onto": resynthesize,
        "onto_retimed": resynthesize,
        "preview": lambda _, prediction: speak(prediction),
        "units": lambda _, prediction: units.speak(prediction),
    }
    began = time.process_time()
    sounds = list(map(ways[voice], recordings, predictions))
    return sounds, predictions, (time.process_time() - began) / sum(p.duration for p in predictions)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=VOICES)
    parser.add_argument("--train", type=Path, default=Path("../shared/speech/train"))
    parser.add_argument("--dev", type=Path, default=Path("../shared/speech/dev"))
    parser.add_argument("--model", type=Path, help="default: the bundled model")
    parser.add_argument("--speakers", nargs="+")
    parser.add_argument("--voices", nargs="+", choices=sorted(set().union(*VOICES.values())))
    parser.add_argument("--sentences", type=int, default=15, help="the first of each speaker")
    parser.add_argument("--whisper", default="openai/whisper-base")
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    dev = open_corpus(arguments.dev)
    listener = Listener(arguments.whisper) if arguments.measure == "intelligibility" else None
    for speaker in arguments.speakers or SPEAKERS[dev.language.code]:
        recordings = [recording for recording in dev if recording.speaker == speaker]
        some, voices = (
            recordings[: arguments.sentences],
            arguments.voices or VOICES[arguments.measure],
        )
        units = UnitVoice(arguments.train, speaker) if "units" in voices else None
        for voice in voices:
            with threadpool_limits(1):
                sounds, predictions, real_time = render(voice, some, arguments.model, units)
            if listener:
                heard = listener.transcribe(sounds, dev.language.code)
                figures = count_errors(heard, [recording.text for recording in some], dev.language)
            else:
                figures = {
                    "within_half_st": kept_pitch(sounds, predictions),
                    "real_time": real_time,
                    "peak": max(float(abs(sound.samples).max()) for sound in sounds),
                }
            rounded = {name: round(value, 3) for name, value in figures.items()}
            print(json.dumps({"speaker": speaker, "voice": voice, **rounded}), flush=True)
        if units and not listener:
            claim = pitch_cost(units, recordings, prosody.load(arguments.model))
            print(json.dumps({"speaker": speaker, "pitch_cost": claim}), flush=True)


if __name__ == "__main__":
    main()
