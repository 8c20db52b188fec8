"""Make the prediction for characters, pinyin or SSML audible.

By default a small bundled voice speaks. It is a preview of the prosody, and sounds synthetic.
--onto puts the prediction on a recording of the text, and --units joins pieces of a corpus.
"""

from __future__ import annotations

import argparse
import io
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from prosody.cli import controls
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import atomic
from prosody.inference.style import Style

if TYPE_CHECKING:
    from prosody.inference.script import Script
    from prosody.result import Prosody
    from prosody.run import Run
    from prosody.speech import Sound
    from prosody.utterance import Utterance

_SUFFIXES = (".wav", ".flac")
_COSTS = ("continuity", "duration", "pitch", "energy")
_LEVEL_DB = -23.0  # Of the speaker's average voiced frame, however quiet the corpus was.
_ENROLLED_RECORDINGS = 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", metavar="TEXT")
    parser.add_argument("--out", type=Path, required=True, metavar="X.wav", help="or X.flac")
    controls.add_model_option(parser)
    controls.add_controls(parser)

    add = parser.add_argument_group("on a recording").add_argument
    add("--onto", type=Path, metavar="AUDIO", help="a recording of TEXT; it keeps its own range")
    add("--predict-timing", action="store_true", help="change its timing too")

    add = parser.add_argument_group("by unit selection").add_argument
    add("--units", type=Path, metavar="PREPARED", help="a corpus with recordings of --speaker")
    for name in _COSTS:
        add(f"--{name}-cost", type=float, metavar="WEIGHT", help="default: 1; 0 turns it off")
    add("--unit-pitch", action="store_true", help="leave the units at their recorded pitch")


def _weights(arguments: argparse.Namespace) -> dict[str, float]:
    given = {name: getattr(arguments, f"{name}_cost") for name in _COSTS}
    return {name: weight for name, weight in given.items() if weight is not None}


def _check(arguments: argparse.Namespace) -> None:
    if arguments.onto and arguments.units:
        raise ProsodyError("--onto and --units are two different voices. Give one of them.")
    if arguments.predict_timing and not arguments.onto:
        raise ProsodyError("--predict-timing is for --onto AUDIO. The other voices always do it.")
    if (arguments.unit_pitch or _weights(arguments)) and not arguments.units:
        raise ProsodyError("The costs and --unit-pitch are for unit selection. Give --units too.")
    if arguments.out.is_dir() or arguments.out.suffix.lower() not in _SUFFIXES:
        raise ProsodyError(f"Cannot write sound to {arguments.out}. Name a .wav or .flac file.")
    _protect(arguments.out, [arguments.onto])


def _protect(out: Path, recordings: Iterable[Path | None]) -> None:
    if out.exists() and any(path and path.exists() and path.samefile(out) for path in recordings):
        raise ProsodyError(f"{out} is one of your own recordings. Choose another --out.")


def _predict(
    run: Run, script: Script, style: Style, heard: Sequence[Utterance] = ()
) -> tuple[Prosody, float]:
    """Return the prediction, and the decibels that bring its speaker to the usual level.

    Args:
        heard: Recordings that give the speaker a mean and a range.
    """
    from prosody.inference.predictor import Predictor
    from prosody.inference.recordings import enrol

    run = enrol(run, heard, [script.utterance.speaker] if heard else [])
    prediction = next(Predictor(run).perform([script], style))
    levels = {row["name"]: row["mean_energy_db"] for row in run.describe()["speakers"]}
    return prediction, _LEVEL_DB - levels[prediction.speaker]


def _from_text(arguments: argparse.Namespace, run: Run, style: Style) -> Sound:
    from prosody.inference.script import Script
    from prosody.speech import speak

    return speak(
        *_predict(run, Script.read(arguments.text, speaker=arguments.speaker or ""), style)
    )


def _on_recording(arguments: argparse.Namespace, run: Run, style: Style) -> Sound:
    from prosody.corpus.prepare import prepare_recording
    from prosody.inference.script import Script
    from prosody.speech import resynthesize

    speaker = arguments.speaker or "the recording's speaker"
    recording = prepare_recording(arguments.onto, arguments.text, speaker=speaker)
    # Preparing has read the text, and has given these warnings already.
    with warnings.catch_warnings(action="ignore", category=ProsodyWarning):
        script = Script.read(arguments.text, speaker=speaker)
    if not arguments.predict_timing:
        script = replace(script, utterance=recording)
    prediction, _ = _predict(run, script, style, [] if arguments.speaker else [recording])
    return resynthesize(recording, prediction)


def _from_units(arguments: argparse.Namespace, run: Run, style: Style) -> Sound:
    from prosody.corpus.prepare import open_corpus
    from prosody.corpus.store import is_prepared
    from prosody.inference.script import Script
    from prosody.speech import Costs, UnitVoice

    costs, script = Costs(**_weights(arguments)), Script.read(arguments.text)
    if not is_prepared(arguments.units):
        _protect(arguments.out, arguments.units.rglob("*"))
    corpus = open_corpus(arguments.units)
    _protect(arguments.out, (Path(entry.audio) for entry in corpus.entries if entry.audio))
    voice = UnitVoice(corpus, arguments.speaker)
    script = replace(script, utterance=replace(script.utterance, speaker=voice.speaker))
    known = voice.speaker in run.model.speakers.names
    heard = [] if known else voice.recordings(_ENROLLED_RECORDINGS)
    return voice.speak(*_predict(run, script, style, heard), costs, arguments.unit_pitch)


def run(arguments: argparse.Namespace) -> None:
    style = controls.style(arguments)
    _check(arguments)

    import soundfile

    from prosody.run import load_run

    voice = _on_recording if arguments.onto else _from_units if arguments.units else _from_text
    samples, rate = voice(arguments, load_run(arguments.model, trainable=False), style)
    # Python writes the file, so that a failure is an OSError with its reason.
    encoded = io.BytesIO()
    soundfile.write(encoded, samples, rate, "PCM_16", format=arguments.out.suffix[1:])
    with atomic(arguments.out) as partial:
        partial.write_bytes(encoded.getbuffer())
    print(f"{arguments.out}: {len(samples) / rate:.2f} s at {rate} Hz")
