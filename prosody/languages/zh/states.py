"""The aligner's states for Mandarin: three for an initial and six for a final."""

from __future__ import annotations

from prosody.inventory import FINAL_STATES, INITIAL_STATES
from prosody.languages.base import State
from prosody.utterance import Syllable

_OPTIONAL = (1, 4)  # A quick final may leave these out, and so last four frames.


def _table(pairs: str) -> dict[str, str]:
    return dict(zip(pairs.split()[::2], pairs.split()[1::2], strict=True))


# An English phone borrows the states of an initial, of a final, or of one half of a final.
_AS_INITIAL = _table(
    "B b CH ch D d DH d F f G g HH h JH zh K k L l M m N n P p R r S s SH sh T t TH f V f Z z ZH sh"
)
_AS_FINAL = _table(
    "AA a AE ai AH e AO ao AW ao AY ai EH ai ER er EY ei IH ei IY i OW ou OY uei UH ou UW u"
)
_AS_START = _table("W uo Y ie")
_AS_END = _table("L ou N en NG eng R er")


def states(syllable: Syllable) -> list[State]:
    """Return a syllable's states. A merged 儿 ends as `er` does."""
    if syllable.rime:
        phones = enumerate((*syllable.onset, *syllable.rime))
        return [x for n, label in phones for x in _borrowed(label, n, n > len(syllable.onset))]
    found = _initial(syllable.initial, 0) if syllable.initial else []
    phone, half = int(bool(found)), FINAL_STATES // 2
    ending = "er" if syllable.erhua else syllable.final
    return found + _final(syllable.final, phone)[:half] + _final(ending, phone)[half:]


def _borrowed(label: str, phone: int, in_coda: bool) -> list[State]:
    """Return the states of the Mandarin sound that is most like an ARPAbet phone."""
    bare, half = label.rstrip("012"), FINAL_STATES // 2
    if bare in _AS_END and (in_coda or bare not in _AS_INITIAL):
        return _final(_AS_END[bare], phone)[half:]
    if bare in _AS_START:
        return _final(_AS_START[bare], phone)[:half]
    if bare in _AS_INITIAL:
        return _initial(_AS_INITIAL[bare], phone)
    return _final(_AS_FINAL[bare], phone)


def _initial(name: str, phone: int) -> list[State]:
    return [State(f"{name}-.{step}", phone) for step in range(INITIAL_STATES)]


def _final(name: str, phone: int) -> list[State]:
    return [State(f"-{name}.{step}", phone, step in _OPTIONAL) for step in range(FINAL_STATES)]
