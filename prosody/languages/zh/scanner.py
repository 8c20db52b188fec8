"""Text to drafts: characters, pinyin, letters, punctuation, break marks and inline readings."""

from __future__ import annotations

import re
from dataclasses import replace

from prosody.errors import ProsodyError
from prosody.languages.zh.characters import HAN, simplify
from prosody.languages.zh.draft import UNKNOWN, Draft
from prosody.languages.zh.labels import impose
from prosody.languages.zh.latin import LETTER, WORD, is_reading, pinyin_words, spell_out
from prosody.languages.zh.lexicon import character_sound
from prosody.languages.zh.numbers import verbalize
from prosody.languages.zh.spelling import Sound, parse_pinyin, parse_word
from prosody.text.records import PLAIN, Span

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

_OVERRIDE = rf"(?<=[{HAN}])\[(?P<reading>[{LETTER}][{LETTER}0-6 :']{{0,200}})\]"
_MARKUP = re.compile(rf"{_OVERRIDE}|#(?P<level>[0-4])|(?P<word>{WORD})")
_TOKEN = re.compile(
    rf"(?P<han>[{HAN}]+)|(?P<letters>[A-Za-z]+(?:['’][a-z]+)?)|(?P<space>\s+)|\.\.\.|--|.", re.S
)
# Without one of these in the text, the #1 of #123 is no break mark.
_SURE_BREAK = re.compile(r"[#＃][0-4０-４](?!\d)")


class Scanner:
    """Collects the drafts of a text, span by span.

    Attributes:
        unread: Each stretch that has no reading.
        spelled: Each word that was spelled out in letters.
        toneless: Whether the text is pinyin without any tone.
    """

    def __init__(self, spans: list[Span]) -> None:
        self.drafts: list[Draft] = []
        self.unread: list[str] = []
        self.spelled: list[str] = []
        self.lead_pause_seconds: float | None = None
        self._mark = PLAIN
        self._spaced = self._new_line = False
        self._open_quotes: set[str] = set()
        texts = [simplify(span.text) for span in spans]
        self._marks_breaks = any(map(_SURE_BREAK.search, texts))
        self._pinyin, self.toneless = pinyin_words(re.sub(_OVERRIDE, "", " ".join(texts)))
        for span, text in zip(spans, texts, strict=True):
            self._add_span(span, text)

    def _add_span(self, span: Span, text: str) -> None:
        self._mark = span.mark
        if span.pinyin is None:
            self._add_marked_up(text)
        else:
            self._add_transcribed(text, parse_pinyin(span.pinyin))
        if span.ends_sentence:
            self._punctuate("。")
        if span.pause_seconds is None:
            return
        if self.drafts:
            last = self.drafts[-1]
            pause_seconds = span.pause_seconds + (last.mark.pause_seconds or 0)
            last.mark = replace(last.mark, pause_seconds=pause_seconds)
        else:
            self.lead_pause_seconds = span.pause_seconds + (self.lead_pause_seconds or 0)

    def _add_marked_up(self, text: str) -> None:
        position = 0
        for match in _MARKUP.finditer(text):
            reading, level, word = match.groups()
            if not (
                word in self._pinyin
                or (level and self._marks_breaks)
                or (reading and is_reading(reading))
            ):
                continue
            self._add_plain(text[position : match.start()])
            position = match.end()
            if word:
                self._add_pinyin(parse_word(word))
            elif reading:
                self._override(reading)
            elif self.drafts:
                self.drafts[-1].break_level = int(level)
        self._add_plain(text[position:])

    def _add_plain(self, text: str) -> None:
        unread: list[list[str]] = []
        unread_end = -1
        for match in _TOKEN.finditer(verbalize(text)):
            token = match[0]
            if match.lastgroup == "han":
                self._add_characters(token)
            elif match.lastgroup == "letters":
                self.spelled.append(token)
                self._add_sounds(spell_out(token), token)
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

    def _add_characters(self, characters: str) -> None:
        mark = self._mark
        self._append([Draft(each, mark, character_sound(each) or UNKNOWN) for each in characters])

    def _add_pinyin(self, sounds: list[Sound]) -> None:
        self._add_sounds(sounds, "".join(f"{s.spelling}{'r' * s.erhua}{s.tone}" for s in sounds))

    def _add_sounds(self, sounds: list[Sound], label: str) -> None:
        drafts = [Draft("", self._mark) for _ in sounds]
        impose(drafts, sounds)
        drafts[0].label = label
        self._append(drafts)

    def _add_transcribed(self, text: str, sounds: list[Sound]) -> None:
        """Add text whose reading is given: on its characters, or in place of other writing."""
        if not sounds:
            raise ProsodyError(f'The phoneme tag of {text[:20]!r} is empty. Write ph="hao3".')
        first = len(self.drafts)
        if not re.search(f"[{HAN}]", text):
            self._add_sounds(sounds, text.strip() or sounds[0].spelling)
            return
        self._add_plain(text)
        impose(self.drafts[first:], sounds)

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
                if draft.mark.pause_seconds is not None:
                    last.mark = replace(last.mark, pause_seconds=draft.mark.pause_seconds)
        return kept


def strip_markup(text: str) -> str:
    """Return the text as written, without break marks and inline readings."""
    text = re.sub(_OVERRIDE, lambda match: "" if is_reading(match[1]) else match[0], text)
    if _SURE_BREAK.search(text):
        text = re.sub("[#＃][0-4０-４]", "", text)
    return text.strip("\ufeff").strip()
