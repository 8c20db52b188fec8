"""Measure how well Kokoro, and Piper through --onto, speak with our prosody.

    python scripts/benchmark_voices.py kokoro DEV --voice af_heart [--voice-dir DIR]
    python scripts/benchmark_voices.py piper DEV

DEV is a folder of X.lab. It needs the extra `kokoro`, `pip install transformers`, and for Piper
`pip install piper-tts`. It prints a line of JSON for each way of speaking:

    within_1_st        of the frames that are voiced both as asked and to Praat
    onsets_within_25   of the syllables' starts, as our aligner finds them in the sound
    errors, tokens     Whisper's, in words, or in syllables without their tones
    errors_with_tones  the same, where a character of another tone is an error too
    emphasis, question the share of sentences in which --emphasize raises the peak of the longest
                       word by 1.5 st, and --question the last syllable by 2 st
    time               CPU time on one thread, over that of the stack alone
"""

from __future__ import annotations

import argparse
import json
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
import parselmouth
import soundfile
import torch
from benchmark_kokoro import tokens_of
from benchmark_speech import Listener, count_errors
from huggingface_hub import hf_hub_download

import prosody
from prosody.corpus.prepare import prepare_recording
from prosody.inference.predictor import Predictor
from prosody.languages import Language
from prosody.result import Prosody
from prosody.speech import Kokoro, Sound, speak_onto
from prosody.speech.kokoro import graphs
from prosody.speech.resynthesis import METHODS
from prosody.units import FloatArray, to_frames, to_semitones

PIPER = ("rhasspy/piper-voices", "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx")
Speech = tuple[Sound, Prosody]
Way = Callable[[str, Sound, prosody.Style], Speech]


def one_thread(model: str | Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(str(model), options)


def kokoro(arguments: argparse.Namespace, model: Predictor) -> tuple[Callable, dict[str, Way]]:
    """Return the uncut model on our tokens, and the ways of speaking with the cut one."""
    session = one_thread(graphs.find_model(None, arguments.voice_dir))
    styles = graphs.read_styles(arguments.voice, arguments.voice_dir)

    def alone(text: str) -> Sound:
        tokens = tokens_of(text, model.language, arguments.voice.startswith("b"))
        style = styles[len(tokens.text) - 1]
        feed = {"input_ids": tokens.ids[None], "style": style[None], "speed": np.ones(1, "f")}
        return Sound(session.run(None, feed)[0][0], graphs.RATE)

    def way(source: str) -> Way:
        # Each way has a voice of its own, so that none is timed on what another has encoded.
        voice = Kokoro(arguments.voice, arguments.voice_dir, threads=1)
        options = {"speaker": arguments.speaker, "prosody": source}
        return lambda text, _, style: voice.speak(text, model, style, **options)

    return alone, {source: way(source) for source in arguments.ways or ("model", "voice")}


def piper(arguments: argparse.Namespace, model: Predictor) -> tuple[Callable, dict[str, Way]]:
    """Return Piper, and the ways of putting our prosody onto its sound."""
    from piper import PiperConfig, PiperVoice

    config = json.loads(Path(hf_hub_download(PIPER[0], f"{PIPER[1]}.json")).read_bytes())
    voice = PiperVoice(one_thread(hf_hub_download(*PIPER)), PiperConfig.from_dict(config))

    def alone(text: str) -> Sound:
        samples = np.concatenate([chunk.audio_float_array for chunk in voice.synthesize(text)])
        return Sound(samples, voice.config.sample_rate)

    def onto(text: str, sound: Sound, style: prosody.Style, method: str) -> Speech:
        return speak_onto(sound, text, model, style, predict_timing=True, method=method)

    return alone, {method: partial(onto, method=method) for method in arguments.ways or METHODS}


def praat_st(sound: Sound, times: FloatArray) -> FloatArray:
    """Return Praat's pitch at these times, NaN where it finds none."""
    pitch = parselmouth.Sound(sound.samples.astype(float), sound.rate).to_pitch_ac(0.005, 60)
    return to_semitones([pitch.get_value_at_time(at) for at in times])


def on_pitch(sound: Sound, asked: Prosody) -> FloatArray:
    off_st = (praat_st(sound, asked.times) - to_semitones(asked.contour_hz))[asked.voiced]
    return abs(off_st[np.isfinite(off_st)]) < 1


def on_time(sound: Sound, asked: Prosody, language: Language) -> FloatArray:
    """Return which syllables start in time. None does in a sound that cannot be aligned."""
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder) / "a.wav", *sound)
        try:
            heard = prepare_recording(path, asked.text, language=language).syllables
        except prosody.ProsodyError:
            heard = ()
    if len(heard) != len(asked.syllables):
        return np.zeros(len(asked.syllables), bool)
    off = [a.start - b.start for a, b in zip(heard, asked.syllables, strict=True)]
    return np.abs(off).round(6) <= 0.025


