"""The findings of the pitch-level model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor

from prosody import ops
from prosody.data.batch import Batch
from prosody.models.lightning import LevelsModel
from prosody.modules.timed_text import TimedText
from prosody.modules.timing import spoken_seconds
from prosody.nn.grid import Grid
from prosody.nn.voice import hertz
from prosody.units import FloatArray
from scripts.findings.study import Split, Study

_EPOCHS = 6


@dataclass(frozen=True)
class Accuracy:
    """The share of syllables in the right level: in training, and on dev by speaker."""

    train: float
    dev: dict[str, float]


@dataclass(frozen=True)
class LevelFindings:
    """All that is measured of the model.

    Attributes:
        accuracy: Of the CRF, by the number of levels.
        errors_hz: On dev, by the source of the levels and by speaker: RMSE with the natural
            timing, and with the model's own after time warping.
        band_hz: The width of one of four levels, by speaker.
    """

    accuracy: dict[int, Accuracy]
    maximum_entropy: Accuracy
    errors_hz: dict[str, dict[str, tuple[float, float]]]
    band_hz: dict[str, float]


def warped_errors(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the differences along the path of least squared error, by dynamic time warping."""
    differences = first[:, None].astype(np.float64) - second
    total = np.full((len(first) + 1, len(second) + 1), np.inf)
    total[0, 0] = 0
    for row, cost in enumerate(differences**2, 1):
        # A run along the row is a difference of running sums, so one running minimum finds it.
        run, entry = cost.cumsum(), np.minimum(total[row - 1, :-1], total[row - 1, 1:])
        total[row, 1:] = run + np.minimum.accumulate(entry - (run - cost))
    path, (row, column) = [], differences.shape
    while row:
        path.append(differences[row - 1, column - 1])
        steps = ((row - 1, column - 1), (row - 1, column), (row, column - 1))
        row, column = min(steps, key=total.__getitem__)
    return np.array(path[::-1])


def _emissions(model: LevelsModel, timed: TimedText) -> Tensor:
    return timed.ask(model.encoder, model.emissions).mean[:, :, 0]


def _trained(study: Study, **options: object) -> LevelsModel:
    """Return a model whose CRF is trained. Its base is the target model unless one is named."""
    model = study.estimate(name="levels", **{"base": "target", **options})
    natural = {timed: model.natural_levels(timed, batch) for timed, batch in study.train}

    def loss(timed: TimedText, batch: Batch) -> Tensor:
        levels, lengths = natural[timed], batch.sentences.lengths
        scores = _emissions(model, timed), model.transitions
        return -ops.crf_log_likelihood(*scores, levels, lengths).sum() / (levels >= 0).sum()

    study.descend(model, loss, _EPOCHS)
    return model


def _accuracy(study: Study, model: LevelsModel) -> Accuracy:
    def right(timed: TimedText, batch: Batch) -> Tensor:
        levels = model.natural_levels(timed, batch)
        path = ops.crf_decode(_emissions(model, timed), model.transitions, batch.sentences.lengths)
        return (path == levels)[levels >= 0].float()

    def share(split: Split) -> float:
        return float(split.collect(right).mean())

    return Accuracy(share(study.train), {n: share(x) for n, x in study.dev_by_speaker.items()})


def _contour_hz(model: LevelsModel, source: str, timed: TimedText, oracle: Tensor) -> Tensor:
    reading = model.read(timed)
    contour = model.base.contour(reading.base, timed)
    if source == "expected":
        contour = model.contour(reading, timed)
    elif source != "none":
        levels = model.best_path(reading, timed)
        levels = oracle.where(oracle >= 0, levels) if source == "oracle" else levels
        contour = model.reshape(contour, model.centres_hz(timed.speaker).gather(1, levels), timed)
    return hertz(model.speakers.pitch.restore(contour, timed.speaker))


def _aligned_errors(model: LevelsModel, source: str, timed: TimedText, batch: Batch) -> Tensor:
    hz = _contour_hz(model, source, timed, model.natural_levels(timed, batch))
    return (hz - hertz(batch.natural.pitch_st))[batch.natural.reliable > 0]


def _errors_after_warping(
    model: LevelsModel, source: str, timed: TimedText, batch: Batch
) -> Tensor:
    phones = model.base.phone_seconds(timed.context)
    assert phones is not None
    grid = Grid(spoken_seconds(*phones.unbind(-1), batch.seconds[..., 2]), batch.sentences.lengths)
    own = TimedText(timed.context, grid)
    hz = _contour_hz(model, source, own, model.natural_levels(timed, batch))
    voiced = (model.voicing(model.read(own), own) > 0.5) & (grid.spoken > 0)
    rows = zip(hz, voiced, hertz(batch.natural.pitch_st), batch.natural.reliable > 0, strict=True)
    errors = [warped_errors(a[a_on].numpy(), b[b_on].numpy()) for a, a_on, b, b_on in rows]
    return torch.from_numpy(np.concatenate(errors))


def measure(study: Study) -> LevelFindings:
    """Train the paper's CRF on its framewise base, and its variants."""
    model = _trained(study, base="frames", base_encoder="tree")
    models = {3: _trained(study, levels=3), 4: model}
    models |= {count: _trained(study, levels=count) for count in (5, 6)}

    def error(kind: Callable[..., Tensor], source: str, split: Split) -> float:
        return split.rms(partial(kind, model, source))

    widths = model.range_hz.weight.diff()[:, 0] / model.levels
    return LevelFindings(
        {count: _accuracy(study, trained) for count, trained in models.items()},
        _accuracy(study, _trained(study, transitions=False)),
        {
            source: {
                name: (error(_aligned_errors, source, x), error(_errors_after_warping, source, x))
                for name, x in study.dev_by_speaker.items()
            }
            for source in ("none", "oracle", "best", "expected")
        },
        {name: float(widths[study.speakers.index(name)]) for name in study.dev_by_speaker},
    )
