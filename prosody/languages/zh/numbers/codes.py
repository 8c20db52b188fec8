"""Numbers that name and do not count: telephones, codes, models, versions and ranks."""

from __future__ import annotations

import re

from prosody.languages.zh.numbers.numerals import (
    END,
    START,
    Match,
    Rule,
    after,
    amount,
    before,
    dialled,
    digits,
    is_counted,
)

RANKED = (
    "(?:排名|排行|名次|位列|名列|位居|排在|排到|榜单?|榜上|世界|全球|全国|销量|第)[是为到至 ]?$"
)
"""What stands before the # of a rank."""

_LINK = '[是为号码:的 "“]{0,3}$'
_DIALLED = (
    rf"(?:电话|手机|座机|号码|热线|拨打|致电|拨通?|传真|分机|尾号|客服|呼叫|[Tt][Ee][Ll]){_LINK}"
)
_SERVICE = r"11[0249]|12[02]|911|999|100(?:00|10|86)|12[1-3]\d\d|9[56]\d{3}"
_CALLED_BEFORE = "(?:[打叫报]了?个?|联系|短信[到至给]|发送?[到至给]|移动|联通|电信|报警|急救|火警)$"
_CALLED_AFTER = (
    '["”]?(?:报警|急救|火警|热线|电话|客服|救护|指挥|接警|民警|出警|网站|平台|官网'
    "|[发打来].{0,2}(?:电话|短信))"
)
_CODED = (
    "(?:(?<![代数筹砝尺])码|[编账帐卡学工单型批序代证货座牌室房票群线队]号|序列号|代码|邮编|房间|车牌|身份证|护照"
    f"|车次|航班|口令|端口|单元|分机|QQ|ID|ISBN|PIN|HTTP){_LINK}"
)
_MODEL = (
    "(?:波音|空客|骁龙|麒麟|天玑|锐龙|酷睿|奔腾|诺基亚|保时捷|标致|宝马|奇虎|[歼运轰直图]-?|空警-?"
    "|[A-Za-z]-?|(?:[A-Z]{3}|Xbox|Office|Windows|i[3579]) )$"
)
_PROVINCES = "京津沪渝冀豫云辽黑湘皖鲁新苏浙赣鄂桂甘晋蒙陕吉闽贵粤青藏川宁琼"
_NAMED_AFTER = (
    '["”]?(?:房间|室(?![内外])|号房|房(?!子|租)|[国省]道|次(?:列车|航班|高铁)|航班'
    "|路(?:公交|车)|医院|高地|部队|胶水|错误|报错|页面|状态码|端口)"
)
_NAMES = (
    r"(?:985|211|863|973)(?=[/、和]?(?:985|211)|高校|大学|院校|工程|计划|毕业|名校|学)"
    "|(?<=985[/、和])211|996(?=工作|制|加班)|618(?=大促|购物|活动|期间)"
    "|315(?=晚会)|360(?=浏览器|安全|公司|杀毒)|911(?=事件|恐)|520(?=表白|快乐|礼物|当天)"
)
_QUANTITY = "(?:[为达约共有到于是]|人口|总[数计额]|金额|价格?|数量|超过|收入|[加减乘以]) ?$"
_SHORTEST_SERIAL = 8


def say_code(match: Match) -> str | None:
    """Say a run of digits one by one, if what is around it makes it a name."""
    number, earlier, later = match[0], before(match), after(match)
    if len(number) < 3:
        return digits(number) if re.search(_CODED, earlier) and "码" in earlier[-3:] else None
    if re.match(_NAMED_AFTER, later) or re.search("[A-Za-z]$", earlier):
        return digits(number)
    is_service = re.fullmatch(_SERVICE, number)
    if is_service and re.match(_CALLED_AFTER, later):
        return dialled(number)
    if is_counted(match) and not re.fullmatch(r"1[3-9]\d{8}[1-9]", number):
        return None
    if (
        re.search(_DIALLED, earlier)
        or (is_service and re.search(_CALLED_BEFORE, earlier))
        or re.fullmatch(r"1[3-9]\d{9}|123(?:06|15)|[48]00\d{4}(?!000)\d{3}", number)
    ):
        return dialled(number)
    if re.search(r"[幺零二三四五六七八九]{3}转$", earlier):
        return dialled(number)
    is_ticker = len(number) == 6 and earlier.endswith("(") and re.match(r"[.)]", later)
    is_serial = len(number) >= _SHORTEST_SERIAL + 2 * bool(re.search(_QUANTITY, earlier))
    if (
        re.search(_CODED, earlier)
        or re.search(_MODEL, earlier)
        or ((is_serial or is_ticker) and not number.endswith("000"))
        or (len(number) > 4 and re.match('["”]?号', later))
    ):
        return digits(number)
    return None


