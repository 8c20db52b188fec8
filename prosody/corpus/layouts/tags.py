"""What a transcript holds besides speech: language tags and stage directions."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

from prosody.corpus.layouts import script
from prosody.corpus.layouts.listing import Entry
from prosody.text.ssml import is_ssml
from prosody.text.tags import with_directions_said

_CODES = {
    **{code: code for code in "zh en ja ko yue de fr es ru it pt".split()},
    **dict.fromkeys(["cmn", "zho", "cn", "chinese", "mandarin", *script.LANGUAGE_NAMES], "zh"),
    **{"eng": "en", "english": "en", "jp": "ja", "japanese": "ja", "kr": "ko", "korean": "ko"},
}
_TAG = re.compile(r"(?:\[|<\|?)/?([A-Za-z]{2,8}(?:[-_][A-Za-z]{2,4})?)(?:\]|\|?>)")
_BRACKETED = re.compile(
    r"\(\(?[^()]*\)?\)|[(（][^()（）]*[)）]|\[[^\[\]]*\]|【[^【】]*】|〔[^〔〕]*〕|\{[^{}]*\}"
    r"|<[^<>\s]+>|(?<![\w*])\*[^\W\d][^*]*\*(?![\w*])"
)
_DIRECTION = re.compile(
    r"(?i)(?:(?:[a-z]+ly|all|audience|crowd|background|long|short|loud|soft|deep|heavy|he|she) )?"
    r"(?:(?:laugh|cough|sigh|gasp|sob|sniff|cheer|whisper|shout|scream|groan|sing|yawn|breath)"
    r"(?:s|ing|bing|ter)?|(?:chuckl|giggl|paus|breath|sneez|inhal|exhal|mumbl)(?:e|es|ing)|"
    r"cr(?:ies|ying)|clear(?:s|ing) (?:his |her )?throat|applause|music(?: playing)?|\w*[_-]?noise|"
    rf"silence|sil|sp|spn|beat|crosstalk|lipsmack|blank_audio|{script.DIRECTION})"
)


def language_code(tag: str) -> str:
    """Return the code that a tag such as `ZH`, `en-US` or `English` stands for, or ""."""
    return _CODES.get(re.split("[-_]", tag.lower())[0], "")


def untagged(entry: Entry, brackets: str = "auto") -> Entry:
    """Take the language tags and the stage directions out of an entry's text.

    Other brackets may hold a direction or a spoken aside. The entry then has the text both ways.
    """
    if not _BRACKETED.search(entry.text) or is_ssml(entry.text):
        return entry
    codes = [code for tag in _tags(entry.text) if (code := language_code(tag[1]))]
    text, removed = without_directions(entry.text, brackets)
    bare, _ = without_directions(text, "unspoken" if brackets == "auto" else brackets)
    note = f"{' '.join(removed)} was left out as a stage direction; --brackets spoken keeps it."
    return replace(
        entry,
        text=text,
        language=codes[0] if codes else entry.language,
        without_asides=bare if bare and bare != text else None,
        notes=(*entry.notes, note) if removed else entry.notes,
    )


def without_directions(
    text: str, brackets: str = "auto", is_cue: bool = False
) -> tuple[str, list[str]]:
    """Return a text without tags and directions, and the directions. Any may be "unspoken".

    Args:
        is_cue: In subtitles brackets hold sounds, unless they are an aside within a sentence.
    """
    for tag in reversed(_tags(text)):
        text = joined(text[: tag.start()], text[tag.end() :])
    if brackets == "spoken":
        return with_directions_said(text), []
    removed: list[str] = []
    for match in reversed(list(_BRACKETED.finditer(text))):
        inside = match[0][1:-1].strip(" ().,!。！")
        is_unspoken = brackets == "unspoken" or (is_cue and not _is_within_sentence(match))
        if (is_unspoken and not _is_pronunciation(match)) or is_direction(inside):
            removed.insert(0, match[0])
            text = joined(text[: match.start()], text[match.end() :])
    return text, removed


def is_direction(words: str) -> bool:
    """Whether these words name a sound or a way of speaking, such as `laughs`."""
    return bool(_DIRECTION.fullmatch(words))


def joined(first: str, second: str) -> str:
    """Join two pieces of text with a space, unless their script or a mark wants none."""
    first, second = first.rstrip(), second.lstrip()
    is_tight = not (first and second) or is_wide(first[-1]) or second[0] in ",.;:!?"
    return first + ("" if is_tight or is_wide(second[0]) else " ") + second


def is_wide(character: str) -> bool:
    """Whether a character is of a script that puts no spaces between its words."""
    is_full_width = unicodedata.east_asian_width(character) in "WF"
    return is_full_width and not unicodedata.name(character, "").startswith("HANGUL")


def _tags(text: str) -> list[re.Match[str]]:
    """A tag in the middle of a text could be a reading, as in `word[de]`, unless in capitals."""
    return [
        tag
        for tag in _TAG.finditer(text)
        if language_code(tag[1])
        and (tag.start() == 0 or not tag[0][1:-1].islower() or tag[0][0] == "<")
    ]


def _is_within_sentence(match: re.Match[str]) -> bool:
    """Whether round brackets follow a word of their sentence, or stars stress a word of it."""
    before, after = match.string[: match.start()].rstrip(), match.string[match.end() :]
    is_inside = before[-1:].isalnum() or before[-1:] in tuple(",，")
    is_stressed = match[0][0] == "*" and " " not in match[0] and bool(after.strip())
    is_aside = match[0][0] in "(（*" and is_inside and bool(after) and not match[0].isupper()
    return is_aside or is_stressed or is_ssml(match.string)


def _is_pronunciation(match: re.Match[str]) -> bool:
    """Whether brackets give the reading of the word before them."""
    before = match.string[: match.start()][-1:]
    return match[0][0] in "[{" and before.isalnum() and not any(map(is_wide, match[0]))
