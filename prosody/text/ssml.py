"""SSML to spans: the W3C's version 1.1, with the dialects of Azure, Alibaba, Google and Polly."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, get_args

from prosody.errors import ProsodyError, nearest
from prosody.text.records import SayAs, Span
from prosody.text.ssml_values import contour_points, emphasize, from_alibaba, pause_seconds, steer

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_ATTRIBUTES = {
    "speak": ("version", "voice", "rate", "pitch", "volume"),
    "voice": ("name", "language"),
    "lang": ("onlangfailure",),
    "p": (),
    "s": (),
    "w": ("role",),
    "prosody": ("pitch", "range", "rate", "volume", "contour"),
    "emphasis": ("level",),
    "break": ("time", "strength"),
    "mstts:silence": ("type", "value"),
    "mark": ("name", "mark"),
    "say-as": ("interpret-as", "format", "detail", "type"),
    "phoneme": ("ph", "alphabet", "type"),
    "sub": ("alias",),
}
_SYNONYMS = {"token": "w", "bookmark": "mark", "sentence": "s", "paragraph": "p"}
_UNSPOKEN = ("meta", "metadata", "desc")
_WITHIN_WORDS = ("prosody", "emphasis", "mark", "say-as", "phoneme", "sub")
_VENDORS_KINDS: dict[str, SayAs] = {
    "spell-out": "characters", "verbatim": "characters", "letters": "characters",
    "id": "characters", "nick": "characters", "alphanumeric": "characters", "number": "cardinal",
    "number_digit": "digits", "phone": "telephone", "measure": "unit", "money": "currency",
    "email": "url", "uri": "url", "net": "url",
}  # fmt: skip
_SAY_AS = {kind: kind for kind in get_args(SayAs) if kind} | _VENDORS_KINDS

_MARKUP = re.compile(
    r"<(?:\?xml|!DOCTYPE\s+speak|!ENTITY|(?:speak|prosody|emphasis|break|phoneme|say-as)\b"
    r"|(?:mstts|amazon|google):|(?:voice|lang|w|token|bookmark)\s+[\w:]+\s*=|/(?:voice|w|token)>"
    r"|mark\s+name|sub\s+alias|audio\s+src|/?s[\s/]*>)",
    re.I,
)
_PROLOGUE = re.compile(
    r"^[\s\ufeff]*(?:<\?xml[^>]*>\s*)?(?:<!--[^<>]*-->\s*)*(?:<!DOCTYPE[^>\[]*>)?", re.I
)
_CDATA_OR_STRAY = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|$)|&(?:#?\w+;)?|<(?![A-Za-z/!?])|<br>", re.S)
_AZURE = re.compile(r"mstts|name=.[^<>]{0,80}(?:Neural|Microsoft)")
_SIGN = re.compile(r"(?:(?<![A-Za-z])[A-Z]{1,2})?[$¥￥€£]$")
_UNIT = re.compile(r" ?(?:[%％‰℃℉]|°[CF]?|[kcm][mgl]\b(?:/[hs])?)", re.A)
_ROOT = re.compile(r"<(?:ssml:)?speak\b", re.I)
_BLANK_LINE = re.compile(r"\n[^\S\n]*\n")
_CONTAINER = re.compile(
    r"(?:<\?xml[^<>]*>\s*|<!DOCTYPE[^<>]*>\s*|<!--[^<>]*-->\s*){0,9}"
    rf"<(/?)({'|'.join(_ATTRIBUTES)}|audio|\w+:[\w-]+)(?=[\s/>])[^<>]*>",
    re.I,
)
# One that was never closed is still one document, to be refused as a whole.
_DOCUMENT = re.compile(
    r"<(?:[?!]|speak\b)(?:(?!</speak>).)*+(?:</speak>\s*(?:<!--.*-->)?)?", re.I | re.S
)
_KEPT_LINE_END = "\0"  # XML cannot hold it.
_DEEPEST = 50
_SLOWEST_AZURE_PERCENT = 50


def is_ssml(text: str) -> bool:
    """Whether the text holds tags of SSML. A bare `<`, or a title in angle brackets, is none."""
    return bool(_MARKUP.search(text))


def whole_elements(text: str) -> Iterator[tuple[int, str]]:
    """Yield a file's lines with their numbers from 1, joining those of one SSML element."""
    if len(_ROOT.findall(text)) == 1 and _DOCUMENT.fullmatch(text.strip()):
        yield 1 + text.count("\n", 0, text.index("<")), text.strip()
        return
    opened: dict[str, list[int]] = {}
    ends: dict[int, int] = {}
    for tag in _CONTAINER.finditer(text) if is_ssml(text) else ():
        starts = opened.setdefault(tag[2].lower(), [])
        ends[starts.pop() if tag[1] and starts else tag.start()] = tag.end()
        if not tag[1] and not tag[0].endswith("/>"):
            starts.append(tag.start())
    waiting = sorted(ends, reverse=True)
    start, number, reached = 0, 1, 0
    for line_end in re.finditer(r"\n|\Z", text):
        while waiting and waiting[-1] < line_end.start():
            reached = max(reached, ends[waiting.pop()])
        if reached <= line_end.start():
            yield number, text[start : line_end.start()]
            number += text.count("\n", start, line_end.end())
            start = line_end.end()


