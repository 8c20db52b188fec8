"""Syllables that lose their tone by grammar. Those that lose it by word are in the lexicon.

Where a speaker may as well keep the tone, as in 看不见 and 走下去, it is kept.
"""

from __future__ import annotations

import re

from prosody.languages.zh.draft import Clause
from prosody.languages.zh.spelling import NEUTRAL

_VERBS = "看想试说听走坐尝问聊谈找玩歇逛摸瞧笑读写算查猜闻洗擦学帮劝练教"
# Each alternative starts with the weak syllable, which lets the search skip to those.
_WEAK = re.compile(
    "|".join(
        [
            r"个(?<=[这那哪]个)(?![人体性别])",
            rf"个(?<=[{_VERBS}是有当像打吃喝买换做给拿来去带开成了]个)(?![人体性别子头数案股])",
            r"不(?<=(.)不)(?<!一.不)(?<!不.不)(?=\1)",  # 好不好
            rf"一(?<=([{_VERBS}等停动])一)(?<!一.一)(?=\2)",  # 看一看
            r"不(?<=[对差来了舍怪恨巴]不)(?=[起多及得])",
            r"来(?<=[^一]起来)(?![自源到临])",
        ]
    )
)
_REPEATED_VERB = re.compile(rf"([{_VERBS}])\1")


def neutralize(clause: Clause) -> None:
    """Give the neutral tone to the weak syllable of 看看, 看一看, 好不好, 对不起, 这个 and 起来."""
    weak = [
        match.start()
        for match in _WEAK.finditer(clause.text)
        if match[0] != "来" or not clause.starts_word(match.start())
    ]
    for match in _REPEATED_VERB.finditer(clause.text):
        index = match.start()
        # 说说笑笑 keeps its tones, and in 小说说明 the two belong to different words.
        word = clause.words[clause.word_at[index]]
        if (
            clause.starts_word(index)
            and len(word.text) < 4
            and (len(word.text) > 1 or clause.starts_word(index + 2))
        ):
            weak.append(index + 1)
    for index in weak:
        if not clause.drafts[index].given:
            clause.drafts[index].tone = NEUTRAL
