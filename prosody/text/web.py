"""Markdown and HTML, to the spans that a person would read aloud."""

from __future__ import annotations

import re
from functools import cache
from html.parser import HTMLParser
from typing import TYPE_CHECKING

from prosody.text.records import Span

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

_BLOCKS = frozenset(
    "address article aside blockquote body br caption center dd details div dl dt figcaption "
    "figure footer form h1 h2 h3 h4 h5 h6 header hr html li main nav ol option p pre section "
    "summary table tbody tfoot thead title tr ul".split()
)
_UNSEEN = frozenset("head noscript rp rt script style svg template".split())
_TAGS = _BLOCKS | _UNSEEN | frozenset(
    "a abbr b big button cite code del em font i iframe img input ins kbd label link mark meta q "
    "ruby s samp small source span strike strong sub sup td th time tt u var video wbr".split()
)  # fmt: skip
_TAG_OR_STRAY = re.compile(
    r"""<(?:/?(?P<name>[A-Za-z][\w:-]*)(?P<attributes>(?:\s+[\w:-]+"""
    r"""(?:\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))?)*)\s*/?>|!(?:--|(?i:doctype)))?|&(?!#?\w+;)""",
    re.A,
)
_PROSE = ("text", "txt", "plain", "plaintext", "markdown", "md")

# CommonMark's own rule finds emphasis in 2*3*4, and none in **bold:**text without a space.
_EMPHASIS = re.compile(
    r"(?<![*\d\\])(\*{2,3}|~~)(?![\s*~])(?P<a>[^\n]{1,500}?)(?<![\s*~])\1(?!\*)"
    r"|(?<![\w*\\)])(\*|_{1,3})(?![\s*_])(?P<b>[^*_\n]{1,500}?)(?<!\s)\3(?![A-Za-z0-9*_])"
    r"|(?<![A-Za-z0-9*\\)])\*(?![\s*])(?P<c>[^*\n]{1,500}?)(?<=\w)\*(?![\w*])"
    r"|(?<![A-Za-z0-9_])__(?P<d>[^\s_][^_\n]{0,500})__(?![A-Za-z0-9_])"
)
_COMPARISON = re.compile(r"^( {0,3})>(?==| ?[\d.]+(?![\d.]* ))", re.M)
_UNSAID = re.compile(r"\[\^\w{1,20}\]:?|(?<=^[-*+] )\[[ xX]\]", re.M)


def render_markdown(text: str) -> str:
    """Return Markdown as HTML."""
    text = _UNSAID.sub("", _COMPARISON.sub(r"\1&gt;", text))
    for _ in range(2):
        text = _EMPHASIS.sub(lambda match: match[match.lastgroup or "a"] or "", text)
    html: str = _markdown().render(text)
    return html


def parse_html(text: str) -> list[Span]:
    """Return the spans of a page, or of text with stray tags. Each block ends a sentence."""
    closed = {name.lower() for name in re.findall(r"</([\w:-]+)", text)}

    def escaped(match: re.Match[str]) -> str:
        name, attributes = (match["name"] or "").lower(), match["attributes"]
        # List<String> and a<b and c>d hold no tags.
        is_tag = name in closed or match[0].endswith("/>") or "=" in (attributes or "")
        if match[0].startswith("<!") or is_tag or (name in _TAGS and not attributes):
            return match[0]
        return {"<": "&lt;", "&": "&amp;"}[match[0][0]] + match[0][1:]

    page = _Page()
    page.feed(_TAG_OR_STRAY.sub(escaped, text))
    page.close()
    page.end_block()
    last = [Span(span.text.rstrip()) for span in page.spans[-1:]]
    return [*page.spans[:-1], *last, *(Span(note=note) for note in page.notes)]


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.spans: list[Span] = []
        self.notes: list[str] = []
        self._parts: list[str] = []
        self._next_numbers: list[int | None] = []
        self._hidden_by = self._prefix = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value or "" for name, value in attrs}
        language = values.get("class", "").partition("language-")[2]
        if self._hidden_by:
            self._hidden_by = "" if tag == "body" else self._hidden_by
        elif tag in _UNSEEN:
            self._hidden_by = tag
        elif tag == "code" and language and language not in _PROSE:
            self._hidden_by = tag
            self.notes.append(f"Left out a block of {language[:20]} code.")
        elif tag in _BLOCKS:
            self.end_block()
            self._count(tag, values.get("start", ""))
        elif tag in ("td", "th") and "".join(self._parts).strip():
            self._parts, self._prefix = ["".join(self._parts).strip()], ", "
        elif tag == "img":
            self.handle_data(values.get("alt", ""))
        elif tag == "sup":
            self._prefix = "^"
        elif tag not in _TAGS:
            self.notes.append(f"The tag {tag[:40]!r} has no effect, and any text in it is read.")

    def handle_endtag(self, tag: str) -> None:
        if self._hidden_by:
            self._hidden_by = "" if tag == self._hidden_by else self._hidden_by
        elif tag in _BLOCKS:
            self.end_block()
            if tag in ("ol", "ul") and self._next_numbers:
                self._next_numbers.pop()

    def handle_data(self, data: str) -> None:
        if self._hidden_by or (self._prefix and not data.strip()):
            return
        is_exponent = re.fullmatch(r"[-−+]?\d+|[a-z]", data)
        self._parts += ["" if self._prefix == "^" and not is_exponent else self._prefix, data]
        self._prefix = ""

    def end_block(self) -> None:
        """Make a sentence of the text since the last block's edge."""
        text, self._parts = "".join(self._parts).strip(), []
        if self._prefix == ", ":
            self._prefix = ""
        if text:
            self.spans.append(Span(text + "\n", ends_sentence=True))

    def _count(self, tag: str, start: str) -> None:
        """Say the numbers of an ordered list."""
        if tag in ("ol", "ul"):
            first = int(start) if re.fullmatch(r"\d{1,9}", start) else 1
            self._next_numbers.append(first if tag == "ol" else None)
        elif tag == "li" and self._next_numbers and (number := self._next_numbers[-1]) is not None:
            self._prefix, self._next_numbers[-1] = f"{number}. ", number + 1


@cache
def _markdown() -> MarkdownIt:
    from markdown_it import MarkdownIt

    class Parser(MarkdownIt):
        def validateLink(self, url: str) -> bool:
            """Tell a link from brackets that happen to stand before a parenthesis."""
            return "%" not in url or bool(re.search("[/.#:]", url))

    return Parser("commonmark").enable("table").disable(["code", "emphasis"])
