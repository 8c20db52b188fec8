"""Spans to drafts: characters, pinyin, letters, punctuation, and the readings that are given."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from prosody.languages.zh.characters import HAN, simplify
from prosody.languages.zh.draft import UNKNOWN, Draft
from prosody.languages.zh.given import covered, given_syllables
from prosody.languages.zh.labels import impose
from prosody.languages.zh.latin import WORD, pinyin_words, spell_out
from prosody.languages.zh.lexicon import character_sound
from prosody.languages.zh.loanwords import Loan, borrow
from prosody.languages.zh.numbers import verbalize_between
from prosody.languages.zh.numbers.codes import RANKED
from prosody.languages.zh.numbers.say_as import say_as
from prosody.languages.zh.spelling import Sound, parse_pinyin, parse_word
from prosody.languages.zh.user_words import UserWords
from prosody.text import Span, split_breaks, split_pronunciations
from prosody.text.records import PLAIN

_WRITTEN_AS = {
    "·": "·•・‧∙-‐_/\\|*",
    "“": "“‘「『《〈【〔〖([{<«",
    "”": "”’」』》〉】〕〗)]}>»",
    "、": "、",
    "，": ",",
    "—": "—–―─~〜",
    "：": ":",
    "；": ";",
    "…": "⋯",
    "。": "。.",
    "！": "!",
    "？": "?",
}
_PUNCTUATION = {written: mark for mark, forms in _WRITTEN_AS.items() for written in forms}
_PUNCTUATION |= {"...": "…", "--": "—"}
_STRENGTH = {mark: rank for rank, mark in enumerate(["", *_WRITTEN_AS])}

# These may stand for a word, such as "or" or "to", that only their author knows.
_DOUBTFUL = re.compile(r"[/\\|*_]|(?<=\w)[~〜](?=\w)|<(?![^<>]{1,40}>)")

_HAN_RUN = re.compile(f"[{HAN}]+")
_WORD = re.compile(WORD)
_TOKEN = re.compile(
    rf"(?P<han>[{HAN}]+)|(?P<letters>[A-Za-zÀ-ÅÇ-ÏÑ-ÖÙ-Ýà-åç-ïñ-öù-ý]{{1,50}}(?:['’][a-z]+)?)"
    r"|(?P<space>\s+)|\.\.\.|--|.",
    re.S,
)
_INLINE_MARKUP = re.compile(r"[#＃\[［]")
_CONTEXT = 8


class Scanner:
    """Collects the drafts of a text, span by span.

    Args:
        borrows: Whether English words are pronounced. Otherwise they are spelled.

    Attributes:
        spans: Cut at break marks and inline readings. Each draft has the index of its own.
        unread: Each stretch that has no reading.
        spelled: Each word that was spelled out in letters.
        doubtful: Each symbol that was taken for punctuation, and may have meant more.
        unusable: Each pronunciation whose alphabet or symbols are not understood.
        toneless: Whether the text is pinyin without any tone.
    """

    def __init__(
        self, spans: Sequence[Span], user_words: UserWords | None = None, borrows: bool = True
    ) -> None:
        self._borrows = borrows
        self.spans = _split_markup(spans)
        self.drafts: list[Draft] = []
        self.unread: list[str] = []
        self.spelled: list[str] = []
        self.doubtful: list[str] = []
        self.unusable: list[str] = []
        self._user_words = user_words or UserWords({})
        self._spaced = self._new_line = False
        self._open_quotes: set[str] = set()
        texts = [simplify(span.text) for span in self.spans]
        self._pinyin, self.toneless = pinyin_words(" ".join(texts))
        if self.toneless and any(span.pronunciation or span.say_as for span in self.spans):
            self._pinyin, self.toneless = set(), False
        whole, end = "".join(texts), 0
        for index, text in enumerate(texts):
            end += len(text)
            self._add_span(index, text, whole[end : end + _CONTEXT])

    def _add_span(self, index: int, text: str, later: str) -> None:
        span, first = self.spans[index], len(self.drafts)
        if span.inline and span.pronunciation and _HAN_RUN.search(text):
            self._add_text(text, later)
            self._override(span.pronunciation)
        elif span.pronunciation is not None:
            self._add_transcribed(text, span.pronunciation, span.alphabet)
        elif span.say_as == "characters":
            self._add_plain(
                re.sub("[A-Za-z]", lambda m: f" {m[0].upper()}", say_as(text, "characters"))
            )
        elif span.say_as not in ("", "name", "currency", "unit"):
            is_ranked = span.say_as == "ordinal" and first and self.drafts[-1].character == "第"
            self._add_plain(say_as(text, "cardinal" if is_ranked else span.say_as, span.format))
        else:
            self._add_text(text, later)
        for draft in self.drafts[first:]:
            draft.span = index
        if span.is_word:
            self._join(first)
        if span.say_as == "name" and self.drafts[first:]:
            self.drafts[first].is_name = True
        if span.ends_sentence:
            self._punctuate("。")
        # Both end a word and stop sandhi, so the drafts must know of them.
        if self.drafts and span.break_level is not None:
            self.drafts[-1].break_level = span.break_level
        if self.drafts and span.pause_seconds:
            self.drafts[-1].mark = replace(span.mark, pause_seconds=span.pause_seconds)

    def _add_text(self, text: str, later: str) -> None:
        end = 0
        for piece, pronunciation in self._user_words.split(text):
            first, end = len(self.drafts), end + len(piece)
            if pronunciation is None:
                self._add_mixed(piece, text[end : end + _CONTEXT] or later)
            else:
                self._add_transcribed(piece, pronunciation)
                self._join(first)

    def _add_mixed(self, text: str, later: str) -> None:
        position = 0
        for match in _WORD.finditer(text if self._pinyin else ""):
            if match[0] in self._pinyin:
                self._add_plain(text[position : match.start()])
                self._add_pinyin(parse_word(match[0]))
                position = match.end()
        self._add_plain(text[position:], later)

    def _add_plain(self, text: str, later: str = "") -> None:
        recent = (draft.character + draft.punctuation for draft in self.drafts[-_CONTEXT:])
        earlier, following = _HAN_RUN.match("".join(recent)[::-1]), _HAN_RUN.match(later)
        text = verbalize_between(
            earlier[0][::-1] if earlier else "", text, following[0] if following else ""
        )
        self.doubtful += _DOUBTFUL.findall(text)
        unread: list[list[str]] = []
        unread_end = -1
        for match in _TOKEN.finditer(text):
            token = match[0]
            if match.lastgroup == "han":
                self._append([Draft(x, PLAIN, character_sound(x) or UNKNOWN) for x in token])
            elif match.lastgroup == "letters":
                self._add_letters(token)
            elif match.lastgroup == "space":
                self._spaced = True
                self._new_line |= "\n" in token or "\r" in token
            elif token in "\"'`":
                self._punctuate("”" if token in self._open_quotes else "“")
                self._open_quotes ^= {token}
            elif token in _PUNCTUATION:
                self._punctuate(_PUNCTUATION[token])
            else:
                if match.start() != unread_end:
                    unread.append([])
                unread[-1].append(token)
                unread_end = match.end()
        self.unread += map("".join, unread)

    def _add_pinyin(self, sounds: list[Sound]) -> None:
        label = "".join(f"{s.spelling}{'r' * s.erhua}{s.tone}" for s in sounds)
        self._add_loans(list(map(Loan, sounds)), label)

    def _add_letters(self, written: str) -> None:
        word = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", written))
        loans = borrow(word) if self._borrows else []
        if not loans:
            self.spelled.append(written)
        self._add_loans(loans or list(map(Loan, spell_out(word))), written)

    def _add_loans(self, loans: list[Loan], label: str) -> None:
        """Add the syllables of a word that is not written in characters."""
        drafts = [Draft("", onset=x.onset, rime=x.rime, exact=bool(x.rime)) for x in loans]
        impose(drafts, [loan.sound for loan in loans])
        drafts[0].label = label
        self._append(drafts)

    def _add_transcribed(self, text: str, pronunciation: str, alphabet: str = "") -> None:
        """Add text whose reading is given: on its characters, or in place of other writing."""
        loans, first = given_syllables(text, pronunciation, alphabet), len(self.drafts)
        if not loans:
            self.unusable.append(pronunciation)
            self._add_plain(text)
        elif _HAN_RUN.search(text):
            self._add_plain(text)
            impose(self.drafts[first:], [loan.sound for loan in loans])
        else:
            self._add_loans(loans, text.strip() or loans[0].sound.spelling)

    def _override(self, reading: str) -> None:
        sounds = parse_pinyin(reading)
        first = len(self.drafts)
        for sound in reversed(sounds):
            first -= (
                2 if sound.erhua and first > 1 and self.drafts[first - 1].character == "儿" else 1
            )
        drafts = self.drafts[max(first, 0) :]
        impose(drafts, sounds)
        for draft in drafts:
            draft.exact = True

    def _join(self, first: int) -> None:
        for draft in self.drafts[first:]:
            draft.given_word = first + 1

    def _append(self, drafts: list[Draft]) -> None:
        if self._new_line and self.drafts and self.drafts[-1].punctuation in ("", "”", "·"):
            self._punctuate("。")
        drafts[0].spaced = self._spaced
        self._spaced = self._new_line = False
        self.drafts += drafts

    def _punctuate(self, mark: str) -> None:
        if self.drafts:
            last = self.drafts[-1]
            last.punctuation = max(last.punctuation, mark, key=_STRENGTH.__getitem__)

    def readable_drafts(self) -> list[Draft]:
        """Return the drafts that have a sound, and count the other characters as unread."""
        kept: list[Draft] = []
        for draft in self.drafts:
            if draft.sound is not UNKNOWN:
                kept.append(draft)
                continue
            self.unread.append(draft.character)
            if kept:
                last = kept[-1]
                last.punctuation = draft.punctuation or last.punctuation
                last.break_level = draft.break_level or last.break_level
                last.mark = draft.mark if draft.mark.pause_seconds else last.mark
        return kept


def strip_markup(text: str) -> str:
    """Return the text as written, without break marks and inline readings."""
    return "".join(span.text for span in _split_markup([Span(text)])).strip("\ufeff").strip()


def _split_markup(spans: Sequence[Span]) -> list[Span]:
    if not any(_INLINE_MARKUP.search(span.text) for span in spans):
        return list(spans)

    def is_number(before: str, after: str) -> bool:
        named = re.search(f"{RANKED}|(?:编号|订单|[A-Za-z]{{2}} )$", before)
        return bool(named or re.match("号|机组|线", after))

    return split_breaks(split_pronunciations(spans, covered), is_number)
