"""A sentence as Kokoro's tokens, and where in their slots each phone is heard.

Kokoro gives each token a slot of whole frames, but the sound runs ahead of the slots: a phone
begins in the slot before its own, and a space is heard as part of the phone after it. So the first
phone lies at the end of the opening slot, and the slot of a clause's last token holds the pause.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prosody.errors import ProsodyError
from prosody.languages import Language
from prosody.languages.stacks import PhoneSet
from prosody.speech.kokoro.graphs import FRAME_SECONDS
from prosody.text.punctuation import SENTENCE_ENDS
from prosody.units import FRAME_PERIOD, FloatArray, IntArray, to_frames
from prosody.utterance import Syllable

MOST_TOKENS = 510

# By id. $ stands at both ends of a sentence, and here also for the ids that are not in use.
_VOCABULARY = (
    '$;:,.!?$$—…"()“” \u0303ʣʥʦʨᵝꭧAI$$$$$O$Q$ST$$W$Yᵊabcdef$hijklmnopqrstuvwxyzɑɐɒæ$$βɔɕç$ɖðʤə$ɚɛɜ'
    "$$ɟ$ɡ$$$$$$ɥ$ɨɪʝ$$$$$$ɯɰŋɳɲɴø$ɸθœ$$ɹ$ɾɻ$ʁɽʂʃʈʧ$ʊʋ$ʌɣɤ$χʎ$$$ʒʔ$$$$$$$ˈˌː$$$ʰ$ʲ$$$$↓$→↗↘$$$ᵻ"
)
_IDS = {token: id for id, token in enumerate(_VOCABULARY) if token != "$"}
_MARKS = ",;:.!?…—"
_OPENERS, _CLOSERS = " “(", "”)"
_MARK_SECONDS = 0.02  # Of a mark's slot, in which the next phone is heard.
_PAUSING_FRAMES = 6  # A word's last slot of this length holds a pause, even with no mark.
_ROUNDS = 4
# The first token is heard in the end of the opening slot, and in a share of what is added to that.
_OPENING_SECONDS, _OPENING_SHARE = 0.06, 0.55
_SPILL_SECONDS, _SPILL_SHARE = 0.075, 0.6  # A last letter sounds on into the pause's slot.


@dataclass(frozen=True)
class Leads:
    """How far ahead of its own slot a phone is heard, as fitted to what our aligners find.

    Attributes:
        share: Of the slot before, inside a syllable.
        onset_shares: Of a space and of the slot before, at a syllable's start.
        onset_seconds: Are added there, to the first tokens that `initials` lacks.
        initials: Other seconds for these first tokens.
        gliding: Vowels that begin a syllable two slots early, as no token stands for their glide.
    """

    share: float = 1.0
    onset_shares: tuple[float, float] = (0.7, 1.0)
    onset_seconds: float = 0.01
    initials: Mapping[str, float] = field(default_factory=dict, hash=False)
    gliding: str = ""


_LEADS = {"zh": Leads(2 / 3, (0.75, 0.43), 0.013, dict.fromkeys("fsʂxɻmnljɥ", 0.034), "iuyɚ")}


def mark_after(syllable: Syllable) -> str:
    """Return Kokoro's token for the punctuation after a syllable, or "" if it makes no pause."""
    written = syllable.punctuation
    for form in (written, unicodedata.normalize("NFKC", written)):
        if len(form) == 1 and form in _MARKS:
            return form
    if written in SENTENCE_ENDS:
        return "."
    return "," if len(written) == 1 and "COMMA" in unicodedata.name(written, "") else ""


class Spelt(NamedTuple):
    """One syllable's tokens.

    Attributes:
        phones: Those of each phone. One that the accent does not say has none.
        before: The space before a word, and a quote or a bracket that opens there.
        after: One that closes after it and its punctuation.
    """

    phones: tuple[str, ...]
    before: str = ""
    after: str = ""


def spell(syllables: Sequence[Syllable], language: Language) -> list[Spelt]:
    """Return each syllable's tokens, phone for phone."""
    words, spelt = [-1, *(s.word_index for s in syllables)], phone_set(language).spell
    return [
        Spelt(tuple(_known(x.label, s) for x in spelt(s)), " " * (s.word_index != before))
        for s, before in zip(syllables, words, strict=False)
    ]


