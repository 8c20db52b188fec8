"""Dates, years and clock times, and the scores and ratios that are written like them."""

from __future__ import annotations

import re

from prosody.languages.zh.numbers.numerals import (
    DASH,
    END,
    START,
    Match,
    Rule,
    after,
    before,
    cardinal,
    digits,
    is_counted,
)

_YEAR, _MONTH, _DAY = r"(?:1\d|2[01])\d\d", "(?:0?[1-9]|1[0-2])", r"(?:0?[1-9]|[12]\d|3[01])"
_HALF_DAY = r"(?: ?([AaPp])\.?[Mm](?![A-Za-z])(?:\.(?=[^\x00-\x7f]))?)"
_ALONE = r"(?<![\dA-Za-z])(?<![\dA-Za-z][-./])"
_NO_MORE = r"(?![-./]?\d|[%A-Za-z])"

_WINS = (
    "战胜|不敌|击败|打败|[获取大小险完力连]胜|[惜惨完大落]败|[告惜]负|负于|[战打逼踢扳追]平|战成|打成|领先|落后"
    "|绝杀|逆转|横扫|淘汰|力克|轻取|爆冷|力压|击退|狂胜|反超|输给|[胜负赢输]|拿下|夺冠|晋级|锁定"
)
_SCORE_BEFORE = rf"(?:比分|局分|战绩|比数|战成|打成)[^\d,]{{0,6}}$|(?:{_WINS}|以|半场)[了 ]?$"
_SCORE = r"\d{1,3}[-:]\d{1,3}"
_SCORE_AFTER = (
    rf" ?(?:的(?:比分|战绩|成绩|优势|总比分)"
    rf"|[^\d,]{{0,2}}(?:{_WINS})(?![责担荷入出])|平(?!方|米|台))"
)
_RATIO_BEFORE = r"(?:比例尺?|比值|比率|[配宽高之男女重积]比|赔率|画幅|比)[约是为达到了: ]{0,3}$"
_RATIO_AFTER = "的?(?:比例|比率|屏|画幅|画面|宽屏|稀释|配比|混合|兑)"
_TIME_OF_DAY = "(?:[上中下]午|[早晚]上?|[凌早清]晨|傍晚|夜[里间]|[深半]夜)"
_TIME_BEFORE = rf"(?:{_TIME_OF_DAY}|时间|[今明昨后每]天|[日号]|(?:周|星期).)[是为在: ]?$"
_LASTING_BEFORE = (
    "(?:用时|耗时|时长|成绩|配速|片长|纪录|倒计时|跑出|剩[余下]?|(?:视频|录音)第?)[是为了: ]{0,2}$"
)
_NAMED_DAY = (
    "事[件变]|运动(?![员鞋])|惨案|讲话|大?地震|[小长]*假|黄金周|(?:妇女|劳动|青年|儿童|建军|国庆)节"
)
_YEARS_BEFORE = (
    "(?:[活过用花等待住干做续存在传经行睡]了|长达|历[经时]|已有|距今[约有]?|持续|延续|超过|将近|足足|整整"
    "|寿命[为是可达]*|为期|期限[为是]?|产权|相[隔距]|时隔|[建成][国党校立军]|诞辰|上下|拥有|半衰期[约为是]*|判处?)$"
)
_DATED = (
    "(?:[生建立始卒逝]于|展望|回顾|回首|迎接|告别|再见|你好|走进|盘点|截至|早在|(?:^|,)[在自])$"
)
_YEARS_AFTER = "年(?:之久|的?(?:历史|时间|岁月|寿命|产权|租期|光阴)|多|以上|有期)"


def _full_date(match: Match) -> str:
    return say_date(match[1], match[3], match[4])


def say_date(year: str = "", month: str = "", day: str = "") -> str:
    """Say those parts of a date that are given."""
    counted = (cardinal(int(part)) + name for part, name in ((month, "月"), (day, "日")) if part)
    return digits(year) + "年" * bool(year) + "".join(counted)


def _day_first(match: Match) -> str:
    first, _, second, year = match.groups()
    month, day = (second, first) if int(first) > 12 else (first, second)
    return say_date(year, month, day) if int(month) <= 12 else match[0]


def _year_and_month(match: Match) -> str:
    year, mark, month = match.groups()
    named = re.search("(?:[至于到从自在]|日期|时间|期)[是为: ]?$", before(match))
    is_season = mark != "." and re.match("赛季|学年|年度|财年", after(match))
    is_decimal = mark == "." and not (year[:2] in ("19", "20") and (month[0] == "0" or named))
    if is_season or is_decimal or is_counted(match) or not (len(month) == 2 or named):
        return match[0]
    return say_date(year, month)


def _month_and_day(match: Match) -> str:
    month, mark, day, name = match.groups()
    named = mark != "." and re.search("(?:日期|生日|截[止至]到?)[是为: ]{0,2}$", before(match))
    padded = month[0] == "0" and len(day) == 2
    timed = mark != "." and re.match(
        r" \d\d?:\d\d| ?\(?(?:(?:周|星期)[一二三四五六日天]|..节|当[天日晚]|[上下]午|晚上)",
        after(match),
    )
    if (name and mark == "/") or ((named or padded or timed) and not is_counted(match)):
        return say_date("", month, day)[:-1] + (name or "日")
    return match[0]


