"""Words of the command line as Hydra overrides, with paths and names taken literally."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from prosody.errors import ProsodyError

_PATHS = ("out", "data.root", "data.alignments", "data.lexicon", "init_from")
_LISTS_OF_NAMES = ("data.speakers", "model.members")
_OTHER_NAMES_FOR_OUT = ("hydra.run.dir", "hydra.sweep.dir")
_HYDRA_KEYS = re.compile(r"hydra[./](launcher|sweeper|searchpath|mode|job\.name|sweep\.subdir)\b")
_NEED_NO_PLUS = re.compile(r"(trainer|callbacks|scheduler|logger\.\w+)\.|optimizer\._target_")


def quote(text: str) -> str:
    """Return text as the value of an override."""
    return QuotedString(text, Quote.single).with_quotes()


def _is_quoted(value: str) -> bool:
    return len(value) > 1 and value[0] in "'\"" and value[-1] == value[0]


def _path(value: str, several: bool) -> str:
    if value == "null" or _is_quoted(value):
        return value
    if "${" in value:
        return quote(os.path.expanduser(value))
    several = several and not os.path.exists(os.path.expanduser(value))
    paths = value.split(",") if several else [value]
    return ",".join(quote(os.path.expanduser(path)) for path in paths)


def _names(value: str) -> str:
    if value == "null" or set(value) & set("{'\""):
        return value

    def quoted(names: str) -> str:
        stripped = (os.path.expanduser(name.strip()) for name in names.split(","))
        return f"[{','.join(quote(name) for name in stripped if name)}]"

    return ",".join(map(quoted, re.findall(r"\[(.*?)\]", value) or [value]))


def _spelled(word: str, sweep: bool) -> str:
    written, equals, value = word.partition("=")
    key = written.lstrip("+")
    if key.startswith("~"):
        return word
    if not equals or not value:
        raise ProsodyError(
            f"{word!r} is not KEY=VALUE, such as data.root=corpus. See `prosody train --help`."
        )
    if key in _OTHER_NAMES_FOR_OUT:
        written = key = "out"
    if key in _PATHS:
        return f"{written}={_path(value, several=sweep and key != 'out')}"
    if key in _LISTS_OF_NAMES:
        return f"{written}={_names(value)}"
    if key == "hydra.sweeper.storage" and value != "null" and not _is_quoted(value):
        return f"{written}={quote(value)}"  # A URL may hold any sign.
    if key.startswith(("hydra.", "hydra/")) and not _HYDRA_KEYS.match(key):
        raise ProsodyError(
            f"{key} cannot be set. Of Hydra's own keys, hydra.searchpath, hydra.sweep.subdir and "
            "the options of hydra.launcher and hydra.sweeper can."
        )
    return f"++{key}={value}" if _NEED_NO_PLUS.match(key) else word


def parse(words: Sequence[str], sweep: bool = False) -> list[Override]:
    """Return the overrides. In a `sweep`, commas part corpora unless the whole path exists."""
    parser, overrides = OverridesParser.create(), []
    for word in words:
        try:
            overrides.append(parser.parse_overrides([_spelled(word, sweep)])[0])
        except HydraException as error:
            raise ProsodyError(
                f"Cannot read {word!r}. Write a list as [a,b], and put other text in quotes that "
                "the shell leaves, as in \"KEY='a b'\"."
            ) from error
    return overrides


def lines(overrides: Sequence[Override]) -> list[str]:
    """Return overrides as the text that Hydra takes."""
    return [str(override.input_line) for override in overrides]
