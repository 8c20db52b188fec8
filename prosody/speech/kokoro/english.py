"""English words as Kokoro's own front end, misaki, would write them.

Our reading decides the words and their senses, and misaki's lexicon their tokens. Those are shared
out among our phones, so that each syllable can still be timed and steered.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from prosody.errors import ProsodyWarning
from prosody.languages.en.abbreviations import table
from prosody.languages.en.heteronyms import senses
from prosody.languages.en.inventory import INVENTORY
from prosody.speech.kokoro import lexicon
from prosody.speech.kokoro.sounds import by_rule, is_vowel, shared_out
from prosody.speech.kokoro.tokens import Spelt, mark_after
from prosody.utterance import Syllable
from prosody.written import locate

_WEAK = INVENTORY.part_of_speech_groups["function word"]
# Without the lexicon, these get the light stress that they have there.
_LIGHT = set("i'm i'll i'd i've me him us them our but not what which when where why how".split())
# American, then British. Kokoro learned these with a full vowel, and weakens them itself.
# With no stress at all it swallows "I".
_UNREDUCED = table(
    "i ˌI ˌI, of ʌv ɒv, and ænd and, was wʌz wɒz, were wɜɹ wɜː, for fɔɹ fɔː, with wɪð wɪð, "
    "from fɹʌm fɹɒm"
)
_NEVER_WEAK = ("on", "off", "out", "down", "up", "one")
# A capital gives any other word a light stress.
_UNRAISED = ("a", "am", "an", "the", "to", "in")


def spell(syllables: Sequence[Syllable], text: str, british: bool) -> list[Spelt]:
    """Return each syllable's tokens.

    Args:
        text: As written, without markup. It gives the quotes, the brackets and the hyphens.
    """
    if not lexicon.listed(british):
        warnings.warn(
            "Kokoro's own lexicon is not installed, so its tokens are made by rule. For the "
            "lexicon run: pip install --no-deps --ignore-requires-python misaki",
            ProsodyWarning,
            stacklevel=2,
        )
    words = [list(word) for _, word in groupby(syllables, lambda s: s.word_index)]
    places = locate([word[0].word for word in words], text).offsets
    ends, starts = [0, *(end for _, end in places)], [*(start for start, _ in places), len(text)]
    gaps = [text[end:start] for end, start in zip(ends, starts, strict=True)]
    labels = [
        _word(word, None if mark_after(word[-1]) else after, british)
        for word, after in zip(words, [*(word[0] for word in words[1:]), None], strict=True)
    ]
    for hyphened, run in groupby(range(1, len(words)), lambda n: gaps[n] == "-"):
        if hyphened:
            later = list(run)
            parts = slice(later[0] - 1, later[-1] + 1)
            labels[parts] = _compound(labels[parts])

    spelt, quotes = [], list(_quotes(gaps))
    for n, word in enumerate(words):
        phones = iter(labels[n])
        own = [Spelt(tuple(islice(phones, len(s.onset) + len(s.rime)))) for s in word]
        own[0] = own[0]._replace(before=" " * (gaps[n] != "-") + quotes[n][1])
        own[-1] = own[-1]._replace(after=quotes[n + 1][0])
        spelt += own
    return spelt


def _quotes(gaps: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield the tokens of what closes after a word, and of what opens before the next."""
    single = False
    for n, gap in enumerate(gaps):
        left, *_, right = re.split(r"\s", gap) if re.search(r"\s", gap) else (gap, "")
        left, right = ("", gap) if n == 0 else (left, right)
        closes = bool(re.search('["”]', left) or (single and re.search("['’]", left)))
        single = (single and not closes) or bool(re.search("['‘]", right))
        opens = bool(re.search("[\"“'‘]", right) or "“" in left)
        yield ")" * (")" in left) + "”" * closes, "“" * opens + "(" * ("(" in gap)


def _word(word: Sequence[Syllable], following: Syllable | None, british: bool) -> list[str]:
    """Return each phone's tokens. At the end of a clause nothing follows."""
    head, phones = word[0], [phone for s in word for phone in (*s.onset, *s.rime)]
    written, lower = head.word, head.word.lower()
    own = by_rule(phones, lower, british)
    if head.source == "given":
        return own
    if head.source == "spelled":
        return by_rule(phones, "", british)
    tokens = _small_word(head, following, british) or _listed(head, own, following, british)
    if not tokens and len(word) == 1:
        weak = head.part_of_speech in _WEAK and following and lower not in _NEVER_WEAK
        tokens = "".join(own).replace("ˈ", "ˌ" if lower in _LIGHT else "" if weak else "ˈ")
    shares = list(shared_out(tokens, tuple(own))[1]) if tokens else own
    left = iter(shares)
    if not all(any(list(islice(left, len(s.onset) + len(s.rime)))) for s in word):
        shares = own  # The lexicon has a syllable fewer, and each of ours must be heard.
    if head.source == "stressed":
        return _stressed(shares, "ˈ")
    return _stressed(shares, "ˌ") if written != lower and lower not in _UNRAISED else shares


def _small_word(head: Syllable, following: Syllable | None, british: bool) -> str:
    word, kind = head.word.lower(), head.part_of_speech
    if word == "to":
        return "tuː"[: 2 + british] if following is None else "tə" if following.onset else "tʊ"
    if word == "the":
        return "ðə" if following is None or following.onset else "ði"
    if word == "in":
        return "ɪn" if following and kind == "preposition" else "ˈɪn"
    if word in _UNREDUCED:
        return _UNREDUCED[word].split()[british]
    weak = following and head.source != "stressed"
    return {"a": "ɐ", "an": "ɐn", "am": "ɐm"}.get(word, "") if weak else ""


def _listed(head: Syllable, own: list[str], following: Syllable | None, british: bool) -> str:
    ways, lower = lexicon.look_up(head.word, british), head.word.lower()
    if not ways:
        return ""
    if following is None and "None" in ways:
        return ways["None"]
    if rivals := [tuple(by_rule(phones, lower, british)) for phones in senses(lower)]:
        cost, nearest = min((shared_out(way, tuple(own))[0], way) for way in ways.values())
        # The lexicon may list only another sense than the one that was read.
        return nearest if all(cost <= shared_out(nearest, x)[0] for x in rivals) else ""
    # Its other entries by part of speech are rare nouns, which a wrong tag would choose.
    return ways.get("DT" if head.part_of_speech == "demonstrative" else "", ways["DEFAULT"])


def _stressed(labels: list[str], mark: str) -> list[str]:
    """Return a word that is stressed at least so strongly."""
    if any("ˈ" in label or mark in label for label in labels):
        return labels
    vowels = [n for n, label in enumerate(labels) if is_vowel(label)]
    chosen = [n for n in vowels if "ˌ" in labels[n]][:1] or vowels[:1]
    return [mark + label.lstrip("ˌ") if n in chosen else label for n, label in enumerate(labels)]


def _compound(parts: list[list[str]]) -> list[list[str]]:
    """Leave a primary stress on the heavier half of a hyphened word's parts."""
    said = ["".join(part) for part in parts]
    if sum("ˈ" in each for each in said) <= (len(parts) + 1) // 2:
        return parts
    weights = [("ˈ" in x, len(x) + len(re.findall("[AIOQWYʤʧ]", x))) for x in said]
    light = sorted(range(len(parts)), key=weights.__getitem__)[: len(parts) // 2]
    return [
        [label.replace("ˌ", "").replace("ˈ", "ˌ") for label in part] if n in light else part
        for n, part in enumerate(parts)
    ]
