"""Noticing that one speaker's recordings are probably those of two people."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from prosody.units import to_hertz, to_semitones
from prosody.utterance import Utterance

_LEAST_GAP_ST = 4.0
# Splitting one bell-shaped group in two parts them by 2.7 deviations, and an even spread by 3.5.
_LEAST_GAP_DEVIATIONS = 4.5
_FEWEST_RECORDINGS = 2
_LEAST_SHARE = 0.05
_SMALL_GROUP, _SMALL_GROUP_GAP_ST = 5, 7.0


class Registers:
    """The median pitch of each recording, by speaker."""

    def __init__(self) -> None:
        self._medians: dict[str, list[tuple[float, str]]] = defaultdict(list)

    def add(self, utterance: Utterance) -> None:
        """Take note of a measured recording."""
        if sound := utterance.acoustics:
            median_st = float(to_semitones(np.median(sound.contour_hz[sound.reliable])))
            self._medians[utterance.speaker].append((median_st, utterance.id))

    def warnings(self) -> list[str]:
        """Return a line for each speaker whose recordings fall into a low and a high group."""
        lines = []
        for speaker, recordings in self._medians.items():
            ordered = sorted(recordings)
            medians = np.array([median for median, _ in ordered])
            if count := lower_group(medians):
                low, high = to_hertz([medians[:count].mean(), medians[count:].mean()])
                examples = ordered[count // 2][1], ordered[(count + len(ordered)) // 2][1]
                lines.append(
                    f"The speaker {speaker!r} may be two people: {count} recordings are near "
                    f"{low:.0f} Hz, such as {examples[0]}, and {len(ordered) - count} near "
                    f"{high:.0f} Hz, such as {examples[1]}. Give each voice its own folder, or "
                    "say where the speakers are with --speaker-from."
                )
        return lines


def lower_group(medians_st: np.ndarray) -> int:
    """Return how many of some sorted pitches are a group apart from the rest, or 0 (Otsu, 1979)."""
    total = len(medians_st)
    fewest = max(_FEWEST_RECORDINGS, round(_LEAST_SHARE * total))
    counts = np.arange(fewest, total - fewest + 1)
    if not len(counts):
        return 0
    sums = np.cumsum(medians_st)[counts - 1]
    gaps = (medians_st.sum() - sums) / (total - counts) - sums / counts
    between = gaps**2 * counts * (total - counts) / total**2
    best = between.argmax()
    deviation = np.sqrt(max(medians_st.var() - between[best], 0))
    is_small = min(counts[best], total - counts[best]) < _SMALL_GROUP
    least = max(
        _SMALL_GROUP_GAP_ST if is_small else _LEAST_GAP_ST, _LEAST_GAP_DEVIATIONS * deviation
    )
    return int(counts[best]) if gaps[best] >= least else 0