def parse_ssml(text: str) -> list[Span]:
    """Return the spans of a document, or of a fragment without `speak` around it.

    A tag or attribute that cannot be honoured leaves a note, and the text within it is read.
    """
    root = _tree(text)
    if not _ROOT.search(text):
        _keep_paragraphs(root)
    spans = _spans(root, Span(), bool(_AZURE.search(text)), 0)
    return _with_whole_quantities(_without_layout(list(spans)))


def _tree(text: str) -> Element:
    from xml.etree.ElementTree import TreeBuilder
    from xml.parsers import expat

    body = _PROLOGUE.sub("", text)
    if re.search("<!(?:DOCTYPE|ENTITY)", body, re.I):
        raise ProsodyError("SSML whose DOCTYPE declares entities is not read. Take those out.")
    # Without namespaces, since Polly's prefix is never declared. Within our root no DTD can
    # stand, so no entity is ever expanded.
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(f"<speak>{_CDATA_OR_STRAY.sub(_escaped, body)}</speak>", True)
    except (expat.ExpatError, ValueError) as error:
        cause = str(error).partition(", column")[0]
        raise ProsodyError(
            f"The SSML is not well formed ({cause}). Close every tag, quote every value, "
            "and write & as &amp; and < as &lt;."
        ) from error
    return builder.close()


def _keep_paragraphs(root: Element) -> None:
    """Keep the line ends of plain text with tags in it. Inside a tag, only blank lines count."""
    root.text = (root.text or "").replace("\n", _KEPT_LINE_END)
    for child in root:
        child.tail = (child.tail or "").replace("\n", _KEPT_LINE_END)
        for element in child.iter():
            element.text = _BLANK_LINE.sub(2 * _KEPT_LINE_END, element.text or "")
            element.tail = _BLANK_LINE.sub(2 * _KEPT_LINE_END, element.tail or "")


def _escaped(match: re.Match[str]) -> str:
    """Mend what text pasted into SSML brings along: a bare & or <, and HTML's entities."""
    from html.entities import html5

    if match[0][0] == "&" and (characters := html5.get(match[0][1:])):
        return "".join(f"&#{ord(each)};" for each in characters)
    return {"&": "&amp;", "<": "&lt;", "<br>": "<s/>"}.get(match[0], match[0])


def _spans(element: Element, outer: Span, azure: bool, depth: int) -> Iterator[Span]:
    """Yield an element's spans. `outer` holds the markup that they inherit."""
    if depth > _DEEPEST:
        raise ProsodyError(f"The SSML nests more than {_DEEPEST} tags deep. Flatten it.")
    tag = element.tag.lower().removeprefix("ssml:")
    tag = _SYNONYMS.get(tag, tag)
    if tag in _UNSPOKEN:
        return
    values = {name: value.strip() for name, value in element.attrib.items()}
    notes = list(_unsupported(tag, values))
    inner = _inherited(tag, values, outer, azure, notes)
    if tag == "speak" and "xml:lang" in values:
        yield Span(language=values["xml:lang"].lower())
    yield from (Span(note=note) for note in notes)
    edge = [] if tag in _WITHIN_WORDS else [Span("\n", ends_sentence=tag in ("s", "p"))]
    yield from edge
    if tag == "sub":
        yield replace(inner, text=_needed(values, tag, "alias"))
    elif tag == "phoneme" or (tag == "say-as" and inner.say_as and not len(element)):
        yield replace(inner, text="".join(element.itertext()).strip().strip(_KEPT_LINE_END))
    else:
        if tag == "break":
            yield Span(pause_seconds=pause_seconds(values))
        elif tag == "mark" and (name := values.get("name", values.get("mark"))) is not None:
            yield Span(bookmark=name)
        yield from _silences(element, "leading")
        yield replace(inner, text=element.text or "")
        for child in element:
            yield from _spans(child, inner, azure, depth + 1)
            yield replace(inner, text=child.tail or "")
        yield from _silences(element, "tailing")
    yield from edge


def _unsupported(tag: str, values: dict[str, str]) -> Iterator[str]:
    if tag not in _ATTRIBUTES:
        hint = "" if ":" in tag or len(tag) < 6 else nearest(tag, _ATTRIBUTES)
        yield f"The SSML tag {tag[:40]!r} has no effect, and any text in it is read.{hint}"
        return
    for name in values:
        if name not in _ATTRIBUTES[tag] and not name.startswith(("xml", "xsi:")):
            yield f"The SSML attribute {name[:40]!r} of <{tag}> has no effect."
    if tag == "mstts:silence" and _side(values) not in ("leading", "tailing"):
        yield f"The SSML tag {tag!r} has no effect as {_side(values)[:40]!r}. Write <break>."


