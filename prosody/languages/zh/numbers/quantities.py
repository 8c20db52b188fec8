"""Money, percentages and units. The numbers in them are left as digits, for the last rule."""

from __future__ import annotations

import re

from prosody.languages.zh.lexicon import data_lines
from prosody.languages.zh.numbers.numerals import (
    DASH,
    MEASURE,
    NUMBER,
    START,
    Match,
    Rule,
    after,
    amount,
    before,
)

_CURRENCIES = {
    "US$": "美元", "HK$": "港元", "NT$": "新台币", "A$": "澳元", "C$": "加元", "S$": "新加坡元",
    "JP¥": "日元", "$": "美元", "¥": "元", "€": "欧元", "£": "英镑", "₩": "韩元", "₽": "卢布",
    "₹": "卢比", "฿": "泰铢", "USD": "美元", "CNY": "人民币", "RMB": "人民币", "HKD": "港元",
    "TWD": "新台币", "EUR": "欧元", "GBP": "英镑", "JPY": "日元", "KRW": "韩元", "AUD": "澳元",
    "CAD": "加元", "SGD": "新加坡元", "CHF": "瑞士法郎", "R$": "雷亚尔", "AU$": "澳元",
    "CA$": "加元", "NZ$": "新西兰元", "MOP$": "澳门元", "¢": "美分", "₫": "越南盾", "₱": "比索",
    "₺": "里拉",
}  # fmt: skip
_UNITS = dict(entry.split("=") for line in data_lines("units.txt") for entry in line)
_ONLY_BELOW_THE_LINE = {"d": "天", "H": "小时", "S": "秒", "GB": "GB"}
_ONLY_ABOVE_THE_LINE = {
    "KB": "KB", "MB": "MB", "GB": "GB", "M": "M", "U": "单位", "r": "转", "Kb": "千比特",
    "Mb": "兆比特", "Gb": "吉比特", "N": "牛",
}  # fmt: skip
# Letters that are units only where the subject is theirs.
_BY_SUBJECT = {
    "K": ("温", "开尔文"), "N": ("力", "牛"), "bp": ("[息率降升涨跌]", "个基点"),
    "BP": ("[息率降升涨跌]", "个基点"),
}  # fmt: skip
_POWERS = {"2": "平方", "3": "立方"}
_SHARES = {"%": "百分之", "‰": "千分之", "‱": "万分之"}

_CURRENCY = "|".join(map(re.escape, _CURRENCIES))
_UNIT = r"(?:N·m|[A-Za-zμΩ°]+)(?:\^?[23](?![\d.A]))?"
_SUM = f"{NUMBER}(?:[十百千万亿]+|[kKMB](?![A-Za-z]))?"
_PER = f"(?:{MEASURE}|[月日时期车校]|100[克毫])"


def _unit(written: str, below: bool = False) -> str | None:
    bare = written.rstrip("^23")
    name = _UNITS.get(bare) or (_ONLY_BELOW_THE_LINE.get(bare) if below else None)
    if name is None or bare == written:
        return name
    if bare == "s":
        return "二次方秒"
    return _POWERS[written[-1]] + name if name[-1] in "米里尺寸" else None


def _measured(match: Match) -> str:
    first, *rest = match[2].split("/")
    earlier, later = before(match), after(match)
    names = [_unit(first), *(_unit(each, below=True) for each in rest)]
    electric = re.search(r"电|功率|充|[伏安V]|灯|输出", earlier + later)
    if first == "A" and electric and not later.startswith(("级", "景")):
        names[0] = "安"
    elif first in ("w", "W") and not electric:
        counts = re.search("[薪资入价款丝赞放量]", earlier) or re.match(r"\+|粉|人|元|块|字", later)
        names[0] = "万" if counts or first == "w" else "瓦"
    elif first in ("v", "w") and electric:
        names[0] = _UNITS[first.upper()]
    elif rest and first in _ONLY_ABOVE_THE_LINE:
        names[0] = _ONLY_ABOVE_THE_LINE[first]
    elif first in _BY_SUBJECT and re.search(_BY_SUBJECT[first][0], earlier + later):
        names[0] = _BY_SUBJECT[first][1]
    # iPhone 6s, A6L, 4s店 and 3V3 are names.
    is_name = len(match[2]) == 1 and (
        re.search(r"(?<!\d)[A-Za-z]$" if first != "s" else r"(?<!\d)[A-Za-z] ?$", earlier)
        or (re.match(r"\d|店", later) and first != "°" and not re.match(r"\d+(?:min|s|A)", later))
    )
    said = [name for name in names if name]
    return match[0] if is_name or len(said) < len(names) else match[1] + "每".join(said)


