"""Tones that change with their neighbours: the third tone, 一 and 不."""

from __future__ import annotations

import re
from itertools import pairwise

from prosody.languages.zh.draft import Clause, Draft, Word
from prosody.languages.zh.spelling import NEUTRAL
from prosody.languages.zh.words import is_word

_DIGITS = "零〇一二三四五六七八九幺"
_NUMERALS = _DIGITS + "十百千万亿两"
_DIGIT_RUN = re.compile(f"[{_DIGITS}]{{3,}}")

# 一 keeps its first tone where it names or orders and does not count.
_ORDINAL_BEFORE = re.compile(r"(?:[第初十廿卅零〇]|星期|礼拜|[一二三四五六七八九]点|分之|等于)$")
_LABEL = re.compile(r"(?:^|[如见按照])(?:[图表例]|附[件录表图]|方案|步骤|版本|选项)$")
_ORDINAL_AFTER = re.compile(
    rf"[{_DIGITS}十](?<!一)|一(?![点些个下])|[点比][{_DIGITS}]|月|号|楼|年级|等奖|等功"
    "|审(?![再])|[中小](?:$|的?(?:学|校|高|初|老师|毕业)|[上读念教])|把手|战(?:期间|时|[前后中]|爆发|结束)"
    "|线(?:城市|员工|工作|品牌|明星)|期(?:工程|项目|临床)|单元|等[座舱品]|环(?:路|[以之]?[内外]|$)"
    "|级(?:保护|甲等|公路|学科|市场|响应|战备|教师|演员|运动员|建造师|警|伤残|能效|标题|菜单)"
    "|类(?:疫苗|口岸|城市|地区|水质|致癌)|模(?:考|成绩)|本(?:线|院校|大学)|路(?:公交|汽车|电车)"
    "|来.{2,12}二来|(?<=年级一)班|班(?:的|和.班|班[长主])|(?<=[住在]一)层(?![层薄厚])"
    "|(?<=按一)(?:转人工|查询|返回|继续|确认|进入)"
    rf"|季度|世(?!界)|氧化|等于|[加减乘除]以?[{_DIGITS}]"
)
_ENDS_IN_YI = re.compile(r"(?:之|统|唯|惟|单|专|万|归|合|划|逐|不|如|均|周|高|大|其|同|纯|月|年)$")

# Junctures from the tightest to the loosest. Sandhi works outwards in this order.
_FOOT, _WORD, _MODIFIER, _PAIR, _CLITIC, _PHRASE = range(6)
_PREFIXES = "小老总很好"


def change_yi_and_bu(clause: Clause) -> None:
    """Set the spoken tone of each 一 and 不 from the syllable after it."""
    drafts = clause.drafts
    for match in re.finditer("[一不]", clause.text):
        index = match.start()
        draft = drafts[index]
        if draft.tone or index + 1 == len(drafts) or _is_apart(draft):
            continue
        after = drafts[index + 1]
        falls = after.sound.tone == 4 or after.character == "个"
        if match[0] == "不":
            draft.tone = 2 if falls else 0
        elif _counts(clause, index):
            draft.tone = 2 if falls else 4


def change_third_tones(clause: Clause) -> None:
    """Raise a third tone before another, from the tightest group of syllables outwards.

    So 展览|馆 becomes 2-2-3, and 纸|老虎 3-2-3 because 老 has risen by the time 纸 meets it.
    """
    drafts = [draft for draft in clause.drafts if not draft.merges]
    meetings = [
        index
        for index, (before, after) in enumerate(pairwise(drafts))
        if before.sound.tone == 3 == after.sound.tone and not _is_apart(before)
    ]
    if not meetings:
        return
    junctures = _junctures(clause.words)
    # Digits are said in pairs, wherever the segmenter cut them.
    for run in _DIGIT_RUN.finditer("".join(draft.character or "_" for draft in drafts)):
        junctures[run.start() : run.end() - 1] = _in_pairs(len(run[0]))
    for index in sorted(meetings, key=junctures.__getitem__):
        before, after = drafts[index], drafts[index + 1]
        if after.tone != 2 and before.tone != NEUTRAL and not before.exact:
            before.tone = 2


