"""Any text, marked up or not, as spans for a language to read."""

from __future__ import annotations

import re
from dataclasses import replace

from prosody.errors import ProsodyError
from prosody.text.addresses import split_addresses
from prosody.text.assembly import quote
from prosody.text.latex import plain_formulas
from prosody.text.records import LONGEST_TEXT, Span
from prosody.text.ssml import is_ssml, parse_ssml

_MARKDOWN = re.compile(
    r"^[ \t]{0,8}(?:#{1,6} |[-*+] +\S|>|```|~~~|[-=*_]{3,}\s*$|\|? ?:?-+:? ?\||\[[^\]\n]{1,99}\]: )"
    r"|\]\(|\[\^|<https?:|\\[*_#]|([*`_]|~~)[^\n]{1,500}?\1",
    re.M,
)
_HTML = re.compile(r"<(?:/?[A-Za-z][^<>]*>|!--)|&#?\w{2,8};", re.A)
_CITATIONS = re.compile(
    r"(?<=[.,;。，；”])(?:\[\d{1,3}(?:[-,]\d{1,3})*\])+"
    r"|(?<=[^\W\da-zA-Z])(?:\[\d{1,3}(?:[-,]\d{1,3})*\]){1,9}(?=[.,;。，；])"
)


def parse(text: str) -> list[Span]:
    """Return the spans of plain text, SSML, Markdown or HTML."""
    if len(text) > LONGEST_TEXT:
        raise ProsodyError(
            f"The text has {len(text):,} characters and the limit is {LONGEST_TEXT:,}. Split it."
        )
    spans = parse_ssml(text) if is_ssml(text) else _without_citations(_parse_prose(text))
    return [piece for span in spans for piece in split_addresses(span)]


def _parse_prose(text: str) -> list[Span]:
    text = plain_formulas(text)
    is_markdown = _MARKDOWN.search(text.lstrip("\ufeff"))
    if not (is_markdown or _HTML.search(text)):
        return [Span(text)]
    from prosody.text.web import parse_html, render_markdown

    text = text.lstrip("\ufeff")
    return parse_html(render_markdown(text) if is_markdown else text)


def _without_citations(spans: list[Span]) -> list[Span]:
    found = [each for span in spans if "[" in span.text for each in _CITATIONS.findall(span.text)]
    if not found:
        return spans
    kept = [replace(span, text=_CITATIONS.sub("", span.text)) for span in spans]
    return [*kept, Span(note=f"Left out {quote(found)}, as the numbers of references.")]
