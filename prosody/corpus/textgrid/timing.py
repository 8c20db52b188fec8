"""The times of a TextGrid, laid onto the syllables of its text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from prosody import languages
from prosody.corpus.textgrid.pairing import time_by_words
from prosody.corpus.textgrid.parsing import read_grid
from prosody.errors import ProsodyError
from prosody.languages.base import Language
from prosody.tiers import DisagreementError, Unit
from prosody.utterance import Syllable


@dataclass(frozen=True, slots=True)
class GivenTiming:
    """Timing that a TextGrid gives.

    Attributes:
        syllables: Those of the text, timed. Where the language lists a syllable's phones, they
            are the grid's own, and have `shares` if the grid times each of them.
        duration: Seconds, with the silence at both ends.
        fixed: The smallest unit whose boundaries the grid gives. Times inside it are spread evenly.
        given_starts: For each syllable, whether the grid gives its start, and so the end of the
            one before. The grid's words need not be those of `Syllable.word_index`.
    """

    syllables: tuple[Syllable, ...]
    duration: float
    fixed: Unit
    given_starts: tuple[bool, ...]


def read_timing(
    path: Path,
    syllables: Sequence[Syllable],
    encoding: str | None = None,
    language: Language | None = None,
) -> GivenTiming:
    """Time the syllables from the finest tier that names them.

    Args:
        language: The one that read the syllables. The default is Mandarin.

    Raises:
        ProsodyError: The file is no TextGrid, or is of another text.
    """
    grid, language = read_grid(path, encoding), languages.get(language)
    try:
        found = language.timing(grid.tiers, syllables)
        found = found or time_by_words(grid.tiers, syllables, language)
    except DisagreementError as disagreement:
        in_grid, *in_text = disagreement.args
        cure = f" but {_transcript_name(path)} has {in_text[0]}. Fix one of them" if in_text else ""
        raise ProsodyError(
            f"{path} has {in_grid}{cure or '. Add one'}, or delete the TextGrid to align again."
        ) from None
    return GivenTiming(found.syllables, grid.duration, found.fixed, found.given_starts)


def _transcript_name(path: Path) -> str:
    beside = (path.with_suffix(suffix) for suffix in (".lab", ".txt"))
    return next((x.name for x in beside if x != path and x.is_file()), "its transcript")
