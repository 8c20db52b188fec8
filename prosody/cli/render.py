"""Speak plain text or SSML, or with --from a book, a script or subtitles.

By default a small bundled voice speaks. It is a preview of the prosody, and sounds synthetic.
--voice kokoro:NAME is a neural voice. --onto puts the prediction on a recording of the text, such
as another TTS system's, and --units joins pieces of a corpus.
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from prosody import inputs
from prosody.cli import controls, output, prompts, sources
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import atomic, cache_folder
from prosody.inference.style import Style

if TYPE_CHECKING:
    from prosody.corpus.layouts import Prompt
    from prosody.inference.predictor import Predictor
    from prosody.result import Prosody
    from prosody.speech import Engine, Sound

    Speech = tuple[Iterable[Sound], Prosody]

_SUFFIXES = (".wav", ".flac", ".mp3", ".opus")
_TRACK_FORMATS = ("srt", "vtt", "json")
_USUAL_LUFS = -19.0
_COSTS = ("continuity", "duration", "pitch", "energy")
_ENROLLED_RECORDINGS = 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", nargs="?", metavar="TEXT")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="X.wav", help="or .flac, .mp3, .opus"
    )
    prompts.add_source_options(parser)
    output.add_format_option(parser, "to write beside the sound")
    controls.add_model_option(parser)
    controls.add_language_options(parser)
    controls.add_controls(parser)

    add = parser.add_argument_group("finished audio").add_argument
    add("--split", choices=("line", "chapter"), help="a file for each: X/0001.wav for --out X.wav")
    add(
        "--loudness",
        metavar="LUFS",
        help=f"of each file, or none (default: {_USUAL_LUFS:g} with --from, and else none)",
    )
    add("--sample-rate", type=int, metavar="HZ", help="default: the voice's")
    add(
        "--overrun",
        choices=("mix", "wait"),
        default="mix",
        help="after a cue that runs over, the next starts on time (the default) or waits",
    )
    add("--fresh", action="store_true", help="speak again what an earlier render has stored")
    add("--strict", action="store_true", help="fail at a bad line, instead of leaving it out")
    add_voice_options(parser)
    _add_other_voices(parser)


def add_voice_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `open_engine` and `cast_names` read."""
    add = parser.add_argument_group("in another voice").add_argument
    add(
        "--cast",
        action="append",
        default=[],
        metavar="NAME=VOICE",
        help="give a name kokoro:NAME, a speaker of the model, or SPEAKER@VOICE; may be repeated",
    )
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


def cast_names(arguments: argparse.Namespace) -> dict[str, str]:
    """Return the voices of `--cast` by name."""
    pairs = [[side.strip() for side in each.split("=", 1)] for each in arguments.cast]
    for each, pair in zip(arguments.cast, pairs, strict=True):
        if len(pair) != 2 or not all(pair):
            raise ProsodyError(f"Cannot read --cast {each}. Write Anna=kokoro:af_heart.")
    return dict(pairs)


def open_engine(arguments: argparse.Namespace) -> Engine:
    """Return the engine of the options for the model and the voices."""
    predictor = controls.load(arguments)
    from prosody.speech import Engine

    engine = Engine(predictor, arguments.voice_dir, arguments.voice_model, arguments.prosody)
    engine.is_own = arguments.model is not None
    return engine


def _add_other_voices(parser: argparse.ArgumentParser) -> None:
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


def _is_script(arguments: argparse.Namespace) -> bool:
    return bool(arguments.source or arguments.cast or arguments.split)


def _loudness(arguments: argparse.Namespace) -> float | None:
    if arguments.loudness is None:
        return _USUAL_LUFS if arguments.source else None
    if arguments.loudness.lower() == "none":
        return None
    with suppress(ValueError):
        if -60 <= float(arguments.loudness) <= -5:
            return float(arguments.loudness)
    raise ProsodyError(f"--loudness is {arguments.loudness}. Give LUFS from -60 to -5, or none.")


