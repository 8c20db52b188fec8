"""The findings of the target approximation model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.modules.timed_text import TimedText
from prosody.nn import targets
from prosody.nn.losses import sentence_mean
from scripts.findings.study import Split, Study

_ALPHAS = {
    "damped": (10, 15, 20, 25, targets.PUBLISHED_ALPHA, 38, 46, 56, 70, 90, 120, 160),
    "gaussian": (0.02, 0.04, 0.06, 0.09, 0.12, 0.15, 0.2, 0.26, 0.33, 0.4),
}
_EPOCHS = 6


@dataclass(frozen=True)
class FilterFindings:
    """What is measured of one filter. Errors are RMSE in semitones, and all is by speaker.

    Attributes:
        search: The error of fitted targets on training sentences, by α.
        best_alpha: Where that is least.
        rebuilt: Their error on the dev set's reference pitch, by α.
        learned_alpha: Learned with a linear encoder, from the error of predictions.
        from_text: That model's centred error on the reference pitch.
    """

    search: dict[str, dict[float, float]]
    best_alpha: dict[str, float]
    rebuilt: dict[str, dict[float, float]]
    learned_alpha: dict[str, float]
    from_text: dict[str, float]


def _misfit(kind: str, alpha: float, timed: TimedText, batch: Batch) -> Tensor:
    pitch, reliable = batch.natural.pitch_st, batch.natural.reliable
    alphas = torch.full((len(pitch),), float(alpha))
    return (targets.fit(pitch, reliable, timed.grid, alphas, kind)[2] - pitch)[reliable > 0]


def _measure(study: Study, kind: str) -> FilterFindings:
    def sweep(splits: dict[str, Split]) -> dict[str, dict[float, float]]:
        return {
            name: {alpha: split.rms(partial(_misfit, kind, alpha)) for alpha in _ALPHAS[kind]}
            for name, split in splits.items()
        }

    model = study.estimate(name="target", filter=kind, end_to_end=True)

    def contour(timed: TimedText) -> Tensor:
        return model.contour(model.read(timed), timed)

    def centred(timed: TimedText, batch: Batch) -> Tensor:
        error = model.speakers.pitch.restore(contour(timed), timed.speaker) - batch.natural.pitch_st
        return (error - sentence_mean(error, batch.natural.reliable))[batch.natural.reliable > 0]

    study.descend(model, lambda timed, batch: model.contour_loss(contour(timed), batch), _EPOCHS)
    search = sweep(study.seen)
    return FilterFindings(
        search,
        {name: min(errors, key=errors.__getitem__) for name, errors in search.items()},
        sweep(study.reference),
        dict(zip(study.speakers, model.log_alpha.weight.exp().tolist(), strict=True)),
        {name: split.rms(centred) for name, split in study.reference.items()},
    )


def measure(study: Study) -> dict[str, FilterFindings]:
    """Return the findings of the damped and of the Gaussian filter."""
    return {kind: _measure(study, kind) for kind in _ALPHAS}
