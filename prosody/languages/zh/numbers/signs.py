"""Operators, dashes and other symbols. One that stays in the text is named as unread."""

from __future__ import annotations

import re

from prosody.languages.zh.numbers.dates import is_score
from prosody.languages.zh.numbers.numerals import (
    DASH,
    END,
    NUMBER,
    START,
    Match,
    Rule,
    after,
    amount,
    before,
    digits,
    is_counted,
)
from prosody.languages.zh.words import is_proper_noun

_GREEK = (
    "阿尔法 贝塔 伽马 德尔塔 艾普西隆 泽塔 伊塔 西塔 约塔 卡帕 拉姆达 缪 纽 克西 "
    "奥密克戎 派 柔 西格玛 陶 宇普西隆 斐 希 普西 欧米伽"
).split()
_GREEK_LETTERS = "αβγδεζηθικλμνξοπρστυφχψω"
NAMES = {
    "&": "和", "@": "艾特", "+": "加", "=": "等于", "±": "正负", "°": "度", "×": "乘", "÷": "除以",
    "≈": "约等于", "≠": "不等于", "≤": "小于等于", "≥": "大于等于", "≦": "小于等于",
    "⩽": "小于等于", "⩾": "大于等于", "≪": "远小于", "≫": "远大于", "≡": "恒等于", "√": "根号",
    "∞": "无穷大", "∠": "角", "∈": "属于", "∵": "因为", "∴": "所以", "⊥": "垂直于", "∥": "平行于",
    "≧": "大于等于", "∪": "并", "∩": "交", "∉": "不属于", "⊂": "真包含于", "⊆": "包含于",
    "∅": "空集", "∑": "求和", "∫": "积分", "∝": "正比于", "≌": "全等于", "≅": "全等于",
    "∽": "相似于", "∛": "三次根号", "%": "百分号", "‰": "千分号",
    **dict(zip(_GREEK_LETTERS + _GREEK_LETTERS.upper(), _GREEK * 2, strict=True)),
}  # fmt: skip
"""What is said for a symbol wherever it stands."""

_DIGRAPHS = {">=": "≥", "<=": "≤", "!=": "≠", "==": "=", "~=": "≈", "+/-": "±", "+-": "±"}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", "^")
_VARIABLE = r"(?<![A-Za-z])[a-zπ](?![A-Za-z])"
_SHARE = "[零一二三四五六七八九十百千万两]{1,9}分之"
_SERIES = (
    "(?:[歼运轰直苏米图安卡强教碳铀钴碘铯钚氦氚锶镭氡素酶]|伊尔|米格|东风|红旗|鹰击|霹雳|巨浪|长征|长剑|天宫|嫦娥"
    "|彩虹|翼龙|空警|波音|空客|新冠|阿波罗|[欧奥]米[伽茄])$"
)
_SIGNED = (
    "[是为到至于得了达约在有成取值温度差率幅额数分润益长增降跌涨和与或及从比"
    "算求加减乘以负拔压标收报亏低高近如上去]$"
)


def _power(match: Match) -> str:
    exponent = match[1].strip("(){}").replace("−", "-")
    names = {"2": "的平方", "3": "的立方"}
    said = re.sub(NUMBER, lambda number: amount(number[0]), exponent)
    return names.get(exponent) or f"的{re.sub('^-', '负', said.lstrip('+')).replace('-', '减')}次方"


def _comparison(match: Match) -> str:
    """Say < and >, unless they are a pair of brackets, as around a title."""
    if match[1] is not None:
        return match[0]
    earlier, later = before(match), after(match)
    if re.match(rf"[-−.$¥]?\d|{_SHARE}", later) or (
        re.search(r"\w\)?$", earlier) and re.match(r"\(?\w", later)
    ):
        return "小于" if "<" in match[0] else "大于"
    return match[0]


def _pair(match: Match) -> str:
    """Say two whole numbers with a hyphen: a score, or a range, which can only rise."""
    falls = int(match[1]) >= int(match[2]) and not is_counted(match)
    if falls and before(match).endswith("满"):
        return f"{match[1]}减{match[2]}"
    earlier, later = before(match), after(match)
    has_teams = (earlier.endswith("队") or is_proper_noun(earlier, -1)) and (
        not later[:1].isalnum() or (is_proper_noun(later, 0) and not is_counted(match))
    )
    if is_score(match) or has_teams or (falls and not re.search("[A-Za-z图表第从]$", earlier)):
        return f"{amount(match[1])}比{amount(match[2])}"
    return f"{match[1]}杠{match[2]}" if re.search("[图表]$", earlier) else match[0]