def _check(arguments: argparse.Namespace) -> None:
    voices = [f"--{name}" for name in ("onto", "units", "voice") if getattr(arguments, name)]
    if len(voices) > 1:
        raise ProsodyError(f"{' and '.join(voices)} are different voices. Give one of them.")
    if arguments.predict_timing and not arguments.onto:
        raise ProsodyError("--predict-timing is for --onto AUDIO. The other voices always do it.")
    if arguments.onto_by and not arguments.onto:
        raise ProsodyError("--onto-by is for --onto AUDIO.")
    if _is_script(arguments) and (arguments.onto or arguments.units):
        raise ProsodyError(f"{voices[0]} speaks one TEXT, and takes no --from, --cast or --split.")
    if not 8000 <= (8000 if arguments.sample_rate is None else arguments.sample_rate) <= 48000:
        raise ProsodyError("--sample-rate must be from 8000 to 48000.")
    for_kokoro = arguments.voice_dir or arguments.voice_model or arguments.prosody
    if for_kokoro and not (_is_kokoro(arguments) or _is_script(arguments)):
        raise ProsodyError("--voice-dir, --voice-model and --prosody are for --voice kokoro:NAME.")
    if (arguments.unit_pitch or _weights(arguments)) and not arguments.units:
        raise ProsodyError("The costs and --unit-pitch are for unit selection. Give --units too.")
    if arguments.out.is_dir() or arguments.out.suffix.lower() not in _SUFFIXES:
        raise ProsodyError(
            f"Cannot write sound to {arguments.out}. Name a .wav or .flac file, or .mp3 or .opus."
        )
    for recording in filter(None, (arguments.onto, arguments.like)):
        inputs.note([recording, *sources.labels_of(recording)])
    inputs.refuse(arguments.out)


def _predict(
    arguments: argparse.Namespace, predictor: Predictor, speaker: str, style: Style
) -> tuple[Prosody, float]:
    """Return the prediction, and the decibels that bring its speaker to the usual level."""
    from prosody.speech.loudness import usual_gain_db

    prediction = next(
        predictor.predict_many([predictor.read(arguments.text, speaker=speaker)], style)
    )
    return prediction, usual_gain_db(predictor, prediction.speaker)


def _preview(arguments: argparse.Namespace, predictor: Predictor, style: Style) -> Speech:
    from prosody.speech import Voice, speak

    say = Voice.load(arguments.voice).speak if arguments.voice else speak
    prediction, gain_db = _predict(arguments, predictor, arguments.speaker or "", style)
    return [say(prediction, gain_db)], prediction


def _name_speaker(predictor: Predictor, given: str | None) -> None:
    from prosody.speech.cast import adapted_speaker

    if len(names := predictor.speakers) > 1 and not (given or adapted_speaker(predictor)):
        usual = names[predictor.model.speakers.index(None)]
        _warn(f"Of the model's speakers, {usual!r} is the default. --speaker chooses another.")


def _by_kokoro(arguments: argparse.Namespace, predictor: Predictor, style: Style) -> Speech:
    from prosody.speech import Kokoro

    voice = Kokoro(arguments.voice.partition(":")[2], arguments.voice_dir, arguments.voice_model)
    if arguments.model:
        _name_speaker(predictor, arguments.speaker)
    prosody = arguments.prosody or ("model" if arguments.model else None)
    options = {"speaker": arguments.speaker, "prosody": prosody}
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


def _one_text(arguments: argparse.Namespace, style: Style, names: list[str]) -> None:
    predictor = controls.load(arguments).for_text(arguments.text, arguments.speaker or "")

    import numpy as np

    from prosody import formats
    from prosody.audio.reading import resample
    from prosody.speech.cast import adapted_speaker
    from prosody.speech.encoding import rate_for, write_sound
    from prosody.speech.mastering import mastered

    out, loudness = arguments.out, _loudness(arguments)
    if not (arguments.speaker or arguments.onto or arguments.units):
        arguments.speaker = adapted_speaker(predictor) or None
    voice = _on_recording if arguments.onto else _from_units if arguments.units else _preview
    sounds, spoken = (_by_kokoro if _is_kokoro(arguments) else voice)(arguments, predictor, style)
    first = next(sounds := iter(sounds))
    pieces: Iterable[np.ndarray] = (sound.samples for sound in chain([first], sounds))
    rate = rate_for(out.suffix[1:].lower(), arguments.sample_rate or first.rate)
    if loudness is not None or rate != first.rate:
        whole = resample(np.concatenate(list(pieces)), first.rate, rate)
        pieces = mastered(lambda: [whole], rate, loudness)
    with atomic(out) as hidden:
        seconds = write_sound(pieces, rate, hidden, out)
        if names:
            formats.write([replace(spoken, id=out.stem)], out.parent, names)
    print(f"{out}: {seconds:.2f} s at {rate} Hz")


