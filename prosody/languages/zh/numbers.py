"""Digits and the symbols around them, to the characters that are said for them."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache

_DIGITS = str.maketrans("0123456789", "零一二三四五六七八九")
_LONGEST_CARDINAL = 16
_NUMBER = r"(?:[1-9]\d{0,2}(?:,\d{3}){1,5}(?!\d)|\d+)(?:\.\d+)?"
_START = r"(?<![\d.])"
_DASH = "[-~〜–—]"

_CURRENCIES = {
    "US$": "美元", "HK$": "港元", "NT$": "新台币", "$": "美元", "¥": "元", "€": "欧元", "£": "英镑",
}  # fmt: skip
_UNITS = dict(
    entry.split("=")
    for entry in (
        "km/h=公里每小时 m/s=米每秒 km2=平方公里 cm2=平方厘米 m2=平方米 cm3=立方厘米 m3=立方米 "
        "km=公里 KM=公里 cm=厘米 mm=毫米 μm=微米 nm=纳米 m=米 kg=千克 KG=千克 Kg=千克 mg=毫克 g=克 "
        "t=吨 ml=毫升 mL=毫升 L=升 min=分钟 ms=毫秒 h=小时 s=秒 kWh=千瓦时 kW=千瓦 kw=千瓦 W=瓦 "
        "V=伏 mAh=毫安时 GHz=吉赫 MHz=兆赫 kHz=千赫 Hz=赫兹 dB=分贝 °C=摄氏度 °F=华氏度 °=度"
    ).split()
)
_UNIT = f"(?:{'|'.join(sorted(_UNITS, key=len, reverse=True))})(?![A-Za-z])"
_SIGNS = {
    "+": "加", "×": "乘", "*": "乘", "÷": "除以", "=": "等于", "≈": "约等于", "≠": "不等于",
    "<": "小于", ">": "大于", "≤": "小于等于", "≥": "大于等于", "−": "减",
}  # fmt: skip
_SYMBOLS = str.maketrans(
    {"&": "和", "@": "艾特", "+": "加", "=": "等于", "±": "正负", "°": "度"}
    | dict(zip("αβγμπ", ("阿尔法", "贝塔", "伽马", "缪", "派"), strict=True))
)

# Before these, 2 counts things and is 两.
_MEASURE = re.compile(
    "[个位名人只条张本件次天周岁种家台辆架艘座所间把块元角毛分秒点米克吨斤升倍份项场部首篇句段杯瓶碗双对"
    "套片颗粒棵头匹根支枚封门节遍趟回声步页笔批组队届轮局国州省市县枪箭口层百千万亿瓦伏]"
    "|年(?!级)|小时|星期|公[里斤顷分]|[厘毫微纳]|平方|立方|[美欧港日]元|英[镑里尺寸]|摄氏|度"
)
_DIALLED = re.compile(
    r"(?:电话|手机|号码|热线|拨打|致电|拨|传真|分机|尾号|[Tt]el)[是为号码: ]{0,3}$"
)
_CODED = re.compile(
    r"(?:编号|邮编|密码|验证码|代码|账号|卡号|学号|工号|单号|房间|车牌|QQ)[是为号: ]{0,3}$"
)
_DURATION = re.compile("年(?:[前后间内来]|以[上来]|之久|历史|的历史|时间|的时间|多)")


def verbalize(text: str) -> str:
    """Return the text with its numbers, and the signs and units around them, in characters."""
    if re.search(r"\d", text):
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
        # Typesetters put spaces around digits, and they are no word boundaries.
        text = re.sub(r"(?<=[^\x00-\x7f]) (?=\d)|(?<=\d) (?=[^\x00-\x7f]|%)", "", text)
        for pattern, say in _rules():
            text = pattern.sub(say, text)
    return text.translate(_SYMBOLS)


def _digits(digits: str) -> str:
    return digits.translate(_DIGITS)


def _dialled(number: str) -> str:
    return " ".join(_digits(group).replace("一", "幺") for group in re.findall(r"\d+", number))


def _cardinal(value: int, leading: bool = True) -> str:
    """Say a whole number. One that leads has 十二 for 一十二, and 两千 for 二千."""
    for size, name in ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十")):
        if value < size:
            continue
        count, rest = divmod(value, size)
        head = _cardinal(count, leading)
        if count == 2 and (size >= 1000 or (size == 100 and leading)):
            head = "两"
        elif count == 1 and size == 10 and leading:
            head = ""
        gap = "零" if rest < size // 10 else ""
        return head + name + (gap + _cardinal(rest, leading=False) if rest else "")
    return _digits(str(value))


def _amount(number: str) -> str:
    whole, _, decimals = number.replace(",", "").partition(".")
    if len(whole) > _LONGEST_CARDINAL or (len(whole) > 1 and whole[0] == "0"):
        said = _digits(whole)
    else:
        said = _cardinal(int(whole))
    return f"{said}点{_digits(decimals)}" if decimals else said


def _date(match: re.Match[str]) -> str:
    return f"{_digits(match[1])}年{_cardinal(int(match[3]))}月{_cardinal(int(match[4]))}日"


def _time(match: re.Match[str]) -> str:
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    said = ("两" if hours == 2 else _cardinal(hours)) + "点"
    if minutes or seconds:
        said += "零" * (0 < minutes < 10) + _cardinal(minutes) + "分"
    return said + (_cardinal(seconds) + "秒" if seconds else "")


def _year(match: re.Match[str]) -> str:
    round_span = match[0].endswith("00") and _DURATION.match(match.string, match.end())
    is_year = int(match[0]) < 2200 and not round_span
    return _digits(match[0]) if is_year else match[0]


def _share(match: re.Match[str]) -> str:
    sign, first, second, symbol = match.groups()
    prefix = "百分之" if symbol == "%" else "千分之"
    said = (prefix + _amount(number) for number in (first, second) if number)
    return "负" * bool(sign) + "到".join(said)


def _number(match: re.Match[str]) -> str:
    number, text = match[0], match.string
    before = text[max(match.start() - 8, 0) : match.start()]
    counted = _MEASURE.match(text, match.end())
    if number.isdigit() and len(number) > 2 and not counted:
        if _DIALLED.search(before) or re.fullmatch(r"1[3-9]\d{9}", number):
            return _dialled(re.sub(r"^(1\d\d)(\d{4})(\d{4})$", r"\1 \2 \3", number))
        if (
            _CODED.search(before)
            or re.search("[A-Za-z]$", before)
            or text.startswith(("房间", "室"), match.end())
            or (len(number) > 9 and not number.endswith("000"))
        ):
            return _digits(number)
    if number == "2" and counted and not re.search("[第月周.A-Za-z]$|星期$", before):
        return "两"
    return _amount(number)


@cache
def _rules() -> list[tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]]]:
    """Return the rewrites in order, each taking its digits before a looser one can."""
    clock = r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?(?!\d)"
    month, day = "(0?[1-9]|1[0-2])", r"(0?[1-9]|[12]\d|3[01])"
    currency = "|".join(map(re.escape, _CURRENCIES))
    minus = r"(?<![\dA-Za-z%°年月日号点])[-−]"
    rules: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
        (rf"{_START}([12]\d{{3}})([-/.]){month}\2{day}(?!\d|\.\d)日?", _date),
        (rf"{_START}\d+(?:\.\d+){{2,}}", lambda m: _digits(m[0]).replace(".", "点")),
        (
            rf"(?:\+86[- ]?|{_START})(?:1[3-9]\d[- ]\d{{4}}[- ]\d{{4}}|0\d{{2,3}}-\d{{7,8}}"
            r"|[48]00-\d{3,4}-\d{3,4})(?!\d)|\+86[- ]?\d{11}(?!\d)",
            lambda m: _dialled(m[0]),
        ),
        (rf"(?<=:\d\d){_DASH}(?=\d\d?:\d\d)", "到"),
        (r"(比分[是为]?|以)(\d{1,3})[:-](\d{1,3})(?![\d:%.])", r"\1\2比\3"),
        (_START + clock, _time),
        (r"(?<=\d):(?=\d)", "比"),
        (
            rf"{_START}([12]\d{{3}}){_DASH}([12]\d{{3}})(?=年|赛季|学年|\))",
            lambda m: f"{_digits(m[1])}到{_digits(m[2])}",
        ),
        (rf"{_START}(?<!\d,)[12]\d{{3}}(?=年|赛季|学年|届|[到至和、][12]\d{{3}}年)", _year),
        (r"(?<![\d.])0(?=[1-9][月日号点时])", ""),
        (rf"(?<=%){_DASH}(?=\d)", "到"),
        (rf"({minus})?{_START}({_NUMBER})(?:{_DASH}({_NUMBER}))?([%‰])", _share),
        (rf"({currency}) ?({_NUMBER}[万亿]*)元?", lambda m: m[2] + _CURRENCIES[m[1]]),
        (rf"{minus}(?={_NUMBER} ?(?:°|度|摄氏))", "零下"),
        (rf"(?<=\d) ?({_UNIT})({_DASH}(?=\d))?", lambda m: _UNITS[m[1]] + "到" * bool(m[2])),
        (
            rf"{_START}(\d{{1,9}})[/⁄](\d{{1,9}})(?![\d.])",
            lambda m: f"{_amount(m[2])}分之{_amount(m[1])}",
        ),
        (r"(?<=\d) ?[-−] ?(?=[\d.]{1,20} ?=)", "减"),
        (rf"(?<=[\d年月日号点]){_DASH}(?=\d)", "到"),
        (rf"(?<=\d) ?([{''.join(_SIGNS)}]) ?(?=-?\d)", lambda m: _SIGNS[m[1]]),
        (rf"{minus}(?=\d)", "负"),
        (r"(?<=[元米里克吨斤次个人])/(?=[^\x00-\x7f])", "每"),
        (_NUMBER, _number),
    ]
    return [(re.compile(pattern), say) for pattern, say in rules]
