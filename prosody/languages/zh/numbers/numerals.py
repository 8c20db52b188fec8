"""The ways to say a number, and what the rules that choose among them share."""

from __future__ import annotations

import re
from collections.abc import Callable

Match = re.Match[str]
Rule = tuple[str, str | Callable[[Match], str]]
"""A pattern, and what is said for it."""

NUMBER = r"(?:[1-9]\d{0,2}(?:,\d{3}){1,5}(?!\d)|\d+)(?:\.\d+)?"
START = r"(?<!\d)(?<!\d\.)"
END = r"(?!\.?\d)"
DASH = "(?:[-~〜–—−]|--|——)"

# Before these, 2 counts things and is 两.
MEASURE = (
    "[个位名人只条张本件次天周岁种家台辆架艘座所间把块元角毛分秒点米克吨斤升倍份项场部首篇句段杯瓶碗双对"
    "套片颗粒棵头匹根支枚封门节遍趟回声步页笔批组队届轮局国州省市县枪箭口层百千万亿瓦伏包盒箱袋桶罐户例"
    "款株幅栋顿晚夜圈集章道列排行亩寸尺磅票球滴勺串朵卷册起处类成兆字帧股手]"
    "|年(?!级)|小时|星期|公[里斤顷分]|[厘毫微纳]|平[方米]|立方|[美欧港日韩澳加]元|英[镑里尺寸]|[摄华]氏|度"
    "|安(?![全排装静徽卓保])|赫兹|盎司|加仑|海里|光年|像素"
)
_COUNTED = re.compile(
    f"(?:[多余]|(?<=0)来(?!电)|{MEASURE})(?<!国(?=道))(?<!手(?=机))(?<!平(?=台))(?<!本(?=科))(?<!对(?=手))"
)
_DIGITS = str.maketrans("0123456789", "零一二三四五六七八九")
_LONGEST_CARDINAL = 16
_CONTEXT = 16


def digits(number: str) -> str:
    """Say each digit."""
    return number.translate(_DIGITS)


def dialled(number: str) -> str:
    """Say each digit with 幺 for 1, in the groups of a telephone number."""
    number = re.sub(r"(?<!\d)(86)?(1\d\d)(\d{4})(\d{4})(?!\d)", r"\1 \2 \3 \4", number)
    return " ".join(digits(group).replace("一", "幺") for group in re.findall(r"\d+", number))


def cardinal(value: int, leading: bool = True) -> str:
    """Say a whole number. One that leads has 十二 for 一十二, and 两千 for 二千."""
    for size, name in ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十")):
        if value < size:
            continue
        count, rest = divmod(value, size)
        head = cardinal(count, leading)
        if count == 2 and (size >= 1000 or (size == 100 and leading)):
            head = "两"
        elif count == 1 and size == 10 and leading:
            head = ""
        gap = "零" if rest < size // 10 else ""
        return head + name + (gap + cardinal(rest, leading=False) if rest else "")
    return digits(str(value))


def amount(number: str) -> str:
    """Say what `NUMBER` matches."""
    whole, _, decimals = number.replace(",", "").partition(".")
    if len(whole) > _LONGEST_CARDINAL or (len(whole) > 1 and whole[0] == "0"):
        said = digits(whole)
    else:
        said = cardinal(int(whole))
    return f"{said}点{digits(decimals)}" if decimals else said


def before(match: Match) -> str:
    """Return the last few characters before a match, within its sentence."""
    return re.split("[。;!?\n]", match.string[max(match.start() - _CONTEXT, 0) : match.start()])[-1]


def after(match: Match) -> str:
    """Return the first few characters after a match, within its sentence."""
    return re.split("[。;!?\n]", match.string[match.end() : match.end() + _CONTEXT])[0]


def is_counted(match: Match) -> bool:
    """Whether a measure word or a unit follows a match."""
    return bool(_COUNTED.match(match.string, match.end()))
