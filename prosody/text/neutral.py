"""Syllables that lose their tone by grammar, and 儿 that loses its syllable."""

from __future__ import annotations

import re

from prosody.text.draft import Clause
from prosody.text.spelling import NEUTRAL, sound_of

# 儿 is a syllable where it means a child, and in names.
_FULL_ER = re.compile(
    r"(?<=[女婴幼孤胎健男患育少孙侄妻宠弃乳产生养孩娇犬爱吾我你他她的之托龙虎灵雪蓉婉])(?<!小孩|男孩|女孩)儿"
    r"|(?<=幸运|混血|低能|弄潮|早产|畸形|流浪|宁馨|残疾|维吾|畏兀)儿"
    r"|(?<=小)儿(?!$)"
    r"|儿(?=子|童|女|科|歌|媳|孙|戏|郎|化|臣|皇帝|茶酚|茶素|时(?!间|候))"
)
_A_NOT_A = re.compile(r"(?<=(.))[不一](?=\1)")
_REDUPLICATED_VERBS = "看想试说听走坐尝问聊谈等找玩歇逛摸瞧笑读写算查猜数闻洗擦学帮劝动练"


def find_erhua(clause: Clause) -> None:
    """Flag each 儿 that is a suffix of the syllable before it, and join it to that word."""
    if "儿" not in clause.text:
        return
    full = {match.start() for match in _FULL_ER.finditer(clause.text)}
    for index, draft in enumerate(clause.drafts):
        if draft.character != "儿" or draft.given:
            continue
        host = clause.drafts[index - 1]
        draft.merges = bool(
            index
            and index not in full
            and host.character not in ("", "儿")
            and host.sound.final != "er"
            and not (host.sound.erhua or host.break_level or host.mark.pause_seconds)
        )
        draft.sound = sound_of("er5" if draft.merges else "er2")


def neutralize(clause: Clause) -> None:
    """Give the neutral tone to the weak syllable of 看看, 看一看, 好不好 and 这个."""
    text = clause.text
    weak = []
    for match in _A_NOT_A.finditer(text):
        index = match.start()
        counted = text[max(index - 2, 0) : index - 1] == match[0]
        if not counted and (
            match[0] == "不" or clause.tag_at(index - 1) == "v" or match[1] in _REDUPLICATED_VERBS
        ):
            weak.append(index)
    for match in re.finditer(f"([{_REDUPLICATED_VERBS}])\\1", text):
        if len(clause.words[clause.word_at[match.start()]].text) < 4 and match[0] != "等等":
            weak.append(match.start() + 1)
    weak += [match.start() for match in re.finditer("(?<=[这那哪])个", text)]
    for index in weak:
        if not clause.drafts[index].given:
            clause.drafts[index].tone = NEUTRAL