def complete_labels(clause: Clause) -> None:
    """Apply only the sandhi that no speaker leaves out, for labels that may lack it."""
    for word in clause.words:
        for before, after in pairwise(word.drafts):
            if before.tone == after.tone == 3 and len(word.drafts) == 2:
                before.tone = 2
    for before, after in pairwise(clause.drafts):
        if before.character == "不" and before.tone == after.tone == 4 and not _is_apart(before):
            before.tone = 2


def _is_apart(draft: Draft) -> bool:
    """Whether a marked break or a pause keeps the next syllable from acting on this one."""
    return (draft.break_level or 0) >= 2 or bool(draft.mark.pause_seconds)


def _counts(clause: Clause, index: int) -> bool:
    """Whether the 一 here changes its tone."""
    text = clause.text
    before, after = text[max(index - 2, 0) : index], text[index + 1]
    if after in "百千" and not before.endswith("第"):
        return True
    if _ORDINAL_BEFORE.search(before) or _ORDINAL_AFTER.match(text, index + 1):
        return False
    # 图一 and T1 name a thing, unless the 一 belongs to a word, as in 方案一定.
    if after not in "定直般样起旦共切些点下个出经变再" and _LABEL.search(
        text, max(index - 3, 0), index
    ):
        return False
    if _follows_letter(clause, index) and not is_word(text[index : index + 2]):
        return False
    if before and before[-1] in _DIGITS and after not in "万亿点些个下":
        return False
    if (before[-1:], after) in (("月", "日"), ("", "是"), ("周", "到"), ("周", "至")):
        return False
    ends_word = clause.starts_word(index + 1) and not clause.starts_word(index)
    if ends_word:
        return not _ENDS_IN_YI.search(before) and before[-1] not in _NUMERALS
    return clause.starts_word(index) or before[-1] not in "统唯惟单专"


def _follows_letter(clause: Clause, index: int) -> bool:
    word = clause.words[clause.word_at[index - 1]].text if index else ""
    return len(word) == 1 and word.isupper()


def _junctures(words: list[Word]) -> list[int]:
    """Return how loosely each syllable is joined to the next."""
    sizes = [sum(not draft.merges for draft in word.drafts) for word in words]
    words = [word for word, size in zip(words, sizes, strict=True) if size]
    sizes = [size for size in sizes if size]
    between = [_PHRASE if min(pair) > 1 else _CLITIC for pair in pairwise(sizes)]
    # A word of one syllable leans on what follows it, unless it is a particle or a postposition.
    for index, word in enumerate(words[1:-1]):
        if sizes[index] > 1 == sizes[index + 1] and word.tag not in ("u", "y", "f"):
            between[index] = _PHRASE
    # Words of one syllable pair up into feet: an adverb with its head first, then from the left.
    single = [size == 1 for size in sizes]
    for level in (_MODIFIER, _PAIR):
        for index in range(len(between)):
            binds = level == _PAIR or words[index].text in ("很", "挺", "好")
            if binds and single[index] and single[index + 1]:
                between[index] = level
                single[index] = single[index + 1] = False
    junctures = []
    for word, after in zip(words, [*between, _PHRASE], strict=True):
        text = "".join(draft.character or "_" for draft in word.drafts if not draft.merges)
        junctures += [*_inner_junctures(text), after]
    return junctures


def _inner_junctures(word: str) -> list[int]:
    if len(word) == 3 and _leans_right(word):
        return [_WORD, _FOOT]
    if len(word) > 4 and is_word(word[:3]) and not is_word(word[2:4]):
        return [*_inner_junctures(word[:3]), _WORD, *_inner_junctures(word[3:])]
    return _in_pairs(len(word))


def _in_pairs(length: int) -> list[int]:
    return [_WORD if index % 2 else _FOOT for index in range(length - 1)]


def _leans_right(word: str) -> bool:
    """Whether a word of three syllables is built 1 + 2."""
    if word[0] in _NUMERALS and word[1] in _NUMERALS:
        return False
    left, right = is_word(word[:2]), is_word(word[1:])
    return right and (not left or word[0] in _PREFIXES)