def _minus(match: Match) -> str:
    earlier, later = before(match), after(match)
    if re.search("[A-Za-z]$", earlier) or (match[0] == "-" and re.search(_SERIES, earlier)):
        return match[0]
    if re.match(rf"{NUMBER}(?:到-?{NUMBER})?(?:度|摄氏)", later) and "角" not in earlier:
        return "" if earlier.endswith("零下") else "零下"
    measured = re.match(rf"\d+(?:\.\d|[元米分点个万亿美层楼])|{_SHARE}", later)
    if match[0] == "−" or measured or not re.search(r"\w$", earlier) or re.search(_SIGNED, earlier):
        return "负"
    return "−"


def _fraction(match: Match) -> str:
    """Say a slash between numbers: a fraction, unless it parts two readings or divides."""
    above, below, earlier, later = match[1], match[2], before(match), after(match)
    if earlier.endswith("第") and (unit := re.match("[页集章题步张]", later)):
        return f"{above}{unit[0]},共{below}"
    if re.search("(?:评分|得分|打分)[是为: ]{0,2}$", earlier) and below in ("5", "10", "100"):
        return f"{above}分,满分{below}" + "分" * (later[:1] != "分")
    if re.search(r"(?:血压|视力)[^\d,]{0,4}$", earlier) or match[0] in ("24/7", "7/24"):
        return f"{above}、{below}"
    if re.match(r" ?= ?[\d.]+(?![\d/])", later) and float(above.replace(",", "")) >= float(
        below.replace(",", "")
    ):
        return f"{above}除以{below}"
    return f"{amount(below)}分之{amount(above)}"


def _bare_decimal(match: Match) -> str:
    """Give .22 its zero, unless the dot ends a sentence, as others like it in the text do."""
    around = match.string[max(match.start() - 100, 0) : match.end() + 100]
    is_stop = re.search(r"[^\W是为于到约]$", before(match)) and (
        re.search(r"[^\x00-\x7f]\.(?!\d)", around) or re.match("[.、年月日号:章节]", after(match))
    )
    return match[0] if is_stop else f"0{match[0]}"


def _subtraction(match: Match) -> str:
    term = r"[-−\da-z(). ]*"
    is_formula = re.search(
        rf"[=+×÷]{term}$|[平立次]方$|(?<![A-Za-z\d])[xyn]$", before(match)
    ) or re.match(f"{term}(?:[=+×÷≈≠≤≥]|[等大小]于|的结果)", after(match))
    return "减" if is_formula or match[0] == "−" else match[0]


