"""Which phones are alike: for the trees' questions, and to stand in for one that a corpus lacks."""

from __future__ import annotations

from collections.abc import Collection

from prosody.inventory import FINAL_STATES, INITIAL_STATES
from prosody.languages.zh.inventory import FINALS, INITIAL_CLASSES
from prosody.speech.states import PHONES

_PLACES = {
    "labial": "b p m f",
    "alveolar": "d t n l",
    "velar": "g k h",
    "palatal": "j q x",
    "retroflex": "zh ch sh r",
    "dental": "z c s",
}
# The finals whose sounds are not their letters. N is the velar nasal, E the front mid vowel,
# and z and r are the vowels of zi and zhi.
_SOUNDS = {"ii": "z", "iii": "r", "ie": "iE", "ve": "vE", "ei": "Ei", "ian": "iEn", "ong": "uN"}


def _sounds(phone: str) -> str:
    return _SOUNDS.get(phone[1:], phone[1:].replace("ng", "N"))


def _natural_classes() -> dict[str, tuple[str, ...]]:
    finals = tuple(f"-{final}" for final in FINALS)
    classes = {name: members for name, members in INITIAL_CLASSES.items() if members != ("",)}
    classes |= {name: tuple(members.split()) for name, members in _PLACES.items()}
    classes |= {"nasal": ("m", "n"), "sibilant": tuple("j q x zh ch sh z c s".split())}
    classes |= {"a final": finals, "sonorant or a final": (*classes["sonorant"], *finals)}
    for sounds in (*"aoeiuvnN", "nN", "iv", "uo", "zr"):
        classes[f"begun by {sounds}"] = tuple(f for f in finals if _sounds(f)[0] in sounds)
        classes[f"ended by {sounds}"] = tuple(f for f in finals if _sounds(f)[-1] in sounds)
    return {name: members for name, members in classes.items() if members}


NATURAL_CLASSES = _natural_classes()
"""Named sets of `PHONES`."""


def stand_in(kind: int, available: Collection[int]) -> int:
    """Return the available `States.kind` that is most like this one.

    The first half of a final is taken from one that begins alike, and the second half from one
    that ends alike, so `iong` can be made of `iou` and `ong`.
    """
    phone, step = PHONES[kind // FINAL_STATES], kind % FINAL_STATES
    is_final, order = phone.startswith("-"), 1 if step < FINAL_STATES // 2 else -1

    def likeness(other_kind: int) -> tuple[float, ...]:
        other, other_step = PHONES[other_kind // FINAL_STATES], other_kind % FINAL_STATES
        if other.startswith("-") != is_final:
            return (-1, -other_step if step < INITIAL_STATES else other_step)
        if is_final:
            own, theirs = _sounds(phone)[::order], _sounds(other)[::order]
            matches = zip(own, theirs, strict=False)
            shared = sum((a == b) / 2**place for place, (a, b) in enumerate(matches))
            return (other_step == step, shared, -len(set(own) ^ set(theirs)))
        classes = (members for members in NATURAL_CLASSES.values() if phone in members)
        return (other_step == step, sum(other in members for members in classes))

    return max(sorted(available), key=likeness)
