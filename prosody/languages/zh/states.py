"""The aligner's states for Mandarin: three for an initial and six for a final."""

from __future__ import annotations

from prosody.inventory import FINAL_STATES, INITIAL_STATES
from prosody.languages.base import State
from prosody.utterance import Syllable

_OPTIONAL = (1, 4)  # A quick final may leave these out, and so last four frames.


def states(syllable: Syllable) -> list[State]:
    """Return a syllable's states. A merged 儿 ends as `er` does."""
    count = INITIAL_STATES * bool(syllable.initial)
    found = [State(f"{syllable.initial}-.{step}", 0) for step in range(count)]
    for step in range(FINAL_STATES):
        final = "er" if syllable.erhua and step >= FINAL_STATES // 2 else syllable.final
        found.append(State(f"-{final}.{step}", int(count > 0), step in _OPTIONAL))
    return found