SYMBOL_RULES: list[Rule] = [
    (r"<?[-=]{1,2}>(?!=)|<-(?![\d.])", "→"),
    (r"={3,}", "—"),
    (r"(?<=\d)!(?= =|等于)|(?<=(?<![\d.])\d)!(?==\d\d)|(?<=\bn)!(?= =)", "的阶乘"),
    ("[△Δ∆](?=[A-Z]{3}(?![A-Za-z]))", "三角形"),
    ("(?<![A-Za-z])([CF])#(?!\\d)", r"\1 sharp"),
    ("(?<=Rh)[-+](?![A-Za-z\\d])", lambda m: "阴性" if m[0] == "-" else "阳性"),
    (r"(?<![A-Za-z])([A-D]{1,3})-(?=级|评级|[,。、]|$)", r"\1减"),
    ("|".join(map(re.escape, _DIGRAPHS)), lambda m: _DIGRAPHS[m[0]]),
    (r"[#*](?=号?键|号)", lambda m: {"#": "井", "*": "星"}[m[0]] + "号" * (after(m)[0] != "号")),
    (r"(?<=[按加以])[#*](?=[结确返开,。]|$)", lambda m: {"#": "井号", "*": "星号"}[m[0]]),
    (r"(?<=[\d)])\*\*(?=\d)", "^"),
    (r"(?<=[^\x00-\x7fπ米里])\^\d+", lambda m: m[0].translate(_SUPERSCRIPTS)),
    (r"( ?<(?![-\d. ])[^<>,。且或和]{1,40}(?<! )>(?![-\d.]))| ?[<>] ?", _comparison),
    (r"(?<=[\dA-Za-z)长宽高径价量]) ?\* ?(?=[-\dA-Za-z(宽高数单])(?<! \*)(?<!\*\*)", "×"),
    (r"(?<=\d)[xX×](?=速|变焦|光学|放大|加速|倍)倍?", "倍"),
    (r"(?<=[\d)])(?<!(?<![\d.])0) ?[xX] ?(?=\d)", "×"),
    (r"(?<![\dA-Za-z.)])\.(\d+)", _bare_decimal),
    (r"(?<![A-Za-z\d])(\d(?:\.\d+)?)[eE]([-+]?)0?(\d{1,3})(?![\dA-Za-z])", r"\1×10^\2\3"),
    (rf"\|(-?{NUMBER}|[a-z])\|", r"\1的绝对值"),
    (r"√(?![\d(a-zπ])", "✓"),
    (r"(?<![\w)])(?<![\w)] )×|×(?! ?[-\w(])|××+", "✗"),
    (
        rf"((?:周|星期)[一二三四五六日天]|[一二三四五六七八九十]月) ?{DASH} ?(?=周|星期|..?月)",
        r"\1到",
    ),
]
"""These come first, and hold in text without digits too."""

OPERATOR_RULES: list[Rule] = [
    (r"(?<=[\dA-Za-zπ)])\^([-−+]?\d+(?:\.\d+)?|[a-z]|[({][-+\w]{1,12}[)}])", _power),
    (rf"(?:(?<=[\d)方])|(?<={_VARIABLE})) ?[-−] ?(?=[\d(]|{_VARIABLE})", _subtraction),
    (rf"(?<=\d) / (?=\d)|(?<=\))/|/(?=\()|(?<=(?<![\w/])[a-z])/(?=[\d]|{_VARIABLE})", "除以"),
    (r"(?:^|(?<=[=(≥≤是为于]))[-−](?=[xyzabn](?![A-Za-z]))", "负"),
    (r"°C", "摄氏度"),
]
"""These come after the units, whose squares are no powers, and hold without digits too."""

RULES: list[Rule] = [
    (rf"{START}\d+(?:/\d+){{2,}}", lambda m: m[0].replace("/", "、")),
    (rf"(\d/\d+) ?{DASH} ?(?=\d+/\d+(?![\d ]*=))", r"\1到"),
    (rf"{START}(?<![/:])(\d{{1,2}}) (?=(?:1/[2-8]|2/3|3/[48])(?![\d/]))", r"\1又"),
    (rf"{START}(?<![A-Za-z])({NUMBER})[/⁄]({NUMBER})", _fraction),
    (rf"{START}(\d{{1,3}}) ?[-–] ?(\d{{1,3}}){END}", _pair),
    (
        rf"(\d[万亿]?([^\x00-\x7f]{{1,5}}?|[A-Za-z]{{1,4}})) ?{DASH} ?(?=-?{NUMBER}[万亿]?\2)",
        r"\1到",
    ),
    (rf"(?<=\d[日号]) ?{DASH} ?(?=[零一二三四五六七八九十])", "到"),
    (r"(?<=\d0)\+(?=[人个家名位款种项])", "多"),
    (rf"(?<=\d[米秒])\d\d{END}", lambda m: m[0] if is_counted(m) else digits(m[0])),
    (rf"(?<=[\d年月日号点分万亿]) ?{DASH} ?(?=-?\d|{_SHARE})(?<! -)", "到"),
    (r"(?<=\w) ?[~〜] ?(?=-?\d)", lambda m: "到" if re.search(r"\d", before(m)[-6:]) else "约"),
    (rf"[~〜](?=\d|{_SHARE})", "约"),
    (rf"[-−](?=\d|{_SHARE}|[∞π√])", _minus),
    (rf"(?:(?<![\w)+])(?<![\w)] )|(?<=[是为到于幅比率]))\+(?=\d|{_SHARE}|∞)", "正"),
]