def _grouped(match: Match) -> str:
    """Say digits with hyphens or spaces among them, after a word that makes them a code."""
    earlier = before(match)
    if re.search(_DIALLED, earlier) and not is_counted(match) and len(match[0]) > 6:
        return dialled(match[0])
    if re.search(_CODED, earlier) and not is_counted(match):
        return digits(match[0]).replace("-", "杠")
    if re.fullmatch(r"\d{4}(?: \d{4}){3}(?: \d{1,3})?", match[0]):
        return digits(match[0])
    if re.fullmatch(r"[1-9]\d{0,2}(?: \d{3})+", match[0]) and (
        is_counted(match) or " 0" in match[0]
    ):
        return match[0].replace(" ", "")
    groups = match[0].split("-")
    if len(groups) > 2 and " " not in match[0] and not re.match(" ?=", after(match)):
        if max(map(len, groups)) == 1:
            return digits("".join(groups))
        return "杠".join(digits(each) if len(each) > 2 else amount(each) for each in groups)
    return match[0]


def _dotted(match: Match) -> str:
    """Say a version part by part, and an IP address digit by digit."""
    dotted, colon, port = match[0].partition(":")
    parts = dotted.split(".")
    said = "点".join(digits(p) if len(parts) > 3 or len(p) > 2 else amount(p) for p in parts)
    return said + "冒号" * len(colon) + digits(port)


def _hash(match: Match) -> str:
    earlier, number = before(match), match[1]
    if re.search(RANKED, earlier):
        return "第" * (not earlier.endswith("第")) + number
    if re.search(_CODED, earlier) or re.search("(?:订单|工单|[Ii]ssue|PR|[Bb]ug) ?$", earlier):
        return digits(number) if len(number) > 2 else amount(number)
    return match[0] if is_counted(match) else amount(number) + "号" * (after(match)[:1] != "号")


RULES: list[Rule] = [
    (rf"{START}\d+(?:\.\d+){{2,}}(?::\d{{2,5}})?", _dotted),
    (r"(?<![A-Za-z])([BCOP])2(?=[BCOP](?![A-Za-z]))", r"\1 to "),
    (
        rf"(?:\+86[- ]?|\(\+?86\) ?|{START})(?:1[3-9]\d[- ]\d{{4}}[- ]\d{{4}}"
        r"|0\d{2,3}[- ]\d{3,4}[- ]?\d{4}|[48]00[- ]\d{3,4}[- ]\d{3,4})(?!\d)"
        r"|\(0\d{2,3}\) ?\d{3,4}[- ]?\d{4}(?!\d)|(?<!\d)\+\d{1,3}(?:[- ]\d{2,4}){3,4}(?!\d)"
        r"|(?<!\d)\+86[- ]?\d{11}(?!\d)",
        lambda m: dialled(m[0]),
    ),
    (
        r"(?<!\d)(\d{3,6})(\*{3,12})(\d{2,4})(?!\d)",
        lambda m: f"{dialled(m[1])} {'星' * len(m[2])} {dialled(m[3])}",
    ),
    (
        rf"(?<![A-Za-z])((?:GB|ISO|IEC|IEEE|[A-Z]{{2}}(?=/T)))(?:/([TZ]))? ?"
        rf"(\d{{3,5}})([-:—]\d{{4}})?{END}",
        lambda m: f"{m[1]} {m[2] or ''}{digits(m[3])}{'杠' + digits(m[4][1:]) if m[4] else ''}",
    ),
    (rf"[{_PROVINCES}][A-Z][ ·•]?(?=[A-Z]*\d)[A-Z\d]{{5,6}}(?![A-Za-z\d])", lambda m: digits(m[0])),
    (r"(?<![A-Za-z])([A-Za-z]\d)-(\d{4,5})(?!\d)", lambda m: f"{m[1]} {digits(m[2])}"),
    (r"7-11(?=便利|门?店)", "七十一"),
    (rf"{START}\d+(?:[- ]\d+)+{END}", _grouped),
    (rf"{START}(?:{_NAMES})", lambda m: digits(m[0])),
    (r"(?<![A-Za-z])N[Oo]\. ?(?=\d)", "第"),
    (r"(?<![\dA-Za-z])(\d+)(?:st|nd|rd|th)(?![A-Za-z])", r"第\1"),
    (r"(?<=\d)#(?=[楼线栋门机汽柴油])", "号"),
    (r"(?<![A-Za-z\d])#(\d+)(?![\dA-Za-z])", _hash),
    (rf"{START}\d\d(?=[A-Z]?(?:式(?!样)|型?(?:主战)?坦克))", lambda m: digits(m[0])),
    (rf"{START}(?:480|720|1080|1440|2160)(?=[Ppi](?![A-Za-z]))", lambda m: digits(m[0])),
]
