"""Which known state sounds most like one that an aligner has not learned."""

from __future__ import annotations

from collections.abc import Sequence

from prosody.languages.phones import distance, features


def nearest_state(name: str, known: Sequence[str]) -> str | None:
    """Return the known state at the same step of the likest phone.

    Names are `phone.step`. One whose phone is in neither IPA nor ARPAbet is like no other.
    """
    phone, _, step = name.rpartition(".")
    alike = [
        other
        for other, _, its_step in (each.rpartition(".") for each in known)
        if its_step == step and features(other)
    ]
    if not alike or not features(phone):
        return None
    return f"{min(alike, key=lambda other: distance(phone, other))}.{step}"
