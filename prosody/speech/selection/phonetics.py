"""Standing in for a phone that a corpus lacks."""

from __future__ import annotations

from collections.abc import Collection

from prosody.inventory import FINAL_STATES, INITIAL_STATES
from prosody.speech.phone_table import PhoneTable, first_table


def stand_in(kind: int, available: Collection[int], table: PhoneTable | None = None) -> int:
    """Return the available `States.kind` that is most like this one.

    The first half of a final is taken from one that begins alike, and the second half from one
    that ends alike, so that a diphthong can be made of two vowels.
    """
    known = table or first_table()
    phone, step = known.names[kind // FINAL_STATES], kind % FINAL_STATES
    is_final, order = phone.startswith("-"), 1 if step < FINAL_STATES // 2 else -1

    def likeness(other_kind: int) -> tuple[float, ...]:
        other, other_step = known.names[other_kind // FINAL_STATES], other_kind % FINAL_STATES
        if other.startswith("-") != is_final:
            return (-1, -other_step if step < INITIAL_STATES else other_step)
        classes = sum(phone in some and other in some for some in known.natural_classes.values())
        if not is_final:
            return (other_step == step, classes)
        own, theirs = known.sounds(phone)[::order], known.sounds(other)[::order]
        matches = zip(own, theirs, strict=False)
        shared = sum((a == b) / 2**place for place, (a, b) in enumerate(matches))
        return (other_step == step, shared, -len(set(own) ^ set(theirs)), classes)

    return max(sorted(available), key=likeness)
