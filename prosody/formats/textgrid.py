"""`X.TextGrid`: words, syllables and phones, and a tier for each kind of belief."""

from __future__ import annotations

import math

from prosody.corpus.textgrid.writing import textgrid_text
from prosody.formats.writer import Writer
from prosody.result import Prosody

# Tier: the beliefs in its label, with the format of each.
_TIERS = {
    "targets": {"target_height_hz": "{:.0f} Hz", "target_slope_st_per_s": "{:+z.1f} st/s"},
    "levels": {"level": "{:.0f}"},
    "states": {"mean_state": "m{:.0f}", "shape_state": "s{:.0f}"},
    "breaks": {"break": "{:.0f}"},
    "prominence": {"prominence_st": "{:+z.1f} st"},
    "endings": {"ending_st": "{:+z.1f} st"},
}


class TextGrid(Writer):
    """Writes Praat's annotation of each sentence."""

    def add(self, result: Prosody) -> None:
        text = textgrid_text(result.syllables, result.duration, _belief_tiers(result))
        self.files.write(self.files.name(result, ".TextGrid"), text)


def _belief_tiers(result: Prosody) -> dict[str, list[str]]:
    tiers = {}
    for tier, templates in _TIERS.items():
        parts = [
            [template.format(v) if math.isfinite(v) else "" for v in result.beliefs[name].tolist()]
            for name, template in templates.items()
            if name in result.beliefs
        ]
        if parts:
            tiers[tier] = [" ".join(label).strip() for label in zip(*parts, strict=True)]
    return tiers
