"""Which language reads a corpus."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from prosody import languages
from prosody.corpus.layouts import Entry
from prosody.corpus.textgrid import read_words
from prosody.errors import ProsodyError
from prosody.languages import Language
from prosody.languages.registry import from_pronunciations, needs_lexicon

_SAMPLED_SENTENCES = 200
_SAMPLED_CHARACTERS = 5000


def choose_language(
    entries: Sequence[Entry],
    language: str | Language | None = None,
    lexicon: Path | None = None,
    encoding: str | None = None,
) -> tuple[Language, str | None]:
    """Return the language that was named or that most texts are in, and what was assumed."""
    if isinstance(language, str) and needs_lexicon(language):
        grids = sorted({entry.textgrid for entry in entries if entry.textgrid})
        if pairs := list(_pronunciations(grids, encoding)):
            return from_pronunciations(language, pairs, lexicon=lexicon), None
    if language is not None:
        return languages.get(language, lexicon), None
    votes: Counter[str] = Counter()
    for entry in entries[:: len(entries) // _SAMPLED_SENTENCES + 1]:
        # A text that cannot be parsed is reported when it is read.
        with suppress(ProsodyError):
            votes[_code_of(entry)] += 1
    chosen = languages.get(max(votes, key=votes.__getitem__, default=None), lexicon)
    return chosen, (
        f"Assumed that the text is {chosen.name}; --language CODE settles it, "
        "with --lexicon FILE for a language that is not installed."
    )


def _code_of(entry: Entry) -> str:
    if entry.language and not needs_lexicon(entry.language):
        return entry.language
    text = entry.text[:_SAMPLED_CHARACTERS] if entry.passages else entry.text
    return (languages.get() if entry.pinyin else languages.detect(text)).code


def _pronunciations(
    grids: Sequence[Path], encoding: str | None
) -> Iterator[tuple[str, Sequence[str]]]:
    for grid in grids:
        # A grid that cannot be read is reported with its sentence.
        with suppress(ProsodyError):
            yield from read_words(grid, encoding).pronunciations
