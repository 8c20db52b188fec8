"""Parts of speech: Penn Treebank tags from a CRF, and from those the inventory's classes."""

from __future__ import annotations

import base64
import re
import string
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from prosody.languages.en.dictionary import data_folder, listed
from prosody.languages.scanner import Token
from prosody.text.punctuation import SENTENCE_ENDS


def _classes(**members: str) -> dict[str, str]:
    return {member: name for name, each in members.items() for member in each.split()}


_BY_WORD = _classes(
    article="a an the",
    negation="not never nor neither none nothing nobody nowhere cannot no",
    wh="what which who whom whose where when why how whatever whoever whenever wherever",
    demonstrative="this these those",
    quantifier="all some any each every both many much few several another either such "
    "everything everyone everybody anything anyone anybody something someone somebody",
    possessive="my your its our their thy",
    pronoun="i me you he him she it we us they them thou thee ye 'em",
    reflexive="myself yourself himself herself itself ourselves yourselves themselves thyself "
    "mine yours hers ours theirs",
    auxiliary="am is are was were be been 'tis 'twas",
    modal="could would shall should must ought shalt",
    conjunction="and or but",
    subordinator="if because although though unless whether whereas",
    preposition="of from with at into upon",
    interjection="oh ah yes yeah hello hi hey wow alas um uh",
)
_BY_TAG = _classes(
    noun="NN NNS",
    name="NNP NNPS",
    verb="VB VBD VBG VBN VBP VBZ",
    adjective="JJ JJR JJS AFX",
    adverb="RB RBR RBS",
    number="CD",
    quantifier="DT PDT",
    wh="WDT WP WP$ WRB",
    particle="RP",
    interjection="UH",
    possessive="PRP$",
    pronoun="PRP EX",
    preposition="IN",
    to="TO",
    conjunction="CC",
    modal="MD",
)
# The CRF sometimes gives a rare word the tag of a small, closed class.
_CLOSED = {
    "modal": {"can", "may", "might", "will", "need", "dare", "wilt", "canst"},
    "pronoun": {"her", "his", "there", "one"},
    "possessive": {"her", "his", "thine"},
    "to": {"to"},
    "conjunction": {"yet", "plus", "so"},
}
_HELPERS = {"have", "has", "had", "having", "hath", "hast", "do", "does", "did", "doth", "being"}
_SUBORDINATORS = {"while", "whilst", "since", "until", "till", "as", "than", "so", "lest"}
_CLITIC = re.compile(r"(?i)(?<=\w)(n't|'(?:s|m|re|ve|ll|d))$")
_MARKS = {"“": '"', "”": '"', "—": "--", "…": "..."}


@cache
def _tagger() -> Any:
    import pycrfsuite

    tagger = pycrfsuite.Tagger()
    tagger.open(str(data_folder() / "pos/model.crf"))
    return tagger


@lru_cache(maxsize=20_000)
def _features(word: str, prefix: str) -> dict[str, float]:
    """Return a word's attributes under the names that the CRF was trained with."""
    found = {
        "bias": 1.0,
        f"word:{base64.b64encode(word.encode(errors='replace')).decode()}": 1.0,
        "len(word)": len(word),
        "word.ispunctuation": float(word in string.punctuation),
        **{f"word[:{n}]:{word[:n]}": 1.0 for n in (2, 3)},
        **{f"word[-{n}:]:{word[-n:]}": 1.0 for n in (2, 3)},
    }
    return {prefix + name: value for name, value in found.items()}


def _tag_sentence(words: Sequence[str]) -> list[str]:
    rows: list[dict[str, float]] = [{} for _ in words]
    for place, row in enumerate(rows):
        for other in range(max(place - 2, 0), min(place + 3, len(words))):
            row |= _features(words[other], f"{other - place:+}:" if other != place else "")
    rows[0]["BOS"] = rows[-1]["EOS"] = 1.0
    return list(_tagger().tag(rows))


def penn_tags(tokens: Sequence[Token], shouted: Sequence[bool]) -> list[str]:
    """Return each token's Penn Treebank tag. That of a contraction is its first part's."""
    tags: list[str] = []
    words: list[str] = []
    places = []
    for count, (token, capitals) in enumerate(zip(tokens, shouted, strict=True), 1):
        word = token.text or "it"
        if capitals or (word.isupper() and word.lower() in _BY_WORD and not token.spelled):
            word = word.lower()
            if not words or word.partition("'")[0] == "i" or word not in listed():
                word = word.capitalize()
        places.append(len(words))
        words += filter(None, _CLITIC.split(word)) if "'" in word else (word,)
        if token.punctuation:
            words.append(_MARKS.get(token.punctuation, token.punctuation))
        if token.punctuation in SENTENCE_ENDS or count == len(tokens):
            found = _tag_sentence(words if token.punctuation else [*words, "."])
            tags += (found[place] for place in places)
            words, places = [], []
    return tags


def word_class(tokens: Sequence[Token], tags: Sequence[str], place: int) -> str:
    """Return the inventory's part of speech for one token."""
    token, tag = tokens[place], tags[place]
    written = token.text.lower()
    word = _CLITIC.sub("", written) if "'" in written else written
    if token.spelled:
        return "name"
    if written.endswith("n't"):
        return "negation"
    if word == "no" and token.punctuation:
        return "interjection"
    if word in _BY_WORD:
        return _BY_WORD[word]
    if word == "that":
        return "demonstrative" if tag in ("DT", "RB") or token.punctuation else "subordinator"
    if word in _HELPERS:
        return "auxiliary" if _helps(tokens, tags, place) else "verb"
    if word in _SUBORDINATORS and tag == "IN":
        return "subordinator"
    if word in ("his", "her"):
        return "pronoun" if tag == "PRP" or token.punctuation not in ("", "“") else "possessive"
    found = _BY_TAG.get(tag, "noun")
    if found in _CLOSED and word not in _CLOSED[found]:
        return "verb" if found == "modal" else "noun"
    stranded = found == "preposition" and token.punctuation not in ("", "“")
    return "particle" if stranded else found


def _helps(tokens: Sequence[Token], tags: Sequence[str], place: int) -> bool:
    """Whether a form of have or do goes with a later verb, or opens a question."""
    forms = ("VB", "VBP") if tokens[place].text[0] in "dD" else ("VBN", "VBD")
    for later in range(place + 1, min(place + 5, len(tokens))):
        if tokens[later - 1].punctuation:
            break
        if tags[later] in forms or tokens[later].text.lower() in ("not", "been"):
            return True
        if tags[later] not in ("RB", "PRP"):
            break
    opens = place == 0 or tokens[place - 1].punctuation or tags[place - 1].startswith("W")
    return bool(opens) and tags[place] != "VB" and not tokens[place].punctuation