def _money(match: Match) -> str:
    def written_out(money: str) -> str:
        if size := {"k": 1e3, "K": 1e3, "M": 1e6, "B": 1e9}.get(money[-1]):
            return f"{float(money[:-1].replace(',', '')) * size:.0f}"
        return money

    sums = "到".join(written_out(each) for each in (match[2], match[3]) if each)
    return sums + (match[4] if len(match[4] or "") > 1 else _CURRENCIES[match[1]])


def _share(match: Match) -> str:
    first, second, symbol = match.groups()
    return "到".join(_SHARES[symbol] + amount(number) for number in (first, second) if number)


def _primes(match: Match) -> str:
    feet = re.search("身高|高", before(match))
    return f"{match[1]}英尺{match[2]}英寸" if feet else f"{match[1]}分{match[2]}秒"


def _bearing(match: Match) -> str:
    return {"N": "北纬", "S": "南纬", "E": "东经", "W": "西经"}[match[2]] + match[1]


RULES: list[Rule] = [
    (
        rf"{START}({NUMBER}°(?:\d\d?['′](?:[\d.]{{1,6}}(?:\"|′′))?)?) ?([NSEW])(?![A-Za-z])",
        _bearing,
    ),
    (rf"{START}(\d{{1,3}})['′]([\d.]{{1,6}})(?:\"|′′|'')", _primes),
    (r"(°\d\d?)['′]", r"\1分"),
    (r'(?<=\d)(?:′′|"(?=[屏显电笔]))', lambda m: m[0] if m.string.count('"') > 1 else "英寸"),
    (
        rf"(?<![A-Za-z])({_CURRENCY}) ?({_SUM})(?: ?{DASH} ?(?:\1)?({_SUM}))?([美欧港日]?元|英镑)?",
        _money,
    ),
    (rf"(?<=[\d万亿]) ?({_CURRENCY})(?![A-Za-z])", lambda m: _CURRENCIES[m[1]]),
    (r"(?:(?<=\d\.\d)0|(?<=\d)\.00)(?=[美欧港]?元|人民币)", ""),
    (r"(?<=[A-Za-z升度克焦卡])/(?=100 ?(?:km|g|m[lL]|公里))", "每"),
    (rf"(?<=[%‰]) ?{DASH} ?(?=[-+]?\d)", "到"),
    (rf"{START}({NUMBER})(?: ?{DASH} ?({NUMBER}))? ?([%‰‱])", _share),
    (rf"{START}(\d{{2,3}})/(?=\d{{2,3}} ?(?:mmHg|毫米汞柱))", r"\1、"),
    (rf"{START}({NUMBER}[万亿]?) ?({_UNIT}(?:/{_UNIT}){{0,3}})", _measured),
    (r"(?<=[\d万亿])(公里|[千厘毫分]?米)\^([23])(?!\d)", lambda m: _POWERS[m[2]] + m[1]),
    (
        rf"(?:(?<=[^\x00-\x7f])|(?<=\^\d)|(?<=\^\d\d))/({_UNIT})",
        lambda m: f"每{name}" if (name := _unit(m[1], below=True)) else m[0],
    ),
    (rf"(\d[万亿]?(?:{MEASURE}|[转卡])[^\x00-\x7f]{{0,3}}?)/(?={_PER})", r"\1每"),
    (rf"(?<=[元米里克吨斤次个人天])/(?={_PER})", "每"),
]
