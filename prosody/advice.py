"""Fitting a message's advice to the command that shows it.

What reads a corpus words its advice for `prosody prepare`. Other commands use the same code, and
spell some of those options differently, or lack them.
"""

from __future__ import annotations

import codecs
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

OF_PREPARE = frozenset(
    "--alignments --encoding --language --lexicon --pitch --aligner --train-aligner --whisper "
    "--transcribe --no-match-check --speaker-from --text-column --brackets".split()
)
TRAIN = [f"data.{key}" for key in ("alignments", "encoding", "language", "lexicon", "pitch")]
"""How `prosody train` spells those that it has."""

_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*"|`[^`]*`)"""
_FLAG = re.compile(rf"{_QUOTED}|(?<!\S)(?P<flag>--[a-z-]+)(?: (?P<value>[\w-]+))?")
_CLAUSE_START = re.compile(r"(?=; |, or |(?<!,) or |, with |\.(?: |$))")


@dataclass
class _Command:
    options: frozenset[str]
    reads_corpus: bool = False


_running: list[_Command] = []


@contextmanager
def for_command(options: Iterable[str]) -> Iterator[None]:
    """Fit the messages to a command that has these flags, or these keys."""
    _running.append(_Command(frozenset(options)))
    try:
        yield
    finally:
        _running.pop()


def note_corpus() -> None:
    """Note that the command reads a raw corpus, so that preparing it first is a way out."""
    for command in _running:
        command.reads_corpus = True


def fitted(message: object) -> str:
    """Return a message that advises nothing that the running command cannot do."""
    if not _running:
        return str(message)
    command = _running[-1]
    text = _FLAG.sub(lambda found: _respelt(found, command), str(message))
    flags = dict.fromkeys(found["flag"] for found in _FLAG.finditer(text))
    lacking = [flag for flag in flags if flag in OF_PREPARE - command.options]
    if lacking and command.reads_corpus:
        return (
            f"{text} For {' and '.join(lacking)}, run `prosody prepare` first, and give its folder."
        )
    if lacking:
        first, *clauses = _CLAUSE_START.split(text)
        kept = (clause for clause in clauses if not any(flag in clause for flag in lacking))
        return "".join([first, *kept])
    return text


def tell(message: object) -> None:
    """Print a fitted message on standard error."""
    print(fitted(message), file=sys.stderr)


def _respelt(found: re.Match[str], command: _Command) -> str:
    key, value = f"data.{(found['flag'] or '')[2:]}", found["value"]
    if key not in command.options:
        return found[0]
    return key if value is None else f"{key}{'=' if _is_value(value) else ' '}{value}"


def _is_value(word: str) -> bool:
    with suppress(LookupError):
        return word.isupper() or bool(codecs.lookup(word))
    return False
