"""The options that choose a model and steer it, shared by `predict` and `render`."""

from __future__ import annotations

import argparse
import gc
import sys
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from prosody.errors import ProsodyError, unknown_name
from prosody.inference.edits import Edits
from prosody.inference.style import Style
from prosody.marks import Mark

if TYPE_CHECKING:
    from prosody.inference.predictor import Predictor

_PIN_FIELDS = {
    "pitch": "pitch_hz",
    "target": "target",
    "duration": "duration_seconds",
    "pause": "pause_seconds",
}


def add_model_option(parser: argparse.ArgumentParser) -> None:
    """Add `--model`."""
    parser.add_argument(
        "--model", type=Path, metavar="RUN", help="a run's folder (default: the bundled model)"
    )


def add_language_options(parser: argparse.ArgumentParser) -> None:
    """Add `--language` and `--lexicon`."""
    parser.add_argument(
        "--language", metavar="CODE", help="such as zh or en (default: the run's, or the text's)"
    )
    parser.add_argument(
        "--lexicon", type=Path, metavar="FILE", help="your own pronunciations, a word a line"
    )


def load(arguments: argparse.Namespace) -> Predictor:
    """Return the predictor of `--model`, `--language` and `--lexicon`, without Lightning."""
    alone = sys.argv[1:2] in (["predict"], ["render"])  # This process does nothing else.
    if alone:
        gc.disable()  # Imports make many objects and no garbage.
    from prosody.inference import predictor

    if alone:
        gc.freeze()
        gc.enable()
    return predictor.load(arguments.model, arguments.language, arguments.lexicon, trainable=False)


def fill_in(arguments: argparse.Namespace) -> None:
    """Take the text, and any name that is not given, from `--edits`. Refuse a command with none."""
    sources = (arguments.text, getattr(arguments, "source", None), arguments.edits)
    if sum(source is not None for source in sources) != 1:
        either = "either a TEXT or --from PATH" if "source" in arguments else "a TEXT"
        raise ProsodyError(f"Give {either}, or else --edits FILE. See --help.")
    if arguments.edits is not None:
        edits = Edits.read(arguments.edits)
        for name in ("text", "speaker", "language", "voice"):
            setattr(arguments, name, getattr(arguments, name, None) or getattr(edits, name) or None)
        arguments.text = edits.text
        # The edits were made on the model's prosody, and not on a neural voice's own.
        if (arguments.voice or "").startswith("kokoro:"):
            arguments.prosody = getattr(arguments, "prosody", None) or "model"


def add_encoding_option(parser: argparse.ArgumentParser) -> None:
    """Add `--encoding`."""
    parser.add_argument("--encoding", help="of the text files, where it cannot be told from them")


def add_controls(parser: argparse.ArgumentParser) -> None:
    """Add `--speaker`, and the options that `style` reads."""
    parser.add_argument("--speaker", metavar="NAME", help="default: the one the model heard most")
    add = parser.add_argument_group("steering").add_argument
    add("--shift", type=float, metavar="SEMITONES", help="raise or lower the pitch")
    add("--range", type=float, metavar="FACTOR", help="widen or narrow it")
    add("--rate", type=float, metavar="FACTOR", help="speak faster or slower")
    add(
        "--emphasize",
        action="append",
        metavar="WORD",
        help="stress a word, or with WORD#2 only its second place; may be repeated",
    )
    add("--emphasis", type=float, metavar="STRENGTH", help="how much (default: 1)")
    add("--question", action="store_true", default=None, help="raise the ending")
    add("--temperature", type=float, metavar="T", help="1 draws a varied take")
    add("--seed", type=int, metavar="N", help="repeat a draw")
    add("--like", type=Path, metavar="AUDIO", help="copy a recording's melody and rhythm")
    add("--duration", type=float, metavar="SECONDS", help="last exactly this long")
    add("--hesitations", action="store_true", default=None, help="pause as the speaker would")
    add("--edits", type=Path, metavar="FILE", help="the text and controls that the editor saved")
    add(
        "--pin",
        action="append",
        default=[],
        metavar="N:WHAT=VALUE",
        help="fix the Nth syllable, from 1: 3:pitch=HZ, 3:duration=SECONDS, 3:pause=SECONDS "
        "or 3:target=HZ,ST_PER_S; may be repeated",
    )


def _pins(requests: list[str], saved: Mapping[int, Mark]) -> dict[int, Mark]:
    pins = dict(saved)
    for request in requests:
        place, _, setting = request.partition(":")
        what, _, value = setting.partition("=")
        try:
            index, numbers = int(place) - 1, tuple(map(float, value.split(",")))
        except ValueError:
            index, numbers = -1, ()
        if numbers and what not in _PIN_FIELDS:
            raise unknown_name("thing to pin", what, _PIN_FIELDS)
        if index < 0 or len(numbers) != (2 if what == "target" else 1):
            raise ProsodyError(
                f"Cannot read --pin {request}. Write 3:pitch=220 or 3:target=220,-30."
            )
        asked = {_PIN_FIELDS[what]: numbers if what == "target" else numbers[0]}
        pins[index] = replace(pins.get(index, Mark()), **asked)  # type: ignore[arg-type]
    return pins


def style(arguments: argparse.Namespace) -> Style:
    """Return the controls that were given, laid over those of `--edits`."""
    saved = Edits.read(arguments.edits).style if getattr(arguments, "edits", None) else Style()
    names = [each.name for each in fields(Style) if each.name != "pins" and each.name in arguments]
    given = {x: getattr(arguments, x) for x in names if getattr(arguments, x) is not None}
    return replace(saved, **given, pins=_pins(arguments.pin, saved.pins))