def is_score(match: Match) -> bool:
    """Whether the words around two numbers make them a score."""
    if re.match(_SCORE_AFTER, after(match)):
        return True
    return bool(re.search(_SCORE_BEFORE, before(match))) and not is_counted(match)


def _scores(match: Match) -> str:
    """Say a list of scores, of which only the first or the last has its words beside it."""
    return re.sub("[-:]", "比", match[0]) if is_score(match) else match[0]


def _span_of_days(match: Match) -> str:
    dated = re.search("(?:[日会假档]期|活动时间|放假)[是为从: ]{0,2}$", before(match))
    if match[5] or dated or re.match("放假|期间|休|举[办行]", after(match)):
        return f"{say_date('', match[1], match[2])}到{say_date('', match[3], match[4])}"
    return match[0]


def _named_day(match: Match) -> str:
    month, day = match.groups()
    return cardinal(int(month)) + digits(day) if month == "10" else digits(month + day)


def say_duration(hours: int, minutes: int, seconds: int) -> str:
    """Say a length of time."""
    parts = zip((hours, minutes, seconds), ("小时", "分", "秒"), strict=True)
    return "".join(("两" if n == 2 else cardinal(n)) + name for n, name in parts if n) or "零秒"


def say_time(hours: int, minutes: int, seconds: int = 0) -> str:
    """Say a time of day."""
    said = ("两" if hours == 2 else cardinal(hours)) + "点"
    if minutes or seconds:
        said += "零" * (0 < minutes < 10) + cardinal(minutes) + "分"
    return said + ("零" * (seconds < 10) + cardinal(seconds) + "秒" if seconds else "")


def _half_day(match: Match, letter: str | None, hours: int) -> str:
    if not letter or re.search(f"{_TIME_OF_DAY}$", before(match)):
        return ""
    if letter in "Aa":
        return "凌晨" if hours % 12 == 0 else "上午"
    return "中午" if hours == 12 else "下午"


def _clock(match: Match) -> str:
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    earlier = before(match)
    if not (match[4] or re.search(_TIME_BEFORE, earlier)):
        if re.search("(?:福音|[世埃命]记|诗篇|箴言|[前后]书|行传|启示录)》? ?$", earlier):
            return f"{hours}章{minutes}节"
        if re.search(_LASTING_BEFORE, earlier) and not is_score(match):
            return say_duration(*((hours, minutes, seconds) if match[3] else (0, hours, minutes)))
        is_ratio = re.search(_RATIO_BEFORE, earlier) or re.match(_RATIO_AFTER, after(match))
        if not match[3] and match[2][0] != "0" and (is_ratio or is_score(match)):
            return match[0]
    if hours > 24:
        return say_duration(hours, minutes, seconds) if match[3] else match[0]
    return _half_day(match, match[4], hours) + say_time(hours, minutes, seconds)


def _year(match: Match) -> str:
    number, earlier, later = match[0], before(match), after(match)
    if re.search("公元前?$", earlier) and len(number) > 2:
        return digits(number)
    is_round = number.endswith("00" if len(number) > 2 else "0")
    lasts = re.search(_YEARS_BEFORE, earlier) or re.match(_YEARS_AFTER, later)
    if re.match(r"年(?:\d\d?|[一二三四五六七八九十]{1,2})月", later):
        is_year = len(number) != 3 or not is_round
    elif len(number) == 4:
        span = re.match("年(?:[前后间内来]|以来)", later) or re.search("[有近约达了]$", earlier)
        surely_lasts = lasts and (number[:2] not in ("19", "20") or not later.startswith("年的"))
        is_year = "1000" <= number < "2200" and not (surely_lasts or (is_round and (span or lasts)))
    else:
        dated = re.search("[生建立始业]于$", earlier) or re.match(
            "年(?:出生|生[人的]|生?属|年?[底初末]|[春夏秋冬][天季]|毕业|入[学伍职党]|的时候|那[年会])",
            later,
        )
        recent = len(number) == 2 and number > "80" and not is_round
        open_ended = re.match("年[前后间内来代]", later) or re.search(
            "[第有近约达了共年]$", earlier
        )
        is_year = not lasts and bool(dated or (recent and not open_ended))
    return digits(number) if is_year else number


def _bare_year(match: Match) -> str:
    """Say a number like 1998 as a year without 年, unless something makes it a quantity."""
    earlier, later = before(match), after(match)
    is_quantity = is_counted(match) or re.match(rf" ?(?:[%+×÷=年到至]|{DASH} ?\d|[A-Za-z])", later)
    dated = re.search(_DATED, earlier) or (match[2] and 0 < int(match[2]) - int(match[1]) < 100)
    opens = re.search("(?:^|[,“《])$", earlier) and re.match(r"[^\W\d加减乘除等是的和与]{2}", later)
    is_round = match[0].endswith("00")
    is_year = re.match(" ?[QH][1-4]", later) or (not (is_quantity or is_round) and (dated or opens))
    return digits(match[0]) if is_year else match[0]


