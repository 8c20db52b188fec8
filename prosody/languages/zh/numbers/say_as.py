"""Text whose kind SSML's `say-as` names, to characters and letters."""

from __future__ import annotations

import re

from prosody.languages.zh.numbers import verbalize
from prosody.languages.zh.numbers.dates import say_date, say_duration, say_time
from prosody.languages.zh.numbers.numerals import NUMBER, amount, dialled, digits
from prosody.text.addresses import spoken_address
from prosody.text.records import PARTIAL_DATE

_SYMBOLS = {
    ".": "点", "/": "斜杠", "\\": "反斜杠", "-": "杠", "_": "下划线", "@": "艾特", ":": "冒号",
    "#": "井号", "*": "星号", "?": "问号", "&": "和", "=": "等于", "%": "百分号", "+": "加",
    "~": "波浪号", "!": "叹号", "$": "美元符", "|": "竖线", "^": "脱字符",
    "<": "小于号", ">": "大于号",
}  # fmt: skip
_PUNCTUATION = _SYMBOLS | {
    "。": "句号", ",": "逗号", "、": "顿号", ";": "分号", "…": "省略号", "—": "破折号",
    ")": "右括号", "[": "左方括号", "]": "右方括号", "{": "左花括号", "}": "右花括号",
    "'": "单引号", "“": "左引号", "”": "右引号", "《": "左书名号", "》": "右书名号",
    "(": "左括号", '"': "双引号",
}  # fmt: skip


def say_as(text: str, kind: str, form: str = "") -> str:
    """Return what is said. Text that is not of its kind is read as any other, as SSML asks."""
    text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    if kind == "url":
        text = " ".join(map(digits, spoken_address(text, _SYMBOLS)))
    elif kind == "characters":
        text = digits(text).translate(str.maketrans(_SYMBOLS))
    elif kind == "punctuation":
        text = text.replace("...", "…").replace("……", "…").translate(str.maketrans(_PUNCTUATION))
    elif kind == "digits":
        text = digits(re.sub(r"(?<=\d)\.(?=\d)", "点", re.sub(r"^[-−](?=\d)", "负", text)))
    elif kind == "telephone":
        text = re.sub(r"\+?\d(?:[-\d() ]*\d)?", lambda m: dialled(m[0]), text)
        text = text.replace("#", "井号").replace("*", "星号")
    elif kind in ("cardinal", "ordinal") and re.fullmatch(rf"[-+−]?{NUMBER}", text):
        sign = "第" if kind == "ordinal" else {"-": "负", "−": "负", "+": "正"}.get(text[0], "")
        text = sign + amount(re.sub(r"^[-+−]?(?:0+(?=\d))?", "", text))
    elif kind == "fraction":
        text = re.sub(r"(?<=\d)[+ ](?=\d+/)", "又", text)
        text = re.sub(r"(?<!\d)(\d+)/(\d+)", lambda m: f"{amount(m[2])}分之{amount(m[1])}", text)
    elif kind == "score":
        text = re.sub(r"(?<=\d) ?[-:] ?(?=\d)", "比", text)
    elif kind == "address":
        text = re.sub(r"(?<=\d)#", "号", re.sub(r"(?<=[\dA-Z])-(?=\d)", "杠", text))
        text = re.sub(r"(?<!\d)\d{3,}(?![\d号弄])", lambda m: dialled(m[0]), text)
    elif kind == "date":
        text = _date(text, form)
    elif kind in ("time", "duration"):
        text = _time(text, kind, form)
    return verbalize(text)


def _date(text: str, form: str) -> str:
    if "?" in text and (known := re.fullmatch(PARTIAL_DATE, text)):
        return say_date(*known.groups(""))
    if not re.fullmatch(r"\d{1,8}(?:[-/. ]\d{1,4}){0,2}", text):
        return text
    order = "".join(dict.fromkeys(re.findall("[ymd]", form)))
    parts = re.findall(r"\d+", text)
    if len(parts) == 1 and len(text) == 8:
        cuts = (4, 6) if order[:1] in ("", "y") else (2, 4)
        parts = [text[: cuts[0]], text[cuts[0] : cuts[1]], text[cuts[1] :]]
    if len(order) != len(parts):
        orders = {1: ("y", "y", "d"), 2: ("ym", "my", "md"), 3: ("ymd", "mdy", "ymd")}[len(parts)]
        order = orders[0 if len(parts[0]) > 2 else 1 if len(parts[-1]) > 2 else 2]
    year, month, day = (dict(zip(order, parts, strict=True)).get(field, "") for field in "ymd")
    fits = len(year) <= 4 and 1 <= int(month or 1) <= 12 and 1 <= int(day or 1) <= 31
    return say_date(year, month, day) if fits else text


def _time(text: str, kind: str, form: str) -> str:
    if not re.fullmatch(r"\d\d?(?:[:.]\d\d){0,2}", text):
        return text
    parts = [int(part) for part in re.findall(r"\d+", text)]
    if kind == "time":
        return say_time(*[*parts, 0][:3])
    skipped = {"m": 1, "s": 2}.get(form[:1], 0)
    return say_duration(*([0] * min(skipped, 3 - len(parts)) + parts + [0, 0])[:3])