@dataclass(frozen=True)
class Tokens:
    """One sentence.

    Attributes:
        text: A character for each token, without the two ends.
        firsts: For each syllable, the place among `ids` of each heard phone's first token or space.
        lasts: For each syllable that a pause follows, the place of its last token, and else 0.
        bounds: For each syllable, which edges of its phones the `firsts` and its end stand for.
            A phone with no token shares the time of its neighbour.
    """

    text: str
    firsts: tuple[tuple[int, ...], ...]
    lasts: tuple[int, ...]
    leads: Leads
    bounds: tuple[tuple[int, ...], ...] = ()

    def __post_init__(self) -> None:
        if not self.bounds:
            object.__setattr__(self, "bounds", tuple((*range(len(x) + 1),) for x in self.firsts))

    @classmethod
    def of(
        cls,
        syllables: Sequence[Syllable],
        marks: Sequence[str],
        language: Language,
        spelt: Sequence[Spelt] | None = None,
    ) -> Tokens:
        """Return the tokens of syllables, with a mark or "" after each. The last needs one.

        Args:
            spelt: By default `spell` of them.
        """
        text, firsts, lasts, bounds = "", [], [], []
        for place, (own, mark) in enumerate(
            zip(spelt or spell(syllables, language), marks, strict=True)
        ):
            said = [n for n, label in enumerate(own.phones) if label]
            labels = [own.phones[n] for n in said]
            spaced = place > 0 and bool(own.before.startswith(" ") or marks[place - 1])
            labels[0] = " " * spaced + own.before.lstrip() + labels[0]
            ends = np.cumsum([1 + len(text), *map(len, labels)]).tolist()
            firsts.append(tuple(ends[:-1]))
            lasts.append(ends[-1] - 1 if mark else 0)
            bounds.append((0, *said[1:], len(own.phones)))
            text += "".join(labels) + mark + own.after
        leads = _LEADS.get(language.code, Leads())
        return cls(text, tuple(firsts), tuple(lasts), leads, tuple(bounds))

    @property
    def ids(self) -> IntArray:
        """Shape (K,), with 0 at both ends."""
        return ids_of(self.text)

    def pausing(self, own: IntArray) -> Tokens:
        """Return them with the pauses that Kokoro makes unasked, given its own slots (K,)."""
        lasts = list(self.lasts)
        for place, (first, *_) in enumerate(self.firsts[1:]):
            last = len(self.text[: first - 1].rstrip(_CLOSERS))
            if self.text[first - 1] == " " and own[last:first].max() >= _PAUSING_FRAMES:
                lasts[place] = lasts[place] or last
        return replace(self, lasts=tuple(lasts))

    def heard(self, durations: IntArray, own: IntArray | None = None) -> list[list[float]]:
        """Return the seconds between which each syllable's phones lie, given the slots (K,).

        Args:
            own: Kokoro's own slots, if these are others.
        """
        slots = FRAME_SECONDS * np.append(0, durations.cumsum())
        edges = self._edges(slots, durations if own is None else own)
        every = (np.interp(range(x[-1] + 1), x, y) for x, y in zip(self.bounds, edges, strict=True))
        return [(FRAME_PERIOD * to_frames(some)).tolist() for some in every]

    def _edges(self, slots: FloatArray, own: IntArray) -> list[list[float]]:
        leads = self.leads
        # For each syllable's start, the number of tokens in the phone before it.
        behind = {now[0]: now[0] - was[-1] for was, now in pairwise(self.firsts)}

        def start(first: int) -> float:
            spaced = len(self.text) - first + 1 - len(self.text[first - 1 :].lstrip(_OPENERS))
            letter, here = self.text[first - 1 + spaced], float(slots[first + spaced])
            if first == 1:
                added = here - slots[0] - FRAME_SECONDS * own[: 1 + spaced].sum()
                lead = max(_OPENING_SECONDS + _OPENING_SHARE * added, 0)
                return float(max(here - lead, slots[0]))
            space, before = here - slots[first], slots[first] - slots[first - 1]
            if self.text[first - 2] in _MARKS + _CLOSERS:
                return float(here - space - min(_MARK_SECONDS, before))
            if first - 1 in self.lasts:
                return float(here - space)
            if first not in behind:
                return float(here - leads.share * before)
            earliest = float(slots[first - min(behind[first], 2)]) - leads.onset_seconds
            if letter in leads.gliding:
                return max(float(slots[first + spaced - 2]), earliest)
            lead = leads.initials.get(letter, leads.onset_seconds)
            return max(float(here - lead - np.dot(leads.onset_shares, (space, before))), earliest)

        def end(place: int) -> float:
            if not (last := self.lasts[place]):
                return start(self.firsts[place + 1][0])
            spill = min(_SPILL_SECONDS, _SPILL_SHARE * (slots[last + 1] - slots[last]))
            return float(slots[last] + spill * self.text[last - 1].isalpha())

        return [[*map(start, firsts), end(place)] for place, firsts in enumerate(self.firsts)]

    def fit(self, own: IntArray, wanted: Sequence[Sequence[float]]) -> tuple[IntArray, float]:
        """Return the slots (K,) in which the phones are heard at the `wanted` edges.

        Within a phone the tokens keep the proportions of Kokoro's `own` slots, as do the silences
        at both ends their lengths. Also returns the second at which the sentence's sound begins.
        """
        source, target = (
            np.concatenate([np.take(y, x) for x, y in zip(self.bounds, edges, strict=True)])
            for edges in (self.heard(own), wanted)
        )
        slots = FRAME_SECONDS * np.append(0, own.cumsum())
        goal = target - source + np.concatenate(self._edges(slots, own))
        # An edge lies inside a slot, whose two ends move unequally, so the aim is corrected.
        for _ in range(_ROUNDS):
            moved = np.interp(slots, source, target) + slots - slots.clip(source[0], source[-1])
            reached = np.concatenate(self._edges(moved, own))
            target = np.maximum.accumulate(target + goal - reached)
        origin = float(moved[0])
        # Every slot has a frame exactly if its start, less its place, never falls.
        slack = (moved - origin) / FRAME_SECONDS - np.arange(len(slots))
        anchors = sorted({0, len(own), *(first - 1 for some in self.firsts for first in some)})
        rising = np.maximum.accumulate(slack[anchors]), np.minimum.accumulate(slack[anchors][::-1])
        slack[anchors] = (rising[0] + rising[1][::-1]) / 2
        for first, last in pairwise(anchors):
            slack[first:last] = slack[first:last].clip(slack[first], slack[last])
        slack = np.rint(np.maximum.accumulate(slack)).astype(np.int64)
        return np.diff(slack) + 1, origin + FRAME_SECONDS * int(slack[0])


