"""A run's validation figures, for people."""

from __future__ import annotations

from collections.abc import Mapping


def tell_figures(figures: Mapping[str, float]) -> str:
    """Return the figures in one line."""
    return (
        f"score {figures['score']:.3f}, pitch {figures['centred_rmse_st']:.3f} st, "
        f"syllables {figures['syllable_rmse_ms']:.1f} ms, pause F1 {figures['best_pause_f1']:.2f}"
    )