def _files(arguments: argparse.Namespace, names: list[str]) -> list[tuple[Path, list[Prompt]]]:
    """Return each file to write with what it says, having checked that it may be written."""
    if others := [name for name in names if name not in _TRACK_FORMATS]:
        raise ProsodyError(f"A track has only srt, vtt and json. For {others[0]} use `predict`.")
    script, out = prompts.read(arguments, books=True), arguments.out
    inputs.note(prompt.textgrid for prompt in script)

    from prosody.speech.tracks import divide

    if arguments.split == "chapter" and not any(prompt.heading for prompt in script):
        raise ProsodyError(f'{arguments.source} has no heading such as "# Title" or "Chapter 1".')
    files = [
        (out.with_suffix("") / f"{name}{out.suffix}" if arguments.split else out, own)
        for name, own in divide(script, arguments.split)
    ]
    for path, _ in files:
        for suffix in (out.suffix, *(f".{name}" for name in names)):
            inputs.refuse(path.with_suffix(suffix))
    return files


def _script(arguments: argparse.Namespace, style: Style, names: list[str]) -> None:
    loudness, given = _loudness(arguments), cast_names(arguments)
    if arguments.source and (style.pins or style.like or style.duration):
        raise ProsodyError("--pin, --like and --duration are for one TEXT, and not for --from.")
    engine, files = open_engine(arguments), _files(arguments, names)

    from prosody.progress import progress
    from prosody.speech.takes import Takes
    from prosody.speech.tracks import Track

    cast = engine.cast(arguments.voice, arguments.speaker, given)
    if engine.is_own:
        _name_speaker(engine.predictor, cast.default.speaker)
    takes = Takes(engine, cache_folder() / "takes", arguments.fresh)
    lines = [(path, prompt, prompt is own[-1]) for path, own in files for prompt in own]
    around = " ".join(x.text[:200] for _, x, _ in lines[:20] if "<" not in x.text)
    new_track = partial(Track, takes, arguments.split != "line", arguments.overrun == "wait")
    track, errors, unstressed = new_track(), [], set(style.emphasized_words)
    for path, prompt, is_last in progress(lines, "speaking", unit="line"):
        unstressed -= {x for x in unstressed if x.split("#")[0].lower() in prompt.text.lower()}
        try:
            if not prompt.text or any(map(str.isalnum, prompt.text)):  # "* * *" is only a gap.
                parts = engine.script(prompt, cast, style, around, arguments.encoding)
                alone = (
                    progress(list(parts), "speaking", unit="sentence") if len(lines) == 1 else parts
                )
                track.add(prompt, alone)
        except ProsodyError as error:
            if arguments.strict or len(lines) == 1:
                raise
            errors.append(error)
            _warn(f"{error} That text is left out.")
        if is_last and track.placed:
            seconds, rate = track.write(path, arguments.sample_rate, loudness, names)
            print(f"{path}: {seconds:.2f} s at {rate} Hz")
            track = new_track()
    if not takes.spoken + takes.kept:
        raise ProsodyError(
            f"No text could be spoken. {errors[0] if errors else 'It has no words.'}"
        )
    if errors:
        _warn(f"{len(errors)} of {len(lines)} texts of {arguments.source} were left out.")
    for name in cast.unused:
        _warn(f"--cast names {name!r}, who says nothing. If it is a label, see --speaker-from.")
    for word in sorted(unstressed):
        _warn(f"{word!r} is in none of the texts.")
    print(f"Sentences spoken: {takes.spoken}. Taken from the cache: {takes.kept}.")


def _warn(message: str) -> None:
    warnings.warn(message, ProsodyWarning, stacklevel=2)


def run(arguments: argparse.Namespace) -> None:
    controls.fill_in(arguments)
    style, names = controls.style(arguments), output.format_names(arguments.format or ())
    _check(arguments)
    (_script if _is_script(arguments) else _one_text)(arguments, style, names)
