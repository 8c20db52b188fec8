"""What goes into a model: syllables, and where known their timing, pitch and energy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from operator import attrgetter
from pathlib import Path
from typing import Literal, NamedTuple

from prosody.units import BoolArray, FloatArray
from prosody.written import Offsets, Written

Source = Literal["", "given", "spelled", "stressed", "derived", "guessed"]
"""Phones are the user's, the letters' names, the strong form of a word in capitals, built from
listed words, or guessed from the letters."""


class Phone(NamedTuple):
    """A phone and its times in seconds."""

    label: str
    start: float
    end: float


class Word(NamedTuple):
    """A word and its times in seconds."""

    text: str
    start: float
    end: float


class WrittenWord(Word):
    """A `Word` that knows where it was written. It unpacks as one.

    Attributes:
        written: The characters that it is said for, such as "$45" for each of three words.
        offsets: Their start and end in the text as it was given, markup included.
    """

    written: str
    offsets: Offsets


@dataclass(frozen=True)
class Syllable:
    """One spoken syllable. Its symbols come from its language's `Inventory`.

    Attributes:
        character: How the syllable is written, in a script that writes syllables, and else "".
        spelling: Its sound in letters, without the tone, such as `jin` or `HH AH`.
        initial: Stands for the onset, such as its first consonant. "" where there is none.
        final: Stands for the rime, such as its vowel, without the tone.
        tone: The prosodic class as spoken, counted from 1: the tone, or the degree of stress.
        lexical_tone: As in the dictionary.
        word: The whole word that the syllable is in.
        word_index: Counts the words of the utterance from 0.
        part_of_speech: The word's.
        punctuation: The mark after the syllable.
        break_level: The marked break after it: 1 to 4, 0 for none in a text that marks breaks,
            and None in a text that does not.
        erhua: Whether a Mandarin suffix r is merged into it.
        start: Seconds. All three times are 0 until the syllable is timed.
        final_start: Seconds at which the rime starts. Equal to `start` where there is no onset.
        end: Seconds.
        onset: The labels of the phones before the vowel.
        rime: Those of the vowel, with its stress or tone, and of the phones after it. With none,
            the syllable's phones are its initial and its final.
        shares: Of its onset or its rime, for each of those phones. With none they share evenly.
        source: Where its word's phones come from, if not from a dictionary.
    """

    character: str
    spelling: str
    initial: str
    final: str
    tone: int
    lexical_tone: int
    word: str
    word_index: int
    part_of_speech: str = ""
    punctuation: str = ""
    break_level: int | None = None
    erhua: bool = False
    start: float = 0.0
    final_start: float = 0.0
    end: float = 0.0
    onset: tuple[str, ...] = ()
    rime: tuple[str, ...] = ()
    shares: tuple[float, ...] = ()
    source: Source = field(default="", compare=False)

    def changed(self, **values: object) -> Syllable:
        """Return a copy with other values, several times quicker than `dataclasses.replace`."""
        copy, own = object.__new__(Syllable), vars(self) | values
        if len(own) > len(vars(self)):
            raise TypeError(f"A syllable has no {min(own.keys() - vars(self))!r}.")
        object.__setattr__(copy, "__dict__", own)
        return copy

    def timed(
        self, start: float, final_start: float, end: float, shares: tuple[float, ...] = ()
    ) -> Syllable:
        """Return a copy with these times."""
        shares = shares or self.shares
        return self.changed(start=start, final_start=final_start, end=end, shares=shares)

    @property
    def phones(self) -> tuple[Phone, ...]:
        """Each phone with its times."""
        if not self.rime:
            if not self.initial:
                return (Phone(self.final_phone, self.start, self.end),)
            initial = Phone(self.initial, self.start, self.final_start)
            return initial, Phone(self.final_phone, self.final_start, self.end)
        middle, count = self.final_start if self.onset else self.start, len(self.onset)
        return (
            *_divided(self.onset, self.shares[:count], self.start, middle),
            *_divided(self.rime, self.shares[count:], middle, self.end),
        )

    @property
    def label(self) -> str:
        """Its sound with its tone or stress, such as `jin1` or `HH AH0`."""
        return " ".join((*self.onset, *self.rime)) if self.rime else self.pinyin

    @property
    def pinyin(self) -> str:
        """The spelling with the spoken tone, such as `jin1`."""
        return f"{self.spelling}{self.tone}"

    @property
    def final_phone(self) -> str:
        """The final as a phone label, such as `iong3` or `ar3`."""
        return f"{self.final}{'r' if self.erhua else ''}{self.tone}"


def _divided(
    labels: Sequence[str], shares: Sequence[float], start: float, end: float
) -> Iterator[Phone]:
    reached = [0.0, *accumulate(shares or [1.0] * len(labels))]
    edges = [start, *(start + (end - start) * x / reached[-1] for x in reached[1:-1]), end]
    return map(Phone, labels, edges, edges[1:])


def words_of(syllables: Sequence[Syllable]) -> tuple[Word, ...]:
    """Return the words that the syllables make. One with no written form is named by its sound."""
    words = [list(members) for _, members in groupby(syllables, attrgetter("word_index"))]
    return tuple(
        Word(word[0].word or "".join(s.label for s in word), word[0].start, word[-1].end)
        for word in words
    )


@dataclass(frozen=True, slots=True)
class Acoustics:
    """What was measured in a recording, on T = to_frames(duration) frames.

    Attributes:
        contour_hz: Pitch, interpolated on a log scale through unvoiced frames, shape (T,).
        voiced: Where pitch was found, shape (T,).
        reliable: The voiced frames whose pitch is sure enough to train and score on, shape (T,).
        energy_db: RMS level of 25 ms around the frame, in decibels of full scale, shape (T,).
        state_bounds: Seconds, shape (N, 10): the edges of each syllable's 3 + 6 aligned states.
            Columns 0, 3 and 9 are its start, final_start and end.
    """

    contour_hz: FloatArray
    voiced: BoolArray
    reliable: BoolArray
    energy_db: FloatArray
    state_bounds: FloatArray


@dataclass(frozen=True, slots=True)
class Utterance:
    """A sentence of one speaker: bare text, timed text, or a measured recording.

    Attributes:
        duration: Seconds, with the silence at both ends. 0 where the syllables are not timed.
        language: The code of the language that read it.
        written: The text as it was given and each word's place in it, where it was just read.
    """

    id: str
    speaker: str
    text: str
    syllables: tuple[Syllable, ...]
    duration: float = 0.0
    acoustics: Acoustics | None = None
    audio_path: Path | None = None
    language: str = "zh"
    written: Written | None = field(default=None, compare=False, repr=False)

    @property
    def timed(self) -> bool:
        """Whether the syllables have their times."""
        return self.duration > 0
