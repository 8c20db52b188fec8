"""Text on its way to syllables: what the stages of `read` hand to each other."""

from __future__ import annotations

from dataclasses import dataclass

from prosody.languages.zh.spelling import Sound
from prosody.marks import Mark
from prosody.text.records import PLAIN

UNKNOWN = Sound("", "", "", 0)


@dataclass(slots=True)
class Draft:
    """One character, or one syllable of pinyin, that later stages fill in.

    Attributes:
        character: "" for pinyin and Latin letters.
        sound: With the lexical tone.
        tone: As spoken. 0 until a rule changes it from the lexical one.
        given: The text gave the sound, so no dictionary is asked.
        exact: The text gave the spoken tone too, so no sandhi changes it.
        spaced: A space stands before it.
        label: The word that starts here, where it is not written in characters.
        merges: It is a 儿 that joins the syllable before.
        onset: With `rime`, the ARPAbet of a syllable of English.
        span: The index of the span that it was read from.
        given_word: Drafts that share a number above 0 are one word, by markup or by a lexicon.
        is_name: Markup says that a person's name starts here.
    """

    character: str
    mark: Mark = PLAIN
    sound: Sound = UNKNOWN
    tone: int = 0
    given: bool = False
    exact: bool = False
    spaced: bool = False
    label: str = ""
    merges: bool = False
    punctuation: str = ""
    break_level: int | None = None
    onset: tuple[str, ...] = ()
    rime: tuple[str, ...] = ()
    span: int = 0
    given_word: int = 0
    is_name: bool = False


@dataclass(slots=True)
class Word:
    """A word with its part of speech from the inventory."""

    text: str
    tag: str
    drafts: list[Draft]


@dataclass(slots=True)
class Clause:
    """The words between two punctuation marks.

    Attributes:
        text: One character a draft, with `_` where a draft has none.
        word_at: The index in `words` of each draft's word.
    """

    text: str
    drafts: list[Draft]
    words: list[Word]
    word_at: list[int]

    def starts_word(self, index: int) -> bool:
        """Whether a word boundary lies before this draft. The end of the clause is one."""
        return index in (0, len(self.drafts)) or self.word_at[index - 1] != self.word_at[index]

    def tag_at(self, index: int) -> str:
        """Return the part of speech at a draft, or "" outside the clause."""
        return self.words[self.word_at[index]].tag if 0 <= index < len(self.drafts) else ""
