"""How each stack's own Mandarin lexicon spells a syllable."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from prosody.errors import ProsodyError
from prosody.languages.en.stacks import PHONE_SETS as ENGLISH
from prosody.languages.stacks import PhoneSet, Segment, split_tone
from prosody.languages.zh.inventory import FINALS, INITIALS
from prosody.utterance import Syllable

_NEUTRAL = 5
_SHORT_FINALS = {"iou": "iu", "uei": "ui", "uen": "un"}
_CN1_WITH_MEDIAL = frozenset(
    "bi di ji li mi ni pi qi ti xi chu cu du gu hu ju ku lu nu qu ru shu su tu xu yu zhu zu".split()
)
# We time a final as a whole. Of a final that a stack splits, these take one part to a vowel's 3.
_GLIDES = ("y", "w", "yu")
_CODAS = ("rr", "er", "er2", "er5", "n", "ng")
_VOWEL_PARTS = 3

Labels = Callable[[str, str, int, bool], list[str]]


@dataclass(frozen=True, init=False)
class Spelling(PhoneSet):
    """A stack's phone set for Mandarin.

    Attributes:
        labels: From an initial, a final, a tone and whether 儿 is merged, to the phones.
        english: For English words. With none they are spelt as the nearest Mandarin syllables.
    """

    labels: Labels
    english: PhoneSet | None = None

    def __init__(
        self,
        labels: Labels,
        silence: str = "sil",
        pause: str = "sp",
        english: PhoneSet | None = None,
        isolates_syllables: bool = False,
    ) -> None:
        super().__init__(
            silence=silence, pause=pause, digits="12345", isolates_syllables=isolates_syllables
        )
        vars(self).update(labels=labels, english=english)

    def spell(self, syllable: Syllable) -> list[Segment]:
        if syllable.rime and self.english:
            return self.english.spell(syllable)
        sound = (syllable.initial, syllable.final, syllable.tone, syllable.erhua)
        return self.lay_out(self.labels(*sound), syllable)

    def lay_out(self, labels: Sequence[str], syllable: Syllable) -> list[Segment]:
        segments = super().lay_out(labels, syllable)
        if len(labels) > 1 and labels[0] in _GLIDES:
            segments[0] = segments[0]._replace(onset=True)
        return segments

    def weight(self, label: str) -> int:
        return 1 if label in _GLIDES + _CODAS else _VOWEL_PARTS

    def toneless_labels(self) -> set[str]:
        english = self.english.toneless_labels() if self.english else None
        return {self.silence, self.pause, *(english or ())} | {
            split_tone(label)[0]
            for initial, final, erhua in product(INITIALS, FINALS, (False, True))
            for label in self.labels(initial, final, 1, erhua)
        }

    def variants(self, written: str) -> Sequence[str]:
        written = unicodedata.normalize("NFKC", written)
        with_v = written.lower().replace("ü", "v").replace("u:", "v")
        # Capitals that are both pinyin and ARPAbet, such as ZH, name the pinyin.
        lowered = written.lower(), with_v, with_v.replace("v", "ü")
        return (*lowered, written) if self.english is _ARPABET else (written, *lowered)

    def syllable_key(self, written: str) -> Hashable | None:
        from prosody.languages.zh.spelling import split_pinyin

        try:
            initial, final, tone, erhua = split_pinyin(written)
        except ProsodyError:
            return None
        # Pinyin without a tone reads as neutral. In a lexicon it stands for every tone.
        any_tone = tone == _NEUTRAL and not written[-1].isdigit()
        return initial, final, None if any_tone else tone, erhua

    def keys(self, syllable: Syllable) -> Sequence[Hashable]:
        tones = () if syllable.rime and self.english else (syllable.tone, None)
        return [(syllable.initial, syllable.final, tone, syllable.erhua) for tone in tones]


def _present(*labels: str) -> list[str]:
    return [label for label in labels if label]


def _written(initial: str, final: str) -> tuple[str, str]:
    """Return the two as pinyin writes them, with y and w as initials, but with v, ii and iii."""
    if initial:
        return initial, _SHORT_FINALS.get(final, final)
    if final in ("i", "in", "ing") or final[0] == "v":
        return "y", final
    if final[0] in "iu":
        return "y" if final[0] == "i" else "w", final[1:] or "u"
    return "", "en" if final == "n" else final


def _plain(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    return _present(initial, f"{final}{'r' * erhua}{tone}")


def _paddlespeech(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    return _plain(initial, "en" if final == "n" else final, tone, erhua and final != "er")


def _fastspeech2(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    initial = _written(initial, final)[0]
    final = {"io": "iou", "ueng": "uen", "n": "en"}.get(final, final)
    return _present(initial, f"{final}{tone}", "rr" * erhua)


def _espnet(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    if final == "n":
        return _present(initial, "n")
    if initial not in ("n", "l"):
        final = final.replace("v", "ü")
    final = {"ii": "i", "iii": "i"}.get(final, final)
    return _present(initial, final if tone == _NEUTRAL else f"{final}{tone}", "er2" * erhua)


def _opencpop(initial: str, final: str, _tone: int, erhua: bool) -> list[str]:
    initial, final = _written(initial, final)
    if initial == "y":
        final = {"e": "E", "an": "En"}.get(final, final)
    return _present(initial, {"ii": "i0", "iii": "ir", "n": "en"}.get(final, final), "er" * erhua)


def _cn1(initial: str, final: str, _tone: int, _erhua: bool) -> list[str]:
    initial, final = _written(initial, final)
    if final != "v":
        final = final.replace("v", "u")
    if final[1:2] in ("a", "o") and initial + final[0] in _CN1_WITH_MEDIAL:
        return [initial + final[0], final[1:]]
    return _present(initial, {"iii": "ll", "n": "en"}.get(final, final))


def _pairs(table: str) -> dict[str, str]:
    return dict(zip(table.split()[::2], table.split()[1::2], strict=True))


# Kokoro's IPA. The tone's arrow stands at the dot.
_IPA_INITIALS = _pairs("b p p pʰ d t t tʰ g k k kʰ h x j ʨ q ʨʰ x ɕ zh ꭧ ch ꭧʰ sh ʂ r ɻ z ʦ c ʦʰ")
_IPA_FINALS = _pairs(
    "a a. o wo. e ɤ. ai ai. ei ei. ao au. ou ou. an a.n en ə.n ang a.ŋ eng ə.ŋ er ɚ. "
    "i i. ia ja. io jɔ. ie je. iao jau. iou jou. ian jɛ.n in i.n iang ja.ŋ ing i.ŋ iong jʊ.ŋ "
    "u u. ua wa. uo wo. uai wai. uei wei. uan wa.n uen wə.n uang wa.ŋ ueng wə.ŋ ong ʊ.ŋ "
    "v y. ve ɥe. van ɥɛ.n vn y.n ii ɨ. iii ɨ. n n."
)
_ARROWS = ("→", "↗", "↓", "↘", "")


def _kokoro(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    rime = "ɔ." if (initial, final) == ("", "o") else _IPA_FINALS[final]
    rime = rime.replace(".", _ARROWS[tone - 1]) + "ɚ" * (erhua and final != "er")
    return _present(_IPA_INITIALS.get(initial, initial), rime)


# DiffSinger tells the phones of two dictionaries apart by a prefix.
_PREFIXED = {phone: f"en/{label}" for phone, label in ENGLISH["diffsinger"].table.items()}
_ARPABET = ENGLISH["fastspeech2"]

PLAIN = Spelling(_plain, english=_ARPABET)
PADDLESPEECH = Spelling(_paddlespeech, english=_ARPABET)
FASTSPEECH2 = Spelling(_fastspeech2, english=_ARPABET)
ESPNET = Spelling(_espnet, pause="sil", english=_ARPABET)
OPENCPOP = Spelling(_opencpop, "SP", "SP", replace(ENGLISH["diffsinger"], table=_PREFIXED))
# cn1 has no diphones from one syllable into the next, only to and from silence.
CN1 = Spelling(_cn1, "_", "_", isolates_syllables=True)

PHONE_SETS = {
    "fastspeech2": FASTSPEECH2,
    "paddlespeech": PADDLESPEECH,
    "espnet": ESPNET,
    "hts": PLAIN,
    "diffsinger": OPENCPOP,
    "mbrola": CN1,
    "kokoro": Spelling(_kokoro, english=ENGLISH["kokoro"]),
}
