"""The options that choose a model and steer it, shared by `predict` and `render`."""

from __future__ import annotations

import argparse
import gc
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from prosody.errors import ProsodyError, unknown_name
from prosody.inference.style import Style
from prosody.marks import Pin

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
    """Refuse a command that has no text."""
    if (arguments.text is None) == (getattr(arguments, "source", None) is None):
        either = "either a TEXT or --from PATH" if "source" in arguments else "a TEXT"
        raise ProsodyError(f"Give {either}. See --help.")


def add_encoding_option(parser: argparse.ArgumentParser) -> None:
    """Add `--encoding`."""
    parser.add_argument("--encoding", help="of the text files, where it cannot be told from them")


def add_controls(parser: argparse.ArgumentParser) -> None:
    """Add `--speaker`, and the options that `style` reads."""
    parser.add_argument("--speaker", metavar="NAME", help="default: the one the model heard most")
    add = parser.add_argument_group("steering").add_argument
    add("--shift", type=float, default=0.0, metavar="SEMITONES", help="raise or lower the pitch")
    add("--range", type=float, default=1.0, metavar="FACTOR", help="widen or narrow it")
    add("--rate", type=float, default=1.0, metavar="FACTOR", help="speak faster or slower")
    add("--emphasize", action="append", metavar="WORD", help="stress a word; may be repeated")
    add("--emphasis", type=float, default=1.0, metavar="STRENGTH", help="how much (default: 1)")
    add("--question", action="store_true", help="raise the ending")
    add("--temperature", type=float, default=0.0, metavar="T", help="1 draws a varied contour")
    add("--seed", type=int, metavar="N", help="repeat a draw")
    add(
        "--pin",
        action="append",
        default=[],
        metavar="N:WHAT=VALUE",
        help="fix the Nth syllable, from 1: 3:pitch=HZ, 3:duration=SECONDS, 3:pause=SECONDS "
        "or 3:target=HZ,ST_PER_S; may be repeated",
    )


def _pins(requests: list[str]) -> dict[int, Pin]:
    pins: dict[int, Pin] = {}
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
        fields = {_PIN_FIELDS[what]: numbers if what == "target" else numbers[0]}
        pins[index] = replace(pins.get(index, Pin()), **fields)  # type: ignore[arg-type]
    return pins


def style(arguments: argparse.Namespace) -> Style:
    """Return the controls that were given."""
    names = ("shift", "range", "rate", "emphasize", "emphasis", "question", "temperature", "seed")
    return Style(**{name: getattr(arguments, name) for name in names}, pins=_pins(arguments.pin))
