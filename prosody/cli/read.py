"""Show a text as it will be said, before any sound is made.

Numbers and signs are shown in words. In English, a word with several senses is followed by its
phones, and so is one whose pronunciation is a guess, which is also flagged with ?. --out writes the
guessed words as a lexicon: correct it, and give it to any command as --lexicon.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Iterator
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from prosody.cli import controls, prompts
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import write_text

if TYPE_CHECKING:
    from prosody.languages import Language
    from prosody.text import Reading


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("text", nargs="?", metavar="TEXT")
    prompts.add_source_options(parser)
    controls.add_model_option(parser)
    controls.add_language_options(parser)
    add("--phones", action="store_true", help="show the phones of every word")
    add("--out", type=Path, metavar="FILE", help="a new lexicon: guessed words, then --lexicon's")


def _readings(arguments: argparse.Namespace) -> Iterator[tuple[Reading, Language]]:
    """Yield each text as `predict` reads it, and warn of those that cannot be read."""
    from prosody import languages

    script, chosen = prompts.read(arguments), arguments.language
    language_of = cache(partial(languages.get, lexicon=arguments.lexicon))
    own = controls.load(arguments).language if arguments.model else None
    around = " ".join(prompt.text[:200] for prompt in script[:20] if "<" not in prompt.text)
    for prompt in script:
        # A bare number is in the language of the lines around it.
        telling = prompt.text if any(map(str.isalpha, prompt.text)) else around or prompt.text
        language = own or language_of(chosen or languages.detect(telling).code)
        where = f"{prompt.source}: " if prompt.source else ""
        try:
            reading = language.read(prompt.text)
        except ProsodyError as error:
            if len(script) == 1:
                raise ProsodyError(f"{where}{error}") from error
            warnings.warn(f"{where}{error} That text is left out.", ProsodyWarning, stacklevel=2)
            continue
        for note in reading.notes:
            warnings.warn(where + note, ProsodyWarning, stacklevel=2)
        yield reading, language


def _shown(reading: Reading, language: Language, with_phones: bool) -> Iterator[str]:
    from prosody.languages.en.heteronyms import senses

    if reading.lead_pause_seconds:
        yield f"[pause:{reading.lead_pause_seconds:g}s]"
    marked = zip(reading.syllables, reading.marks, strict=True)
    for _, group in groupby(marked, lambda pair: pair[0].word_index):
        word, marks = zip(*group, strict=True)
        text, source = word[0].word, word[0].source
        doubtful = language.code == "en" and len(senses(text.lower())) > 1
        if source == "spelled" and text.isupper():
            text = "-".join(text)
        if with_phones or doubtful or source in ("guessed", "given"):
            text += f"[{' '.join(syllable.label for syllable in word)}]"
        yield "?" * (source == "guessed") + text + word[-1].punctuation.strip("“”")
        yield from (f"[pause:{mark.pause_seconds:g}s]" for mark in marks if mark.pause_seconds)


def run(arguments: argparse.Namespace) -> None:
    from prosody.languages.en.words import pronounce

    out = arguments.out
    if (arguments.text is None) == (arguments.source is None):
        raise ProsodyError("Give either a TEXT or --from PATH. See --help.")
    if out is not None and out.exists():
        raise ProsodyError(
            f"{out} exists, and may hold corrections. Give it as --lexicon, with another --out."
        )
    guessed: dict[str, list[str]] = {}
    own: dict[str, list[str]] = {}
    for reading, language in _readings(arguments):
        line, encoding = " ".join(_shown(reading, language, arguments.phones)), sys.stdout.encoding
        print(line.encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8"))
        for word in (s.word.removesuffix("'s") for s in reading.syllables if s.source == "guessed"):
            guessed.setdefault(word.lower(), [" ".join(pronounce(word))])
            own = own or {entry: list(ways) for entry, ways in language.lexicon.items()}
    if out is not None and guessed:
        rows = ((word, way) for word, ways in (guessed | own).items() for way in ways)
        write_text(out, "".join(f"{word}\t{way}\n" for word, way in rows))
    if guessed or out is not None:
        advice = f"Correct them in {out}." if out else "--out FILE writes them as a lexicon."
        advice = advice if guessed else f"So {out} is not written."
        print(f"Guessed words: {len(guessed)}. {advice}", file=sys.stderr)
