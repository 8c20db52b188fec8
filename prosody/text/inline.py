"""Markup within plain text: break marks such as `#2`, and pronunciations in square brackets."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from prosody.text.records import Span

_BRACKETS = re.compile(r"(?<=\w)[\[［]([^\[\]［］\n]{1,200})[\]］]")
_BREAK = re.compile("[#＃]([0-4０-４])")
_LONE_BREAK = re.compile(r"[#＃][0-4０-４](?!\d)")
_LAST_BREAK = re.compile(r"(?<=\w)\W{0,3}[#＃][4４]\W*$")
_NO_WORD = re.compile(r"(?:^|[,.;:?!，。；：？！、(（\n])\s*$")
_SENTENCE_END = re.compile(r"[。？！?!]|\.(?!\d)|\s*$")
_CONTEXT = 12


def split_pronunciations(spans: Sequence[Span], covered: Callable[[str, str], int]) -> list[Span]:
    """Return the spans with each `word[sounds]` as a span of its own.

    Args:
        covered: From the text before a bracket and the text in it, how many characters before
            the bracket it pronounces. 0 if it is no pronunciation, like `[sic]`.
    """

    if not any("[" in span.text or "［" in span.text for span in spans):
        return list(spans)

    def pieces(span: Span) -> Iterator[Span]:
        start = 0
        for match in _BRACKETS.finditer(span.text):
            before = span.text[start : match.start()]
            if count := min(covered(before, match[1]), len(before)):
                yield replace(span, text=before[:-count])
                yield replace(span, text=before[-count:], pronunciation=match[1], inline=True)
                start = match.end()
        yield Span(span.text[start:])

    return split_spans(spans, pieces)


def split_breaks(spans: Sequence[Span], is_number: Callable[[str, str], bool]) -> list[Span]:
    """Return the spans cut at the break marks `#0` to `#4`, if the text is one that marks breaks.

    It is one if it ends in `#4`, or if most such marks do not look like the number in "ranked #1".

    Args:
        is_number: From the text before a mark and the text after it, whether it looks so.
    """
    text = "".join([span.text for span in spans])
    votes = 0
    for match in _LONE_BREAK.finditer(text):
        before = text[max(match.start() - _CONTEXT, 0) : match.start()]
        after = text[match.end() : match.end() + _CONTEXT]
        misplaced = int(match[0][1]) < 3 and (_NO_WORD.search(before) or _SENTENCE_END.match(after))
        votes += -1 if misplaced or is_number(before, after) else 1
    closed = _LAST_BREAK.search(text[-_CONTEXT:]) and len(_BREAK.findall(text)) > 1
    if votes <= 0 and not closed:
        return list(spans)

    def pieces(span: Span) -> Iterator[Span]:
        *marked, rest = _BREAK.split(span.text)
        for words, level in zip(marked[::2], marked[1::2], strict=True):
            yield replace(span, text=words, break_level=int(level))
        yield Span(rest)

    return split_spans(spans, pieces)


def split_spans(spans: Sequence[Span], pieces: Callable[[Span], Iterator[Span]]) -> list[Span]:
    """Replace each span of ordinary text with its pieces. What follows it ends the last.

    Args:
        pieces: Is handed the span without what follows it, and yields plain text last.
    """
    done = []
    for span in spans:
        inner = replace(
            span, pause_seconds=None, ends_sentence=False, bookmark=None, break_level=None
        )
        cut = [] if span.pronunciation or span.say_as else list(pieces(inner))
        done += [*cut[:-1], replace(span, text=cut[-1].text)] if len(cut) > 1 else [span]
    return done
