"""Which 儿 is a suffix that joins the syllable before it, and which a syllable of its own."""

from __future__ import annotations

import re

from prosody.languages.zh.draft import Draft
from prosody.languages.zh.spelling import sound_of

# 儿 is a syllable where it means a child, and in names.
_SYLLABLE = re.compile(
    r"(?<=[女婴幼孤胎健男患育少孙侄妻宠弃乳产生养娇犬爱吾我你他她的之托为给替和与被有无亲独小龙虎灵雪蓉婉])儿"
    r"|(?<=幸运|混血|低能|弄潮|畸形|流浪|宁馨|残疾|畏兀|笛卡|早产|试管|脑瘫|新生)儿"
    r"|儿(?=子|童|女|科|歌|媳|孙|戏|郎|化|臣|皇帝|茶酚|茶素|时(?![间候]))"
)
_ALWAYS_SUFFIX = re.compile(r"(?<=[哪那这点会玩])儿(?![子童媳])")


def find_erhua(drafts: list[Draft]) -> None:
    """Give each 儿 its sound, and flag the suffixes."""
    text = "".join([draft.character or "_" for draft in drafts])
    if "儿" not in text:
        return
    syllables = {match.start() for match in _SYLLABLE.finditer(text)}
    syllables -= {match.start() for match in _ALWAYS_SUFFIX.finditer(text)}
    for index, draft in enumerate(drafts):
        if draft.character == "儿" and not draft.given:
            draft.merges = index > 0 and index not in syllables and _takes_suffix(drafts[index - 1])
            draft.sound, draft.given = sound_of("er5" if draft.merges else "er2"), True


def _takes_suffix(host: Draft) -> bool:
    """Whether a 儿 after this syllable can join it."""
    apart = host.punctuation or host.break_level or host.mark.pause_seconds
    return bool(host.character) and not (apart or host.sound.erhua or host.sound.final == "er")
