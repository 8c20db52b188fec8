"""A `Language` that knows nothing but its lexicon."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Self

from prosody.errors import ProsodyError, ProsodyWarning
from prosody.inventory import Inventory
from prosody.languages.alphabetic import Alphabetic, Sound
from prosody.languages.base import Pronunciations
from prosody.languages.lexicon.inventory import build_inventory
from prosody.languages.lexicon.notation import Notation, labels_of, separated, unnamed_vowels
from prosody.languages.lexicon.words import WordIndex
from prosody.languages.phones import features
from prosody.languages.scanner import Scanner, Token, is_letter
from prosody.text import Span
from prosody.text.assembly import quote
from prosody.utterance import Syllable

_SONORITY = {"nasal": 1, "lateral": 2, "rhotic": 2, "glide": 4}


class LexiconLanguage(Alphabetic):
    """Reads the words of its lexicon, and names any other. Make one with `build`."""

    def __init__(
        self, code: str, lexicon: Pronunciations, notation: Notation, inventory: Inventory
    ) -> None:
        super().__init__(code, lexicon)
        self.name, self.notation, self.inventory = code, notation, inventory
        self.prosodic_class = "tone" if "tone" in " ".join(inventory.tones) else "stress"
        self.index = WordIndex(lexicon)
        self._syllables_of: dict[tuple[str, ...], list[Sound]] = {}

    @classmethod
    def build(cls, code: str, words: Pronunciations, declared: Mapping[str, Sequence[str]]) -> Self:
        """Return the language of these words, with the notation and inventory that they show."""
        if not words:
            raise ProsodyError("It has no words. Write each on a line, and then its phones.")
        words = words if declared else separated(words)
        counts = Counter(" ".join(each for listed in words.values() for each in listed).split())
        notation = Notation.of(counts, declared)
        lexicon = _normalized(words, notation)
        spoken = [each.split() for listed in lexicon.values() for each in listed]
        labels = {label: notation.parse(label) for label in set().union(*spoken)}
        vowels = {label for label, parts in labels.items() if parts.vowel}
        if 2 * sum(map(vowels.isdisjoint, spoken)) >= len(spoken):
            raise unnamed_vowels("Most words have no vowel, so the phones")
        return cls(code, lexicon, notation, build_inventory(labels.values()))

    def extended(self, words: Pronunciations) -> Self:
        """Return it with these words too. Its inventory stays, since a model may rest on it."""
        added = _normalized(words if self.notation.declared else separated(words), self.notation)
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
        return type(self)(self.code, kept | usable, self.notation, self.inventory)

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
        return _Scanner(self)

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
        entries = [entry for part in word.split(" ") for entry in self.index.entries(part)]
        if not entries:
            return [()]
        listed = [self.lexicon[entry] for entry in entries]
        usual = [each[0] for each in listed]
        others = (
            [*usual[:place], other, *usual[place + 1 :]]
            for place, each in enumerate(listed)
            for other in each[1:]
        )
        return [tuple(" ".join(way).split()) for way in (usual, *others)]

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

    def syllabify(self, phones: tuple[str, ...]) -> Sequence[Sound]:
        if phones not in self._syllables_of:
            labels = list(map(self.notation.parse, phones))
            bare = [label.bare for label in labels]
            vowels = [place for place, label in enumerate(labels) if label.vowel]
            cuts = [0, *(b - _onset_length(bare[a + 1 : b]) for a, b in pairwise(vowels))]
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
        said = self.notation.phones(phones)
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
        return super().describe() | {"notation": notation, "inventory": self.inventory.describe()}

    @classmethod
    def restore(cls, description: Mapping[str, Any]) -> Self:
        notation, inventory = description["notation"], description["inventory"]
        return cls(
            description["code"],
            description["lexicon"],
            Notation(**notation),
            Inventory(**inventory),
        )


def _normalized(words: Pronunciations, notation: Notation) -> dict[str, list[str]]:
    lexicon = {}
    for word, listed in words.items():
        ways = dict.fromkeys(" ".join(notation.phones(each.split())) for each in listed)
        if spoken := [way for way in ways if way]:
            lexicon[word] = spoken
    return lexicon


def _onset_length(consonants: Sequence[str]) -> int:
    """Return how many of the consonants between two vowels go with the second.

    The last does, and so does each before it that is much less sonorous than the one after it.
    """
    if not consonants or consonants[-1] in ("ŋ", "NG", "ɴ") or "\u031a" in consonants[-1]:
        return 0
    sonority = [_SONORITY.get(x.manner, 0) if x else 1 for x in map(features, consonants)]
    length = 1
    while length < len(consonants) and sonority[-length] - sonority[-length - 1] >= 2:
        length += 1
    return length


class _Scanner(Scanner):
    def __init__(self, language: LexiconLanguage) -> None:
        super().__init__()
        self._language, self._index = language, language.index

    def _phones(self, written: str) -> tuple[str, ...]:
        language = self._language
        phones = language.notation.phones(written.strip("/").split())
        if language.unknown(phones):
            unspaced = language.notation.phones(labels_of(written))
            return phones if language.unknown(unspaced) else unspaced
        return phones

    def parse_phones(self, written: str, word: str, alphabet: str = "") -> tuple[str, ...]:
        phones = self._phones(written)
        if (unknown := self._language.unknown(phones)) and alphabet in ("", "ipa"):
            raise ProsodyError(
                f"The pronunciation of {word!r} has {quote(unknown)}, which the lexicon does not. "
                "Write the lexicon's phones, with spaces between them."
            )
        return () if unknown else phones

    def covered(self, before: str, bracketed: str) -> int:
        labels = self._phones(bracketed)
        known = len(labels) - len(self._language.unknown(labels))
        marked = " " in bracketed or bracketed.startswith("/") or not bracketed.isascii()
        if not marked or 2 * known <= len(labels):
            return 0
        return next(
            (n for n, x in enumerate(reversed(before)) if not (is_letter(x) or x in "'’")),
            len(before),
        )

    def verbalize(self, span: Span, text: str) -> str:
        if span.say_as == "characters":
            return " ".join(text)
        return re.sub(r"\d", r" \g<0> ", text) if span.say_as == "digits" else text

    def add_text(self, text: str) -> None:
        # An entry may hold signs that otherwise part words, as in "z.B." and "C++".
        start = 0
        for chunk in re.finditer(r"[^\s,;!?\"«»“”„()]+", text):
            for word in (chunk[0], chunk[0].rstrip(".:")):
                if re.search(r"\w[^\w'-]", word) and self._index.find(word) is not None:
                    super().add_text(text[start : chunk.start()])
                    self._add(word)
                    start = chunk.start() + len(word)
                    break
        super().add_text(text[start:])

    def lists(self, word: str) -> bool:
        return self._index.find(word) is not None

    def add_word(self, word: str) -> None:
        for part in [word] if self._index.entries(word) else word.split("-"):
            for piece in [part] if self._index.entries(part) else self._index.segment(part):
                self._add(piece)

    def add_symbols(self, symbols: str) -> None:
        self._add(symbols)

    def _add(self, word: str) -> None:
        self.tokens.append(Token(word, [self.origin]))
