"""Which written characters each spoken word came from.

The words are lined up with the text afterwards. So no reader, of markup or of a language, has to
carry offsets through its rewriting, and a stored recording's words can be found too.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

Offsets = tuple[int, int]
"""Characters of a text, as in `text[start:end]`."""

Say = Callable[[str], Sequence[str]]

_MARKUP = re.compile(
    r"<(script|style|head|desc|metadata)\b.*?(?:</\1>|\Z)|<!--.*?(?:-->|\Z)"
    r"|```\w+\n(?:(?!```).)*```|<(?!https?:)[/?!]?[A-Za-z][^<>]*>|&(?:nbsp|[lr][sd]quo|quot);"
    r"|(?<=\])\([^()\n]*\)|[\[［][^\[\]［］\n]*[\]］](?![(\[])|[#＃][0-4](?!\d)|[*_~`]+|#+(?= )",
    re.S,
)
# Scripts without spaces: Thai to Myanmar, Khmer, kana and Chinese characters.
_UNSPACED = "\u0e00-\u109f\u1780-\u17ff\u3005\u3007\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff"
_CHUNK = re.compile(
    rf"\{{[A-Z012 ]+\}}|[{_UNSPACED}]|(?:[^\s{_UNSPACED}\"“”()\[\]—…，。、；！？-]"
    r"|(?<![^\W\d])(?<!-)-(?![^\W\d]|-))+"
)
_SIGNS = "%％‰&@#§¶′″{}"
_MOST_EDITS = 150  # of one search, which keeps the time linear
_REMEMBERED = 16384  # words
_FARTHEST_MOVE = 8  # tokens, as "dollars" moves in "$2 million"
_LONGEST_ABBREVIATION = 8


class Written(NamedTuple):
    """A text as it was given, with its markup, and the characters of each word in it."""

    text: str
    offsets: tuple[Offsets, ...]


class _Token(NamedTuple):
    key: str
    offsets: Offsets
    rewritten: bool = False


def locate(words: Sequence[str], text: str, plain: str = "", say: Say | None = None) -> Written:
    """Find spoken words in a text. Those that are said for one thing, such as "$45", share it.

    Args:
        plain: The text without its markup. What only looks like markup is still in it.
        say: The words for a number or a sign alone. Without it, those in a row are one thing.

    >>> locate(["Pay", "forty", "five", "dollars"], "Pay <b>$45</b>.", "Pay $45.").offsets
    ((0, 3), (7, 10), (7, 10), (7, 10))
    """
    kept = {match[0] for match in _MARKUP.finditer(plain or text)}
    seen = _MARKUP.sub(lambda match: match[0] if match[0] in kept else " " * len(match[0]), text)
    written = list(_tokens(seen, say))
    spoken = [(n, key) for n, word in enumerate(words) for key in _keys(word) or [""]]
    found: dict[int, Offsets] = {}
    for (n, _), offsets in zip(spoken, _placed([key for _, key in spoken], written), strict=True):
        found[n] = _around(found[n], offsets) if n in found else offsets
    return Written(text, _merged([_with_dot(found[n], x, seen) for n, x in enumerate(words)]))


def _around(*some: Offsets) -> Offsets:
    starts, ends = zip(*some, strict=True)
    return min(starts), max(ends)


@lru_cache(_REMEMBERED)
def _keys(word: str) -> tuple[str, ...]:
    return tuple(token.key for token in _tokens(word))


@lru_cache(_REMEMBERED)
def _key(part: str) -> str:
    return re.sub("['’ʼ.\u00ad]", "", unicodedata.normalize("NFKC", part).casefold())


def _tokens(text: str, say: Say | None = None) -> Iterator[_Token]:
    for chunk in _CHUNK.finditer(text):
        if chunk[0].isalpha():
            yield _Token(_key(chunk[0]), chunk.span())
            continue
        kinds = [" " if c in _SIGNS else unicodedata.category(c)[0] for c in chunk[0]]
        inner = [place for place, kind in enumerate(kinds) if kind not in "PC"]
        if not inner:
            continue
        first, end = inner[0], inner[-1] + 1
        first -= first > 0 and kinds[first] == "N" and chunk[0][first - 1] in "-–."
        end += bool(re.search(r"&#?\w+;$", chunk[0][: end + 1]))
        core, offsets = chunk[0][first:end], (chunk.start() + first, chunk.start() + end)
        if not set(kinds).isdisjoint("NS "):
            said = [key for word in say(core) for key in _keys(word)] if say else [core]
            yield from (_Token(key, offsets, True) for key in said)
            continue
        for part in re.finditer(r"(?:\w\.)+\w$|[^.,;:!?/\\]+", core):
            yield _Token(_key(part[0]), (offsets[0] + part.start(), offsets[0] + part.end()))


def _placed(spoken: Sequence[str], written: Sequence[_Token]) -> Iterator[Offsets]:
    """Yield the characters of each spoken token: its like's, or those between its neighbours'."""
    keys = [token.key for token in written]
    if keys == spoken:
        yield from (token.offsets for token in written)
        return
    pairs = list(_common(spoken, keys))
    taken = {there for _, there in pairs}
    for (last, was), (here, there) in pairwise([(-1, -1), *pairs, (len(spoken), len(written))]):
        between = [token.offsets for token in written[was + 1 : there]]
        near = range(max(was - _FARTHEST_MOVE, 0), min(was + _FARTHEST_MOVE + 1, len(written)))
        for step, key in enumerate(spoken[last + 1 : here]):
            own = between[step : step + 1] if len(between) == here - last - 1 else between
            moved = (written[n] for n in near if n not in taken)
            yield _around(
                *(own[:1] + own[-1:] or [_adopted(there, written)]),
                *(token.offsets for token in moved if token.key.rstrip("s") == key.rstrip("s")),
            )
        if here < len(spoken):
            yield written[there].offsets


def _adopted(place: int, written: Sequence[_Token]) -> Offsets:
    """Return the characters of a token that is said before `written[place]` and not written."""
    beside = written[max(place - 1, 0) : place + 1]
    edge = beside[0].offsets[1] if place else 0
    return next((token.offsets for token in beside if token.rewritten), (edge, edge))


def _common(ours: Sequence[str], theirs: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield the places of a longest common subsequence, by Myers's search (1986).

    After `_MOST_EDITS` it keeps the path that has come farthest, and searches on from there.
    """
    x = y = 0
    while x < len(ours) and y < len(theirs):
        # By diagonal: how far it is reached in `ours`, and the runs of matches on the way there.
        front: dict[int, tuple[int, tuple]] = {x - y: (x, ())}
        for _ in range(_MOST_EDITS):
            for k, (start, runs) in front.items():
                x = start
                while x < len(ours) and x - k < len(theirs) and ours[x] == theirs[x - k]:
                    x += 1
                front[k] = x, (runs, start, x, k) if x > start else runs
            best = max(front, key=lambda k: 2 * front[k][0] - k)
            (x, path), y = front[best], front[best][0] - best
            if (x, y) == (len(ours), len(theirs)):
                break
            right = {k + 1: (at + 1, runs) for k, (at, runs) in front.items() if at < len(ours)}
            front = right | {
                k - 1: way
                for k, way in front.items()
                if way[0] - k < len(theirs) and way[0] >= right.get(k - 1, (0,))[0]
            }
        if path and (x, y) != (len(ours), len(theirs)):  # Edits after the last match were blind.
            x, y = path[2], path[2] - path[3]
        pairs: list[tuple[int, int]] = []
        while path:
            path, start, stop, k = path
            pairs += ((at, at - k) for at in reversed(range(start, stop)))
        yield from reversed(pairs)


def _with_dot(offsets: Offsets, word: str, text: str) -> Offsets:
    """Take in the dot of an abbreviation."""
    start, end = offsets
    if end - start > _LONGEST_ABBREVIATION or not text.startswith(".", end):
        return offsets
    short = text[start:end]
    is_short = "." in short or (not short.isupper() and _keys(short) != _keys(word))
    is_short &= short.isascii() and short.replace(".", "").isalpha()
    return start, end + is_short


def _merged(offsets: Sequence[Offsets]) -> tuple[Offsets, ...]:
    """Give words whose characters overlap the same ones."""
    groups: list[tuple[Offsets, int]] = []
    for own in offsets:
        count = 1
        while groups and own[0] < groups[-1][0][1]:
            earlier, more = groups.pop()
            own, count = _around(earlier, own), count + more
        groups.append((own, count))
    return tuple(own for own, count in groups for _ in range(count))