def ids_of(text: str) -> IntArray:
    """Return the ids of a character for each token, with 0 at both ends."""
    return np.array([0, *map(_IDS.__getitem__, text), 0], np.int64)


def phone_set(language: Language) -> PhoneSet:
    """Return how Kokoro spells a language. One that does not say must have its phones in IPA."""
    return language.phone_sets.get("kokoro") or PhoneSet()


def _known(label: str, syllable: Syllable) -> str:
    letters = "".join(
        c if c in _IDS else unicodedata.normalize("NFD", c) for c in label.replace("g", "ɡ")
    )
    # Ties, diacritics and tone letters that it lacks can go, and the sounds themselves cannot.
    kept = "".join(c for c in letters if c in _IDS or unicodedata.category(c) not in _MODIFIERS)
    if not kept or any(c not in _IDS for c in kept):
        raise ProsodyError(
            f"Kokoro has no token for the phone {label!r} of {syllable.word!r}. "
            "Use a lexicon in IPA, or another voice."
        )
    return kept


_MODIFIERS = ("Mn", "Lm", "Sk")


def edges_of(syllable: Syllable, language: Language) -> list[float]:
    """Return the seconds between which a timed syllable's phones lie, as Kokoro spells it."""
    return [*(segment.start for segment in phone_set(language).spell(syllable)), syllable.end]


def with_edges(syllable: Syllable, edges: FloatArray) -> Syllable:
    """Undo `edges_of`."""
    onsets = len(syllable.onset) if syllable.rime else int(bool(syllable.initial))
    sides = np.split(np.diff(edges), [onsets])
    shares = tuple(float(x / side.sum()) for side in sides for x in side) if syllable.rime else ()
    return syllable.timed(float(edges[0]), float(edges[onsets]), float(edges[-1]), shares)