def _inherited(tag: str, values: dict[str, str], span: Span, azure: bool, notes: list[str]) -> Span:
    """Return the markup that holds within an element, and add to the notes."""
    if tag != "speak" and (language := values.get("xml:lang") or values.get("language")):
        span = replace(span, language=language.lower())
    if tag == "speak":
        for name in values.keys() & {"rate", "pitch", "volume"}:
            value = from_alibaba(name, values[name].lower())
            span = replace(span, mark=steer(span.mark, name, value))
        return replace(span, voice=values.get("voice", span.voice))
    if tag == "voice":
        return replace(span, voice=values.get("name", span.voice))
    if tag == "w":
        return replace(span, is_word=True, role=values.get("role", ""))
    if tag == "emphasis":
        return replace(span, mark=emphasize(span.mark, values.get("level", "moderate")))
    if tag == "phoneme":
        alphabet = values.get("alphabet", "").lower()
        return replace(span, pronunciation=_needed(values, tag, "ph"), alphabet=alphabet)
    if tag == "say-as":
        kind = values.get("interpret-as", values.get("type", "")).lower().removeprefix("vxml:")
        form = values.get("format", "").lower()
        if kind == "number" and form in _SAY_AS:
            kind, form = form, ""
        if kind not in _SAY_AS:
            notes.append(f"The SSML say-as {kind[:40]!r} has no effect, and its text is read.")
        return replace(span, say_as=_SAY_AS.get(kind, ""), format=form)
    return _prosody(values, span, azure, notes) if tag == "prosody" else span


def _prosody(values: dict[str, str], span: Span, azure: bool, notes: list[str]) -> Span:
    names = ["rate", "volume"]
    if not values.get("contour"):
        names += ["pitch", "range"]
    elif span.contour:
        notes.append("An SSML contour within another has no effect.")
    else:
        span = replace(span, contour=contour_points(values["contour"]))
    for name in filter(values.get, names):
        value = values[name].lower()
        # Azure takes 20% for +20%. The standard's meaning stays where Azure could speak so slowly.
        if azure and name != "pitch" and re.fullmatch(r"\d+(?:\.\d*)?%", value):
            if float(value[:-1]) < _SLOWEST_AZURE_PERCENT:
                value = f"+{value}"
            else:
                notes.append(f"The SSML {name} {value} is that share of the usual, not +{value}.")
        span = replace(span, mark=steer(span.mark, name, value))
    return span


def _needed(values: dict[str, str], tag: str, name: str) -> str:
    if not values.get(name):
        raise ProsodyError(f'<{tag}> needs {name}="…". Mend the SSML.')
    return values[name]


def _silences(parent: Element, side: str) -> Iterator[Span]:
    """Yield the silences that Azure's tag asks for at one end of the element that holds it."""
    for child in parent:
        if child.tag == "mstts:silence" and _side(child.attrib) == side:
            time = child.get("value", "")
            yield Span(pause_seconds=pause_seconds({"time": time + "ms" * time.isdigit()}))


def _side(values: dict[str, str]) -> str:
    return values.get("type", "").lower().removesuffix("-exact")


def _with_whole_quantities(spans: list[Span]) -> list[Span]:
    """Move a currency's sign or a unit into the tag of its number, since they are said as one."""
    for at in range(len(spans) - 1):
        left, right = spans[at : at + 2]
        if any(x.pronunciation or x.say_as not in ("", "cardinal") for x in (left, right)):
            continue
        whole = left.text + right.text
        if right.text[:1].isdecimal() and (sign := _SIGN.search(left.text)):
            cut = sign.start()
        elif left.text[-1:].isdecimal() and (unit := _UNIT.match(right.text)):
            cut = len(left.text) + unit.end()
        else:
            continue
        spans[at : at + 2] = replace(left, text=whole[:cut]), replace(right, text=whole[cut:])
    return spans


def _without_layout(spans: list[Span]) -> list[Span]:
    """Make each line break a space, or nothing beside a script that is written without spaces."""
    texts = [re.sub(r"\s+", lambda gap: "\n" if "\n" in gap[0] else " ", s.text) for s in spans]
    whole = list("".join(texts))
    for gap in re.finditer(r"\s+", "".join(whole)):
        start, end = gap.span()
        if "\n" in gap[0]:
            around = whole[start - 1] + whole[end] if start and end < len(whole) else ""
            wide = any(unicodedata.east_asian_width(each) in "WF" for each in around)
            spaced = around and around[1] not in ".,;:?!" and (" " in gap[0] or not wide)
            whole[start:end] = [" " if spaced else ""] + [""] * (end - start - 1)
    done: list[Span] = []
    start = 0
    for span, text in zip(spans, texts, strict=True):
        kept = "".join(whole[start : start + len(text)]).replace(_KEPT_LINE_END, "\n")
        start += len(text)
        points = span.pause_seconds, span.bookmark, span.pronunciation
        is_declaration = span.language and not done
        if kept or span.note or span.ends_sentence or is_declaration or points != (None,) * 3:
            done.append(replace(span, text=kept))
    return done
