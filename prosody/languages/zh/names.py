"""Surnames that are read otherwise than the same character in a word."""

from __future__ import annotations

import re

from prosody.languages.zh.draft import Clause
from prosody.languages.zh.lexicon import is_listed
from prosody.languages.zh.spelling import Sound, sound_of

SURNAMES = {
    entry[0]: entry[1:]
    for entry in "曾zeng1 仇qiu2 单shan4 解xie4 任ren2 华hua4 朴piao2 查zha1 区ou1 纪ji3 燕yan1 "
    "盖ge3 缪miao4 覃qin2 乐yue4 翟zhai2 尉wei4 召shao4 种chong2 繁po2 折she2 员yun4 薄bo2 卜bu3 "
    "宁ning4 那na1 应ying1 都du1 过guo1 阚kan4 隗kui2 秘bi4 冼xian3 柏bai3 干gan1 曲qu1 盛sheng4 "
    "蒙meng2 舍she4 沈shen3 葛ge3 哈ha3 牟mou2 莘shen1 占zhan1 訾zi1 谌chen2".split()
}
# These are seldom a word of their own before a title, as 那 and 都 are.
_BEFORE_TITLES = "曾仇单解任华朴查区纪燕盖缪覃乐翟薄卜宁阚隗冼柏曲盛葛牟莘訾谌"
_TITLE = re.compile(
    "先生|女士|小姐|老师|同学|同志|医生|大夫|师傅|老板|律师|警官|阿姨|叔叔|伯伯|爷爷|奶奶|大[爷妈哥姐叔婶娘]"
    "|太太|夫人|某|氏|姓|总(?![是有能会要算统理裁监督编经工司指书部])|(?P<post>副?(?:教授|博士|经理|主任|书记"
    "|教练|会计|秘书|将军|董事长|[校院局处科部厂市县村队班所]长))"
)
_VERBS_BEFORE_POSTS = "任查"
_GIVEN_NAME = re.compile(
    "[晓小志建国文丽春秀玉德永海贤明俊雅慧美淑振宏家学立金红]"
    "[伟芳娜敏静强磊军洋勇艳杰娟涛超霞平刚英华兰萍红玲燕东峰鹏辉斌宇浩凯莹婷雪琳龙波林民生明海齐祥荣梅云]"
)


def surname_hints(clause: Clause, index: int) -> dict[str, Sound]:
    """Return a character's reading as a surname, under each sign that it starts a name."""
    pinyin = SURNAMES.get(clause.text[index])
    if not pinyin:
        return {}
    signs = {
        "name": clause.tag_at(index) == "nr" and clause.starts_word(index),
        "given name": _GIVEN_NAME.match(clause.text, index + 1),
    }
    return {sign: sound_of(pinyin) for sign, holds in signs.items() if holds}


def surname_sound(clause: Clause, index: int) -> Sound | None:
    """Return a character's reading as a surname, if markup, 姓, 老, 小 or a title makes it one."""
    text = clause.text
    character = text[index]
    if character not in SURNAMES:
        return None
    previous = text[max(index - 1, 0) : index]
    in_word = is_listed(text[index : index + 2])
    named = clause.drafts[index].is_name or (previous == "姓" and clause.starts_word(index - 1))
    if (
        not named
        and character in _BEFORE_TITLES
        and not (previous and is_listed(previous + character))
    ):
        title = _TITLE.match(text, index + 1)
        if title and clause.starts_word(index):
            # 任经理 is "serves as manager" unless it opens the clause or is spoken to.
            is_verb = character in _VERBS_BEFORE_POSTS and title["post"]
            named = not is_verb or (previous in ("", *"和跟给请找向") and title.end() < len(text))
        elif previous in ("老", "小") and character in "曾仇解任朴查纪缪覃翟":
            named = not in_word and clause.starts_word(index - 1)
    return sound_of(SURNAMES[character]) if named else None
