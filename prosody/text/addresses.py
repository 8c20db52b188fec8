"""Web and e-mail addresses, and names of files: finding them, and saying them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from urllib.parse import unquote

from prosody.text.records import Span

_HOST = r"(?:[a-z0-9_-]{1,63}\.){1,8}"
_PATH = r"(?:[-a-z0-9._~:/?#@!$&*+=%]*[a-z0-9/=])?"
# Without a scheme or www, only these endings tell a host or a file from two sentences run together.
_ENDINGS = (
    "com|org|net|edu|gov|cn|io|ai|dev|app|info|co|uk|jp|de|ru|tv|fr|eu|ca|au|nl|ch|br|biz|xyz|mil"
    "|pdf|txt|docx?|xlsx?|pptx?|csv|json|ya?ml|html?|py|js|cpp|png|jpe?g|wav|mp[34]|zip|exe|md"
    "|php|xml|css|sh|ts|gif|svg|log|ini|toml|tar|gz"
)
_HINT = re.compile(r"\.[a-z]{2}|[/\\@][a-z]|://|localhost", re.I)
_ADDRESS = re.compile(
    rf"(?<![a-z0-9._%+@-])(?:(?:https?|s?ftp|file)://[a-z0-9/]{_PATH}"
    rf"|(?:mailto:)?[a-z0-9._%+-]{{1,64}}@{_HOST}[a-z]{{2,24}}"
    rf"|(?:www\.{_HOST}[a-z]{{2,24}}|{_HOST}(?:com|org|(?-i:{_ENDINGS}))|localhost(?=:\d)"
    rf"|(?-i:(?:[a-z]{{2}}[a-z0-9_-]{{0,61}}\.){{2,8}}[a-z]{{2,24}}))(?![a-z0-9])"
    rf"(?:(?=/|:\d|\?\w+=){_PATH})?"
    # A path, a handle, or an ending alone.
    r"|(?<![^\s(\"“])(?:(?:[~.]/|/(?=[\w.-]{1,99}/\w)|[a-z]:\\)[\w./\\-]*\w|@[a-z]+[_.\d][\w.]*\w"
    rf"|\.(?:net|(?-i:{_ENDINGS}))\b))",
    re.I | re.A,
)


def split_addresses(span: Span) -> Iterator[Span]:
    """Yield the span in pieces, with each address in one of its own."""
    start = 0
    if not (span.say_as or span.pronunciation) and _HINT.search(span.text):
        inner = replace(span, pause_seconds=None, ends_sentence=False)
        for match in _ADDRESS.finditer(span.text):
            yield replace(inner, text=span.text[start : match.start()])
            yield replace(inner, text=match[0], say_as="url")
            start = match.end()
    yield replace(span, text=span.text[start:]) if start else span


def spoken_address(address: str, names: Mapping[str, str]) -> list[str]:
    """Return the words, runs of digits and symbols that a person says for an address.

    Nobody says the scheme or a closing slash.

    Args:
        names: What the language calls `.`, `/`, `@` and other symbols.
    """
    bare = re.sub(r"^(?:https?://|mailto:)", "", address.strip(), flags=re.I).rstrip("/")
    return [names.get(part, part) for part in re.findall(r"[^\W\d_]+|\d+|\S", unquote(bare))]
