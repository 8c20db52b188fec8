"""English text to the words that are said for it."""

from __future__ import annotations

import re

from prosody.errors import ProsodyError
from prosody.languages.arpabet import CONSONANTS
from prosody.languages.base import Pronunciations
from prosody.languages.en import transcription
from prosody.languages.en.abbreviations import SPELL
from prosody.languages.en.expressive import is_stutter, stuttered
from prosody.languages.en.guessing import with_s
from prosody.languages.en.normalization import normalize, say_as
from prosody.languages.en.words import look_up, pronounce
from prosody.languages.scanner import Scanner, Token
from prosody.text import Span

_WORD_AT_END = re.compile(r"[^\W_]+(?:['’.][^\W_]+)*$")
_BROKEN_WORD = re.compile(r"(?<![^\W\d_])([^\W\d_]+)-[ \t]*\r?\n[ \t]*([a-z]+|(?<=\n)[A-Z]{2,}\b)")
_EMOTICON = re.compile(
    r"(?<!\S)(?:[:;=]'?-?[)(DPpO/|*]+|[xX]D+|\^_*\^|-_-|T_T|>_<|o_O)(?=\s|[.,!?]*$)"
    r"|(?<=[a-z!.])[:;]-?\)+(?=\s|$)"
    # "x <3" and "children <3 years" compare.
    r"|(?<![\w<])(?<!\b[a-zA-HJ-Z] )(?<!(?<!<)\d )(?<!\b(?:is|of|be) )(?<!\b(?:was|are) )</?3+"
    r"(?![\w%]|[.,]\d| (?:[a-z]+[^su\W]s|[a-z]{1,2}m|kg|mg|g)\b)"
)
_CHUNK = re.compile(r"[^\s,;!?\"“”()]+")


def given_phones(written: str, word: str, alphabet: str = "") -> tuple[str, ...]:
    """Return the phones of a user's pronunciation, with the word's own stress if it marks none."""
    phones = transcription.parse(written, alphabet)
    if not phones or set(phones) <= CONSONANTS.keys():
        raise ProsodyError(
            f"{written[:60]!r} is no pronunciation for {word[:40]!r}. Write ARPAbet with a vowel, "
            "such as T AH0 M EY1 T OW2, or IPA, such as /təˈmeɪtoʊ/."
        )
    return transcription.stressed(phones, look_up(word.lower()))


class EnglishScanner(Scanner):
    """Writes out numbers and symbols, but for those that the user's lexicon lists."""

    def __init__(self, lexicon: Pronunciations) -> None:
        super().__init__()
        self._lexicon = lexicon

    def parse_phones(self, written: str, word: str, alphabet: str = "") -> tuple[str, ...]:
        return given_phones(written, word, alphabet) if alphabet in transcription.ALPHABETS else ()

    def covered(self, before: str, bracketed: str) -> int:
        labels = bracketed.split()
        arpabet = len(labels) > 1 and transcription.from_labels(labels) and bracketed.isascii()
        stressed = re.search(r"\b[A-Z]{2}[012]\b", bracketed) and bracketed.isupper()
        ipa = re.fullmatch(r"/.+/|.*[ˈˌæðŋθɐ-ʯ].*", bracketed)
        meant = (arpabet and max(map(len, labels)) <= 3) or ipa or (stressed and len(labels) > 1)
        word = _WORD_AT_END.search(before[-80:])
        return (
            len(word[0]) if word and (meant or re.fullmatch("[AEIOU][A-Z][012]", bracketed)) else 0
        )

    def add_span(self, span: Span, text: str) -> None:
        last = self.tokens[-1] if self.tokens else None
        if last and last.phones and not span.pronunciation and re.match(r"'s\b", text):
            last.text, last.phones, text = last.text + "'s", with_s(last.phones), text[2:]
        start = 0
        for chunk in _CHUNK.finditer(text if self._lexicon and not span.pronunciation else ""):
            for word in (chunk[0].rstrip(".:"), chunk[0]):
                if not (word.isalpha() or span.say_as == "characters") and self._is_users(word):
                    super().add_span(span, text[start : chunk.start()])
                    self.tokens.append(Token(word, [self.origin]))
                    start = chunk.start() + len(word)
                    break
        super().add_span(span, text[start:])

    def _is_users(self, word: str) -> bool:
        return word in self._lexicon or word.lower() in self._lexicon

    def verbalize(self, span: Span, text: str) -> str:
        if span.say_as:
            return say_as(span.say_as, text, span.format)
        if "\n" in text:
            text = _BROKEN_WORD.sub(_rejoined, text)
        return normalize(_EMOTICON.sub(self._left_out, text))

    def _left_out(self, emoticon: re.Match[str]) -> str:
        self.unread.append(emoticon[0])
        return " "

    def lists(self, word: str) -> bool:
        lower = word.lower()
        dropped_g = lower.endswith("in'") and not look_up(lower[:-1]) and look_up(lower[:-1] + "g")
        return "'" not in (word[0], word[-1]) or bool(look_up(lower) or dropped_g)

    def add_word(self, word: str) -> None:
        parts = word.split("-")
        for part in parts:
            if text := part.replace(SPELL, ""):
                token = Token(text, [self.origin], spelled=SPELL in part)
                if len(parts) > 1 and not token.spelled and is_stutter(text, parts[-1], look_up):
                    token.phones, token.source = stuttered(text, pronounce(parts[-1])), "derived"
                self.tokens.append(token)


def _rejoined(match: re.Match[str]) -> str:
    """Mend a word that a line's end has cut. In "well-" and "known" the hyphen is its own."""
    head, tail = match[1].lower(), match[2].lower()
    apart = look_up(head) and look_up(tail) and len(head) > 2 and not look_up(head + tail)
    return match[1] + "-" * bool(apart) + match[2]