RULES: list[Rule] = [
    (r"(?<=\d\d-\d\d)T(?=\d\d:)", " "),
    (rf"{_ALONE}{_SCORE}(?:(?:[、,/和] ?| ){_SCORE}){{1,9}}{END}", _scores),
    (rf"{_ALONE}([1-9]|1[0-2])(?:\.(?={_DAY}(?:{_NAMED_DAY}))|[·•])({_DAY}){END}", _named_day),
    (
        rf"{_ALONE}({_MONTH})[./]({_DAY}) ?{DASH} ?({_MONTH})[./]({_DAY}){_NO_MORE}([日号]?)",
        _span_of_days,
    ),
    (
        rf"{START}(?<!:)(\d\d?):([0-5]\d)\.(\d{{1,3}}){END}",
        lambda m: f"{say_duration(0, int(m[1]), 0) * bool(int(m[1]))}{int(m[2])}秒{digits(m[3])}",
    ),
    (rf"({_YEAR}([-/.]){_MONTH}(?:\2{_DAY})?) ?{DASH} ?(?={_YEAR}\2\d)", r"\1到"),
    (
        rf"({_YEAR}([/.]){_MONTH}\2{_DAY}) ?{DASH} ?({_MONTH})\2({_DAY}){_NO_MORE}",
        r"\1到\3月\4日",
    ),
    (rf"{_ALONE}({_YEAR})([-/.])({_MONTH})\2({_DAY}){END}[日号]?", _full_date),
    (rf"{_ALONE}({_DAY})([-/.])({_DAY})\2({_YEAR}){_NO_MORE}", _day_first),
    (rf"{_ALONE}({_YEAR})([-/.])({_MONTH}){_NO_MORE}月?", _year_and_month),
    (
        rf"{_ALONE}(0[1-9]|1[0-2](?=[-/]))[-/.]((?:19|20)\d\d){_NO_MORE}",
        lambda m: m[0] if is_counted(m) else say_date(m[2], m[1]),
    ),
    (rf"{_ALONE}(?<!:)({_MONTH})([-/.])({_DAY}){_NO_MORE}(?!:)([日号])?", _month_and_day),
    (rf"(:\d\d{_HALF_DAY}?|\d ?[ap]m) ?{DASH} ?(?=\d\d?(?::\d\d| ?[ap]m)|次日)", r"\1到"),
    (
        rf"{START}(?<!\d:)(\d\d?):([0-5]\d)(?::([0-5]\d))?(?![\d%]|:\d)"
        rf"(?:分(?![钟别开手析配享])|{_HALF_DAY})?",
        _clock,
    ),
    (
        rf"{START}(1[0-2]|0?[1-9]){_HALF_DAY}(?!2\.5)",
        lambda m: _half_day(m, m[2], int(m[1])) + say_time(int(m[1]), 0),
    ),
    (r"((?:\.\d{1,3}){3}:)|(?<=\d)(?::| : |∶)(?=\d)", lambda m: m[1] or "比"),
    (
        rf"{START}({_YEAR})(?: ?{DASH} ?|/)({_YEAR}|\d\d(?=赛季|学年|年度|财年))"
        "(?=年|赛季|学年|财年)",
        lambda m: f"{digits(m[1])}到{digits(m[2])}",
    ),
    (
        rf"{_ALONE}({_YEAR}) ?{DASH} ?({_YEAR}){_NO_MORE}",
        lambda m: (
            m[0]
            if is_counted(m) or m[1][2:] == m[2][2:] == "00" or not 0 < int(m[2]) - int(m[1]) < 130
            else f"{digits(m[1])}到{digits(m[2])}"
        ),
    ),
    (rf"{START}((?:19|20)\d0)'?s(?![A-Za-z])", r"\1年代"),
    (rf"{START}(?<!\d,)\d{{2,4}}(?=年)", _year),
    (
        rf"{START}(?<!\d,){_YEAR}(?=赛季|学年|财年|届|级|[到至和、]\w{{4}}年|[春夏秋冬]季)"
        rf"|{START}(?:19|20)\d\d(?=版|款|新年|[^\x00-\x7f]{{0,4}}(?:[奥亚全]运|冬奥|世界杯|春晚|高考|峰会|大会))",
        lambda m: digits(m[0]),
    ),
    (rf"{_ALONE}(?<!\d,)((?:19|20)\d\d)(?:[到至和]((?:19|20)\d\d))?(?![-/.,]?\d)", _bare_year),
    (rf"{START}(?:[5-9][05]|[01][05])(?=后(?![来面的再]))", lambda m: digits(m[0])),
    (r"(?<![\d.])(?<!\d点)0(?=[1-9][月日号点时])", ""),
]
