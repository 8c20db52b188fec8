"""A text made ready for a model: read, perhaps timed, and marked."""

from __future__ import annotations

import re
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path

from prosody import languages
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.languages import Language
from prosody.languages.registry import needs_lexicon
from prosody.marks import Mark
from prosody.text.records import PLAIN, Bookmark, Contour, Reading
from prosody.units import FloatArray
from prosody.utterance import Syllable, Utterance, words_of
from prosody.written import Written, locate


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put a text's source, where it has one, before the errors that it causes."""
    try:
        yield
    except ProsodyError as error:
        raise ProsodyError(f"{source}: {error}" if source else str(error)) from error


@dataclass(frozen=True)
class MarkedText:
    """An utterance with its markup. If the utterance is timed, that timing is kept.

    Attributes:
        marks: One for each syllable, or none.
        lead_seconds: The silence before the first syllable, where markup sets it.
        source: Where the text comes from, for messages.
        written: The text as it was given, with its markup.
        bookmarks: Like `voices` and `contours`, as in its `Reading`.
        duration_seconds: How long the result must last, such as a subtitle's slot.
        contour_hz: Takes the place of the model's pitch, at every frame of a timed utterance.
        reread: Reads it in the `language=` of a model, if its own was only told from the text.
    """

    utterance: Utterance
    marks: Sequence[Mark] = ()
    lead_seconds: float | None = None
    source: str = ""
    written: str = ""
    bookmarks: Sequence[Bookmark] = ()
    voices: Sequence[str] = ()
    contours: Sequence[Contour] = ()
    duration_seconds: float | None = None
    contour_hz: FloatArray | None = field(default=None, compare=False, repr=False)
    reread: Callable[..., MarkedText] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def read(
        cls,
        text: str,
        *,
        id: str = "prediction",
        speaker: str = "",
        textgrid: str | Path | None = None,
        encoding: str | None = None,
        source: str = "",
        language: str | Language | None = None,
    ) -> MarkedText:
        """Read plain text or SSML, and warn of what cannot be read.

        Args:
            speaker: "" is the model's default speaker.
            textgrid: Gives the timing.
            encoding: The TextGrid's, where it cannot be told from the file.
            language: By default it is told from the text, and a model of another language reads
                the text again in its own.
        """
        with naming(source):
            reader = languages.get(language) if language else languages.detect(text)
            reading = reader.read(text)
            # With no rules to fall back on, the sentence would lose a word.
            lacking = [x for x in reading.unread if any(map(str.isalnum, x))]
            if lacking and needs_lexicon(reader.code):
                names = ", ".join(map(repr, dict.fromkeys(lacking)))
                raise ProsodyError(f"The lexicon lacks {names}. Add what it lacks with --lexicon.")
        for note in reading.notes:
            warnings.warn(f"{source}: {note}" if source else note, ProsodyWarning, stacklevel=3)
        written = find_written(text, reading, reader)
        utterance = Utterance(
            id, speaker, reading.text, reading.syllables, language=reader.code, written=written
        )
        marks = reading.marks if reading.marks.count(PLAIN) < len(reading.marks) else ()
        again = partial(cls.read, text, textgrid=textgrid, encoding=encoding, source=source)
        read = cls(
            utterance,
            marks,
            reading.lead_pause_seconds,
            source,
            text,
            reading.bookmarks,
            reading.voices,
            reading.contours,
            reread=None if language else again,
        )
        if textgrid is None:
            return read
        from prosody.corpus.textgrid import read_timing

        timing = read_timing(Path(textgrid), reading.syllables, encoding, reader)
        return read.said_as(
            replace(utterance, syllables=timing.syllables, duration=timing.duration)
        )

    def said_as(self, utterance: Utterance) -> MarkedText:
        """Return the markup on another utterance of its words, whose syllables may differ."""
        old, new = self.utterance.syllables, utterance.syllables
        ours, theirs = word_places(old), word_places(new)
        if len(ours) != len(theirs):
            ours, theirs = [list(range(len(old)))], [list(range(len(new)))]
        sources = [
            places[((step + 1) * len(places) - 1) // len(said)]
            for places, said in zip(ours, theirs, strict=True)
            for step in range(len(said))
        ]
        moved = partial(bisect_left, sources)
        return replace(
            self,
            utterance=utterance,
            marks=[self.marks[n] for n in sources if self.marks],
            voices=[self.voices[n] for n in sources if self.voices],
            bookmarks=[x._replace(syllable=moved(x.syllable)) for x in self.bookmarks],
            contours=[x._replace(start=moved(x.start), end=moved(x.end)) for x in self.contours],
        )

    def in_language(self, language: Language) -> MarkedText:
        """Return the text as a model of this language takes it."""
        said = self.utterance
        differs = said.language != language.code or language.lexicon
        if (
            differs
            and self.reread is not None
            and said.acoustics is None
            and self.contour_hz is None
        ):
            again = self.reread(id=said.id, speaker=said.speaker, language=language)
            return replace(again, duration_seconds=self.duration_seconds)
        return self


def find_written(text: str, reading: Reading, language: Language) -> Written:
    """Return where each word of a reading stands in the text that was read."""

    @cache
    def say(piece: str) -> list[str]:
        with suppress(ProsodyError):
            return [word.text for word in words_of(language.read(piece).syllables)]
        return []

    return locate([word.text for word in words_of(reading.syllables)], text, reading.text, say)


def find_word(
    word: str, syllables: Sequence[Syllable], language: Language | None = None
) -> list[int]:
    """Return the indices of the syllables of a word or phrase, wherever it stands.

    It is found as it is written. Where a script writes syllables it is also found inside a longer
    word, and where it or the text is spelled by sound, by that. `blue#2` is only the second
    "blue", and `blue#-1` the last.
    """
    counted = re.fullmatch(r"(.*\S)[#＃](-?[1-9]\d{0,5})", word)
    found = _occurrences(counted[1] if counted else word, syllables, language)
    if counted:
        number = int(counted[2])
        found = [found[number - (number > 0)]] if abs(number) <= len(found) else []
    return sorted({place for places in found for place in places})


def _occurrences(
    word: str, syllables: Sequence[Syllable], language: Language | None
) -> list[range]:
    wanted: Sequence[Syllable] = ()
    with suppress(ProsodyError):  # What cannot be read alone may still stand in the text.
        wanted = (language or languages.detect(word)).read(word).syllables

    words = word_places(syllables)
    written = [_folded(syllables[places[0]].word) for places in words]
    spoken = [_folded(wanted[places[0]].word) for places in word_places(wanted)]
    found = {
        range(words[match[0]][0], words[match[-1]][-1] + 1)
        for phrase in (_folded(word).split(), spoken if all(spoken) else [])
        for match in _matches(phrase, written)
    }
    if all(s.character for s in wanted) and any(s.character for s in syllables):
        found |= _matches(*([s.character[:1] for s in some] for some in (wanted, syllables)))
    elif not any(s.rime for s in wanted):
        found |= _matches(*([(s.initial, s.final) for s in some] for some in (wanted, syllables)))
    return sorted(found, key=lambda places: places.start)


def respell(text: str, word: int, reading: str, language: Language) -> str:
    """Return a text with the reading of its Nth word in brackets after it, or with none for ""."""
    before = language.read(text)
    words = [each.text for each in words_of(before.syllables)]
    if not 0 <= word < len(words):
        raise ProsodyError(f"The text has {len(words)} words.")
    written = re.escape(words[word])
    earlier, all_told = (len(re.findall(written, " ".join(x))) for x in (words[:word], words))
    outside_markup = re.sub(r"<[^<>]*>|\[[^][]*\]", lambda match: " " * len(match[0]), text)
    found = list(re.finditer(written, outside_markup))
    if len(found) != all_told:
        raise ProsodyError(f"{words[word]!r} is not written so in the text. Write it out there.")
    end, reading = found[earlier].end(), reading.strip()
    rest = re.sub(r"\A\[[^][]*\]", "", text[end:])
    changed = text[:end] + (f"[{reading}]" if reading else "") + rest
    # Brackets that hold no pronunciation would be read out as text.
    if language.read(changed).text != before.text:
        raise ProsodyError(f"{reading!r} is no pronunciation in {language.name}.")
    return changed


def _folded(word: str) -> str:
    return word.casefold().replace("’", "'")


def word_places(syllables: Sequence[Syllable]) -> list[list[int]]:
    """Return the indices of each word's syllables."""
    groups = groupby(range(len(syllables)), lambda place: syllables[place].word_index)
    return [list(places) for _, places in groups]


def _matches(pattern: Sequence[object], text: Sequence[object]) -> set[range]:
    starts = (i for i in range(len(text)) if pattern and text[i : i + len(pattern)] == pattern)
    return {range(start, start + len(pattern)) for start in starts}
