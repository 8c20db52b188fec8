"""The tags that users of other TTS systems type into plain text.

`[word](/phones/)` and `[word](+1)` are Kokoro's, `[pause:2s]` is its servers', `{HH AH0 L OW1}` is
Tacotron's and FastSpeech's, and directions such as `[sighs]` are those of voices that can act.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from prosody.text.assembly import quote
from prosody.text.inline import split_spans
from prosody.text.markup import parse
from prosody.text.records import Span
from prosody.text.ssml_values import pause_seconds

_VOWEL = "(?:A[AEHOWXY]|E[HRY]|I[HXY]|O[WY]|U[HW])[012]?"
_PHONE = rf"(?:{_VOWEL}|[CDHJSTZ]H|NG|[BDFGKLMNPRSTVWYZ])"
_ARPABET = rf"(?=[A-Z ]*?\b{_VOWEL}\b) ?{_PHONE}(?: +{_PHONE}){{0,99}} ?"
_IPA_SIGN = "[æðŋθɐ-ʯˈˌːᵊᵻ]"
# A link to a folder, as in [about](/about/), has none of these signs of phones.
_SOUNDS = rf"{_ARPABET}|(?=[^/]*(?:{_IPA_SIGN}|[a-z][AIOQWY]))[^/()\n]{{1,200}}|(?:[a-z]+[1-5] ?)+"
_LINK = re.compile(rf"\[([^\[\]\n]{{1,200}})\]\((?:/({_SOUNDS})/|([-+][12]|[-+]?0\.5))\)")
# Markdown would take those for links, so each passes through it as one private character.
_FIRST_HIDDEN = 0x100000
_TAG = re.compile(
    "(?P<hidden>[\U00100000-\U0010fffd])"
    rf"|\{{(?P<phones>{_ARPABET}|(?=[^{{}}]*{_IPA_SIGN})[^{{}}\n]{{1,200}})\}}"
    r"|(?i:\[(?P<length>short |long )?(?:pause|break|silence)"
    r"(?:[ :=]{1,3}(?P<time>-?[\d.]{1,9}) ?(?P<unit>ms|s|secs?|seconds?)?)?\])"
    r"|(?<![A-Za-z0-9])\[(?P<direction>[A-Za-z][A-Za-z ,'-]{1,40})\]"
)
_ACTED = re.compile(
    r"(?i)\b(?:sigh|laugh|chuckl|giggl|gasp|cough|whisper|sob|sniff|groan|moan|yawn|gulp|scream"
    r"|shout|exhal|inhal|breath|sneez|snort|scoff|grunt|hum|cr(?:y|i)|cheer|clap|stammer|mutter)"
    r"(?:e|e?s|\w?ing|ter)?\b|\bclears? (?:\w+ )?throat|^(?:music|applause|inaudible|noise|beat)$"
)
_SENTENCE_BEFORE = re.compile(r"(?:^|[.!?…\n\]])[\s\"”“]*$")
_SENTENCE_AFTER = re.compile(r"\s*(?:$|[\"“]?[A-Z\[])")
_STRENGTHS = {"": "strong", "short ": "medium", "long ": "x-strong"}


def parse_tagged(text: str) -> list[Span]:
    """Return the spans of any text, as `parse` does, with its tags carried out."""
    if "[" not in text and "{" not in text:
        return parse(text)
    directions: list[str] = []
    links: dict[str, re.Match[str]] = {}

    def hide(link: re.Match[str]) -> str:
        links[sign := chr(_FIRST_HIDDEN + len(links))] = link
        return sign

    def pieces(span: Span) -> Iterator[Span]:
        start = 0
        for match in _TAG.finditer(span.text):
            link = links.get(match[0])
            if (match["hidden"] and not link) or (match["direction"] and not _is_direction(match)):
                continue
            yield replace(span, text=span.text[start : match.start()])
            start = match.end()
            if match["direction"]:
                directions.append(match[0])
            else:
                yield _linked(link, span) if link else _carried_out(match, span)
        yield Span(span.text[start:])

    spans = split_spans(parse(_LINK.sub(hide, text)), pieces)
    if directions:
        spans.append(Span(note=f"Left out {quote(directions)}: a direction is not spoken."))
    return spans


def with_directions_said(text: str) -> str:
    """Return a text whose directions stand in round brackets, so that reading keeps them."""

    def said(tag: re.Match[str]) -> str:
        is_link = text.startswith("(", tag.end())
        is_direction = tag["direction"] and not is_link and _is_direction(tag)
        return f"({tag['direction']})" if is_direction else tag[0]

    return _TAG.sub(said, text)


def _is_direction(match: re.Match[str]) -> bool:
    """Tell "[sighs]" from an editor's words within a sentence, such as "[the mayor]"."""
    before, words = match.string[max(match.start() - 8, 0) : match.start()], match["direction"]
    apart = _SENTENCE_BEFORE.search(before) and _SENTENCE_AFTER.match(match.string, match.end())
    return bool(_ACTED.search(words) or (apart and words.islower() and words.count(" ") < 3))


def _carried_out(match: re.Match[str], span: Span) -> Span:
    if match["phones"]:
        return replace(span, text=match[0], pronunciation=match["phones"].strip())
    if match["time"] is None:
        values = {"strength": _STRENGTHS[(match["length"] or "").lower()]}
    else:
        values = {"time": match["time"] + ("ms" if match["unit"] in ("ms", "MS") else "s")}
    return replace(span, text=" ", pause_seconds=pause_seconds(values))


def _linked(link: re.Match[str], span: Span) -> Span:
    word, sounds, stress = link[1].strip("*_ "), link[2], link[3]
    if stress:
        return replace(span, text=word, mark=replace(span.mark, emphasis=float(stress) / 2))
    labelled = re.fullmatch(rf"{_ARPABET}|.*\d", sounds)
    return replace(span, text=word, pronunciation=sounds if labelled else f"/{sounds}/")