def pitch_in(speech: Speech, start: float, end: float, percentile: float) -> float:
    heard_st = praat_st(speech[0], speech[1].times[slice(*to_frames([start, end]))])
    return float(np.nanpercentile(heard_st, percentile)) if np.isfinite(heard_st).any() else np.nan


def rises_st(say: Callable[[prosody.Style], Speech], plain: Speech) -> tuple[float, float]:
    """Return how far emphasis raises the longest word's peak, and a question the last syllable."""
    words = plain[1].words
    place = max(
        range(len(words)), key=lambda n: words[n].end - words[n].start - (n + 1 == len(words))
    )
    stressed, asking = (
        say(prosody.Style(emphasize=words[place].text)),
        say(prosody.Style(question=True)),
    )
    peaks = [pitch_in(x, *x[1].words[place][1:], 95) for x in (plain, stressed)]
    ends = [
        pitch_in(x, x[1].syllables[-1].start, x[1].syllables[-1].end, 50) for x in (plain, asking)
    ]
    return peaks[1] - peaks[0], ends[1] - ends[0]


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def share(parts: Sequence[FloatArray]) -> float:
    return round(float(np.concatenate(parts).mean()), 3)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("stack", choices=("kokoro", "piper"))
    parser.add_argument("dev", type=Path)
    parser.add_argument("--voice", default="af_heart")
    parser.add_argument("--voice-dir", type=Path)
    parser.add_argument("--model", type=Path, help="default: the bundled model")
    parser.add_argument("--speaker", help="the model's")
    parser.add_argument("--ways", nargs="+", help="model and voice, or psola and world")
    parser.add_argument("--sentences", type=int, default=50, help="the first in DEV")
    parser.add_argument(
        "--steered", type=int, nargs="+", default=[50], help="of those, to steer, for each way"
    )
    parser.add_argument("--whisper", default="openai/whisper-base")
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    files = sorted(arguments.dev.rglob("*.lab"))[: arguments.sentences]
    texts = [path.read_text(encoding="utf-8").strip() for path in files]
    model = prosody.load(arguments.model).for_text(texts[0])
    language, listener = model.language, Listener(arguments.whisper)
    alone, ways = {"kokoro": kokoro, "piper": piper}[arguments.stack](arguments, model)
    model.predict(texts[0])  # Dictionaries are loaded outside the timing.

    def take_turns(text: str) -> list[tuple[Any, float]]:
        first = timed(partial(alone, text))
        sayers = (partial(way, text, first[0], prosody.Style()) for way in ways.values())
        return [first, *map(timed, sayers)]

    by_stack, *by_ways = zip(*map(take_turns, texts), strict=True)
    sounds, seconds = zip(*by_stack, strict=True)
    errors = count_errors(listener.transcribe(sounds, language.code), texts, language)
    print(json.dumps({"way": "alone", "sentences": len(texts), **errors}), flush=True)

    for (name, way), results, steered in zip(ways.items(), by_ways, cycle(arguments.steered)):
        sayers = [partial(way, *pair) for pair in zip(texts, sounds, strict=True)]
        spoken, own = zip(*results, strict=True)
        pairs = zip(sayers[:steered], spoken, strict=False)
        rises = np.reshape([rises_st(*pair) for pair in pairs], (-1, 2))
        heard = listener.transcribe([sound for sound, _ in spoken], language.code)
        figures = {
            "way": name,
            "within_1_st": share([on_pitch(*speech) for speech in spoken]),
            "onsets_within_25": share([on_time(*speech, language) for speech in spoken]),
            **count_errors(heard, texts, language),
            "time": round(sum(own) / sum(seconds) + (arguments.stack == "piper"), 2),
            "length": round(
                sum(len(x.samples) for x, _ in spoken) / sum(len(x.samples) for x in sounds), 2
            ),
        }
        if len(rises):
            figures["steered"] = len(rises)
            figures["emphasis"], figures["question"] = (rises >= (1.5, 2)).mean(0).round(2).tolist()
            figures["rises_st"] = rises.round(1).tolist()
        print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    main()
