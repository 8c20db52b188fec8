"""A `Language` that knows nothing but its lexicon."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

from prosody.errors import ProsodyError, ProsodyWarning
from prosody.inventory import Inventory
from prosody.languages.alphabetic import Alphabetic, Sound
from prosody.languages.base import Pronunciations
from prosody.languages.lexicon import diphthongs
from prosody.languages.lexicon.inventory import build_inventory
from prosody.languages.lexicon.notation import LANGUAGE_FLAG, Notation, separated, unnamed_vowels
from prosody.languages.lexicon.scanner import LexiconScanner
from prosody.languages.lexicon.syllables import onset_length, openings_of
from prosody.languages.lexicon.words import WordIndex
from prosody.languages.phones import features
from prosody.languages.scanner import Scanner, Token
from prosody.text.assembly import quote
from prosody.utterance import Syllable

_Cuts = Mapping[str, Sequence[int]]
_TONED_SHARE = 0.8


class LexiconLanguage(Alphabetic):
    """Reads the words of its lexicon, and names any other. Make one with `build`.

    Args:
        cuts: For each pronunciation whose marks show it, the phones that begin a syllable.
    """

    def __init__(
        self,
        code: str,
        lexicon: Pronunciations,
        notation: Notation,
        inventory: Inventory,
        cuts: _Cuts | None = None,
    ) -> None:
        super().__init__(code, lexicon)
        self.cuts = cuts or {}
        self.name, self.notation, self.inventory = code, notation, inventory
        self.prosodic_class = "tone" if "tone" in " ".join(inventory.tones) else "stress"
        self.index = WordIndex(lexicon)
        self._syllables_of: dict[tuple[str, ...], list[Sound]] = {}

    @classmethod
    def build(cls, code: str, words: Pronunciations, declared: Mapping[str, Sequence[str]]) -> Self:
        """Return the language of these words, with the notation and inventory that they show."""
        if not words:
            raise ProsodyError("It has no words. Write each on a line, and then its phones.")
        if re.match(r"(?i)(es|spa|spanish)($|[-_])", code):
            declared = {"!diphthongs": diphthongs.SPANISH, **declared}
        words = words if set(declared) - {"!diphthongs"} else separated(words)
        counts = Counter(" ".join(each for listed in words.values() for each in listed).split())
        notation = Notation.of(counts, declared)
        lexicon, cuts = _normalized(words, notation)
        spoken = [each.split() for listed in lexicon.values() for each in listed]
        labels = {label: notation.parse(label) for label in set().union(*spoken)}
        vowels = {label for label, parts in labels.items() if parts.vowel}
        if 2 * sum(map(vowels.isdisjoint, spoken)) >= len(spoken):
            raise unnamed_vowels("Most words have no vowel, so the phones")
        diphthongs.warn_of_split_diphthongs(lexicon, notation)
        return cls(code, lexicon, notation, build_inventory(labels.values()), cuts)

    def extended(self, words: Pronunciations) -> Self:
        """Return it with these words too. Its inventory stays, since a model may rest on it."""
        own_set = set(self.notation.declared) - {"!diphthongs"}
        added, cuts = _normalized(words if own_set else separated(words), self.notation)
        usable = {
            word: known
            for word, listed in added.items()
            if (known := [each for each in listed if not self.unknown(each.split())])
        }
        if lost := [word for word in added if word not in usable]:
            sounds = quote(x for word in lost for x in self.unknown(added[word][0].split()))
            message = f"{quote(lost)} cannot be added: {self.name} does not have {sounds}."
            if not usable:
                raise ProsodyError(f"{message} Use the phones of its own lexicon.")
            warnings.warn(message, ProsodyWarning, stacklevel=2)
        replaced = {word.lower() for word in usable}
        kept = {word: x for word, x in self.lexicon.items() if word.lower() not in replaced}
        cuts = {**self.cuts, **cuts}
        return type(self)(self.code, kept | usable, self.notation, self.inventory, cuts)

    def unknown(self, phones: Sequence[str]) -> list[str]:
        """Return the labels that the inventory lacks."""
        inventory = self.inventory
        return [
            phone
            for phone, label in zip(phones, map(self.notation.parse, phones), strict=True)
            if label.bare not in (inventory.finals if label.vowel else inventory.phones)
            or (label.vowel and label.prosodic_class not in inventory.tones)
        ]

    def scanner(self) -> Scanner:
        return LexiconScanner(self.index, self.notation, self.unknown)

    def joins(self, phrase: str) -> bool:
        # Words that are listed alone, with the same sounds, stay words.
        apart = [self._ways(word)[0] for word in phrase.split(" ")]
        return self._ways(phrase)[0] != sum(apart, ()) or not all(apart)

    def pronounce(self, scanner: Scanner) -> None:
        for token in scanner.tokens:
            token.phones = token.phones or self._ways(token.text)[0]
        lacking, spoken = scanner.drop_silent(), scanner.tokens
        scanner.tokens = self._joined(spoken)
        if not scanner.tokens and lacking:
            raise ProsodyError(f"The lexicon of {self.name} lacks {quote(lacking)}. Add them.")
        scanner.unread += lacking if scanner.tokens else [token.text for token in spoken]
        if lacking:
            scanner.notes.append(f"The lexicon lacks {quote(lacking)}. Add them with --lexicon.")

    def _ways(self, word: str) -> list[tuple[str, ...]]:
        """Return a word's pronunciations: one empty one if the lexicon lacks it."""
        parts = [word] if self.index.listed(word) else word.split(" ")
        listed = [ways for part in parts for ways in self._in_one_word(self.index.entries(part))]
        if not listed:
            return [()]
        usual = [each[0] for each in listed]
        others = (
            [*usual[:place], other, *usual[place + 1 :]]
            for place, each in enumerate(listed)
            for other in each[1:]
        )
        return [tuple(" ".join(way).split()) for way in (usual, *others)]

    def _in_one_word(self, entries: Sequence[str]) -> list[Sequence[str]]:
        """Return each entry's pronunciations. The l of "l'eau" is not said by its name."""
        listed = list(map(self._elided, entries))
        if not any(self.notation.parse(x).vowel for ways in listed for x in ways[0].split()):
            listed[:1] = [self.lexicon[entry] for entry in entries[:1]]
        return listed

    def _elided(self, entry: str) -> Sequence[str]:
        ways = self.lexicon[entry]
        consonants = [x for x in ways[0].split() if not self.notation.parse(x).vowel]
        found = features(consonants[0]) if len(consonants) == 1 else None
        named = len(entry) == 1 and entry.isascii() and found and found.manner != "glide"
        return [consonants[0], *(x for x in ways if x != consonants[0])] if named else ways

    def _joined(self, tokens: list[Token]) -> list[Token]:
        """Join each word without a vowel to the next, or before punctuation to the last."""
        joined: list[Token] = []
        for place, token in enumerate(tokens, 1):
            if joined and not self.syllabify(joined[-1].phones):
                joined[-1].punctuation = ""
                joined[-1].join(token, " ")
            else:
                joined.append(token)
            closed = place == len(tokens) or token.punctuation not in ("", "“")
            if closed and len(joined) > 1 and not self.syllabify(joined[-1].phones):
                last = joined.pop()
                joined[-1].join(last, " ")
        return [token for token in joined if self.syllabify(token.phones)]

    @cached_property
    def _openings(self) -> set[tuple[str, ...]] | None:
        """How its words begin, if each syllable has a tone, and so is much like a word."""
        if self.prosodic_class != "tone":
            return None
        words = [ways[0].split() for ways in self.lexicon.values()]
        labels = (self.notation.parse(phone) for word in words for phone in word)
        toned = [bool(label.tone) for label in labels if label.vowel]
        return openings_of(words) if sum(toned) > _TONED_SHARE * len(toned) else None

    def syllabify(self, phones: tuple[str, ...]) -> Sequence[Sound]:
        if phones not in self._syllables_of:
            labels = list(map(self.notation.parse, phones))
            bare = [label.bare for label in labels]
            vowels = [place for place, label in enumerate(labels) if label.vowel]
            heard = ["ʀ" if x == "ʁ" and self.notation.uvular_r else x for x in bare]
            marked, cuts = self.cuts.get(" ".join(phones), ()), [0]
            for a, b in pairwise(vowels):
                by_rule = b - onset_length(heard[a + 1 : b], self._openings)
                cuts.append(max((cut for cut in marked if a < cut <= b), default=by_rule))
            self._syllables_of[phones] = [
                Sound(
                    spelling=" ".join(bare[start:end]),
                    initial=bare[start] if start < vowel else "",
                    final=bare[vowel],
                    tone=self.inventory.tones.index(labels[vowel].prosodic_class) + 1,
                    onset=tuple(bare[start:vowel]),
                    rime=(phones[vowel], *bare[vowel + 1 : end]),
                )
                for start, vowel, end in zip(cuts, vowels, [*cuts[1:], len(bare)], strict=False)
            ]
        return self._syllables_of[phones]

    def pronounced(
        self, word: Sequence[Syllable], phones: Sequence[str]
    ) -> Sequence[Syllable] | None:
        said = diphthongs.glided(self.notation.phones(phones), word[0].word, self.notation)
        bare = [self.notation.parse(phone).bare for phone in said]
        if list(said) == bare:  # An aligner's phones may lack the lexicon's stress and tones.
            for way in self._ways(word[0].word):
                if [self.notation.parse(phone).bare for phone in way] == bare:
                    return self.respelled(word, way)
        return None if self.unknown(said) else self.respelled(word, said) or None

    def variants(self, word: Sequence[Syllable]) -> Sequence[Sequence[Syllable]]:
        own = tuple(phone for syllable in word for phone in (*syllable.onset, *syllable.rime))
        ways = self._ways(word[0].word)
        if own not in ways:  # The text gave its phones.
            return []
        return [other for way in ways if way != own and (other := self.respelled(word, way))]

    def describe(self) -> dict[str, Any]:
        notation = {k: v for k, v in vars(self.notation).items() if not k.startswith("_")}
        own = {"notation": notation, "inventory": self.inventory.describe()}
        return super().describe() | own | ({"cuts": self.cuts} if self.cuts else {})

    @classmethod
    def restore(cls, description: Mapping[str, Any]) -> Self:
        notation, inventory = description["notation"], description["inventory"]
        # The lexicon of an older run may have espeak-ng's flags among its phones.
        lexicon = {
            word: [_unflagged(way) if "(" in way else way for way in ways]
            for word, ways in description["lexicon"].items()
        }
        parts = Notation(**notation), Inventory(**inventory), description.get("cuts")
        return cls(description["code"], lexicon, *parts)


def _unflagged(way: str) -> str:
    return " ".join(label for label in way.split() if not LANGUAGE_FLAG.search(label))


def _normalized(words: Pronunciations, notation: Notation) -> tuple[dict[str, list[str]], _Cuts]:
    lexicon: dict[str, list[str]] = {}
    marked = {}
    for word, listed in words.items():
        for each in listed:
            phones, cuts = notation.phones_and_cuts(each.split())
            way = " ".join(diphthongs.glided(phones, word, notation))
            if way and way not in lexicon.setdefault(word, []):
                lexicon[word].append(way)
                if inner := [cut for cut in cuts if 0 < cut < len(phones)]:
                    marked[way] = inner
    return lexicon, marked
