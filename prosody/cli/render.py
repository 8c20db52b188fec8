"""Make the prediction for plain text or SSML audible.

By default a small bundled voice speaks. It is a preview of the prosody, and sounds synthetic.
--voice kokoro:NAME is a neural voice. --onto puts the prediction on a recording of the text, such
as another TTS system's, and --units joins pieces of a corpus.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from prosody import inputs
from prosody.cli import controls, output, sources
from prosody.errors import ProsodyError
from prosody.files import atomic
from prosody.inference.style import Style

if TYPE_CHECKING:
    from prosody.inference.predictor import Predictor
    from prosody.result import Prosody
    from prosody.speech import Sound

    Speech = tuple[Iterable[Sound], Prosody]

_SUFFIXES = (".wav", ".flac")
_COSTS = ("continuity", "duration", "pitch", "energy")
_LEVEL_DB = -23.0  # Of the speaker's average voiced frame, however quiet the corpus was.
_ENROLLED_RECORDINGS = 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", nargs="?", metavar="TEXT")
    parser.add_argument("--out", type=Path, required=True, metavar="X.wav", help="or X.flac")
    output.add_format_option(parser, "to write beside the sound")
    controls.add_model_option(parser)
    controls.add_language_options(parser)
    controls.add_controls(parser)

    add = parser.add_argument_group("in another voice").add_argument
    add(
        "--voice",
        metavar="VOICE",
        help="kokoro:NAME, such as kokoro:af_heart, or a preview voice's file",
    )
    add("--voice-dir", type=Path, metavar="DIR", help="holds Kokoro's NAME.bin (default: the hub)")
    add("--voice-model", type=Path, metavar="PATH", help="Kokoro's ONNX file or its folder")
    add(
        "--prosody",
        choices=("model", "voice"),
        help="impose the prediction, or keep Kokoro's own and apply only the controls",
    )

    add = parser.add_argument_group("on a recording").add_argument
    add("--onto", type=Path, metavar="AUDIO", help="a recording of TEXT; it keeps its own range")
    add("--predict-timing", action="store_true", help="change its timing too")
    add("--onto-by", choices=("psola", "world"), help="overlap-add (the default), or a vocoder")

    add = parser.add_argument_group("by unit selection").add_argument
    add("--units", type=Path, metavar="PREPARED", help="a corpus with recordings of --speaker")
    for name in _COSTS:
        add(f"--{name}-cost", type=float, metavar="WEIGHT", help="default: 1; 0 turns it off")
    add("--unit-pitch", action="store_true", help="leave the units at their recorded pitch")


def _weights(arguments: argparse.Namespace) -> dict[str, float]:
    given = {name: getattr(arguments, f"{name}_cost") for name in _COSTS}
    return {name: weight for name, weight in given.items() if weight is not None}


def _is_kokoro(arguments: argparse.Namespace) -> bool:
    return (arguments.voice or "").partition(":")[0].lower() == "kokoro"


def _check(arguments: argparse.Namespace) -> None:
    voices = [f"--{name}" for name in ("onto", "units", "voice") if getattr(arguments, name)]
    if len(voices) > 1:
        raise ProsodyError(f"{' and '.join(voices)} are different voices. Give one of them.")
    if arguments.predict_timing and not arguments.onto:
        raise ProsodyError("--predict-timing is for --onto AUDIO. The other voices always do it.")
    if arguments.onto_by and not arguments.onto:
        raise ProsodyError("--onto-by is for --onto AUDIO.")
    if (arguments.voice_dir or arguments.voice_model or arguments.prosody) and not _is_kokoro(
        arguments
    ):
        raise ProsodyError("--voice-dir, --voice-model and --prosody are for --voice kokoro:NAME.")
    if (arguments.unit_pitch or _weights(arguments)) and not arguments.units:
        raise ProsodyError("The costs and --unit-pitch are for unit selection. Give --units too.")
    if arguments.out.is_dir() or arguments.out.suffix.lower() not in _SUFFIXES:
        raise ProsodyError(f"Cannot write sound to {arguments.out}. Name a .wav or .flac file.")
    for recording in filter(None, (arguments.onto, arguments.like)):
        inputs.note([recording, *sources.labels_of(recording)])
    inputs.refuse(arguments.out)


def _predict(
    arguments: argparse.Namespace, predictor: Predictor, speaker: str, style: Style
) -> tuple[Prosody, float]:
    """Return the prediction, and the decibels that bring its speaker to the usual level."""
    prediction = next(
        predictor.predict_many([predictor.read(arguments.text, speaker=speaker)], style)
    )
    levels = {row["name"]: row["mean_energy_db"] for row in predictor.run.describe()["speakers"]}
    return prediction, _LEVEL_DB - levels[prediction.speaker]


def _preview(arguments: argparse.Namespace, predictor: Predictor, style: Style) -> Speech:
    from prosody.speech import Voice, speak

    say = Voice.load(arguments.voice).speak if arguments.voice else speak
    prediction, gain_db = _predict(arguments, predictor, arguments.speaker or "", style)
    return [say(prediction, gain_db)], prediction


def _by_kokoro(arguments: argparse.Namespace, predictor: Predictor, style: Style) -> Speech:
    from prosody.speech import Kokoro

    voice = Kokoro(arguments.voice.partition(":")[2], arguments.voice_dir, arguments.voice_model)
    options = {"speaker": arguments.speaker, "prosody": arguments.prosody}
    return voice.stream(arguments.text, predictor, style, **options)


def _on_recording(arguments: argparse.Namespace, predictor: Predictor, style: Style) -> Speech:
    from prosody.speech import speak_onto

    options = {"speaker": arguments.speaker, "predict_timing": arguments.predict_timing}
    options["method"] = arguments.onto_by or "psola"
    sound, prediction = speak_onto(arguments.onto, arguments.text, predictor, style, **options)
    return [sound], prediction


def _from_units(arguments: argparse.Namespace, predictor: Predictor, style: Style) -> Speech:
    from prosody.corpus.prepare import open_corpus
    from prosody.corpus.store import is_prepared
    from prosody.inference.predictor import Predictor
    from prosody.inference.recordings import enrol
    from prosody.speech import Costs, UnitVoice

    costs, prepared = Costs(**_weights(arguments)), is_prepared(arguments.units)
    if not prepared:  # Preparing takes long, and a recording with no transcript is the user's too.
        inputs.note(arguments.units.rglob("*"))
        inputs.refuse(arguments.out)
    corpus = open_corpus(arguments.units, language=None if prepared else predictor.language)
    inputs.refuse(arguments.out)
    voice = UnitVoice(corpus, arguments.speaker)
    voice.check_language(predictor.language.code)
    if voice.speaker not in predictor.speakers:
        heard = voice.recordings(_ENROLLED_RECORDINGS)
        predictor = Predictor(enrol(predictor.run, heard, [voice.speaker]), arguments.lexicon)
    prediction, gain_db = _predict(arguments, predictor, voice.speaker, style)
    return [voice.speak(prediction, gain_db, costs, arguments.unit_pitch)], prediction


def _write(pieces: Iterable[Sound], path: Path, name: Path) -> tuple[float, int]:
    """Write each piece as it comes, and return the seconds and the rate."""
    import soundfile

    remaining = iter(pieces)
    samples, rate = next(remaining)
    with path.open("wb") as stream:
        options = {"subtype": "PCM_16", "format": path.suffix[1:], "closefd": False}
        try:
            with soundfile.SoundFile(stream.fileno(), "w", rate, 1, **options) as file:
                file.write(samples)
                for piece in remaining:
                    file.write(piece.samples)
                return file.frames / rate, rate
        except soundfile.LibsndfileError as error:
            message = f"Cannot write {name}: {error.error_string} Is the disk full?"
            raise ProsodyError(message) from error


def run(arguments: argparse.Namespace) -> None:
    controls.fill_in(arguments)
    style, names = controls.style(arguments), output.format_names(arguments.format or ())
    _check(arguments)

    from prosody import formats

    predictor = controls.load(arguments).for_text(arguments.text, arguments.speaker or "")
    voice = _on_recording if arguments.onto else _from_units if arguments.units else _preview
    pieces, spoken = (_by_kokoro if _is_kokoro(arguments) else voice)(arguments, predictor, style)
    with atomic(arguments.out) as partial:
        seconds, rate = _write(pieces, partial, arguments.out)
        if names:
            formats.write([replace(spoken, id=arguments.out.stem)], arguments.out.parent, names)
    print(f"{arguments.out}: {seconds:.2f} s at {rate} Hz")
