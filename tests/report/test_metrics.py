from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from prosody.report import metrics
from prosody.report.contestants import SpeakersMean
from prosody.report.scores import Scores
from prosody.report.tally import Answer, Reference, Sums, bounds_of
from prosody.result import Prosody
from prosody.utterance import Acoustics, Utterance
from tests.formats.samples import sample

NAMES = [metric.name for metric in metrics.METRICS]


def recorded(result, reliable=None):
    reliable = result.voiced if reliable is None else reliable
    measured = Acoustics(result.contour_hz, result.voiced, reliable, result.energy_db, None)
    return Utterance("a", result.speaker, "", result.syllables, result.duration, measured)


def noisy_pair(seed):
    random = np.random.default_rng(seed)
    plain = sample(repeats=1 + seed % 3)
    frames, count = len(plain.voiced), len(plain.syllables)

    def shaken():
        semitones = random.normal(random.normal(0, 2), 1.5, frames)
        voiced = plain.voiced & (random.random(frames) < 0.8)
        return replace(plain, contour_hz=plain.contour_hz * 2 ** (semitones / 12), voiced=voiced)

    natural = shaken()
    predicted = replace(shaken(), deviation_st=random.uniform(1, 3, frames))
    parts = np.c_[random.choice([0, 0.03, 0.2], count), random.uniform(0.1, 0.4, count)]
    levels = random.choice([1, 2, 4, np.nan], count)
    recording = recorded(natural, natural.voiced & (random.random(frames) < 0.9))
    return recording, Answer(predicted, parts.cumsum().reshape(-1, 2), levels)


def by_hand(pairs, tones):
    """Every figure from plain lists of frames and syllables."""
    pitch, misvoiced, lengths, pauses, levels, words = [], [], [], [], [], []
    for recording, (predicted, bounds, natural_levels) in pairs:
        measured, syllables = recording.acoustics, recording.syllables
        a, b = 12 * np.log2(measured.contour_hz), 12 * np.log2(predicted.contour_hz)
        mean_a, mean_b = a[measured.reliable].mean(), b[measured.reliable].mean()
        for i, s in enumerate(syllables):
            if s.tone not in tones:
                continue
            for t in range(round(s.start * 200), round(s.end * 200)):
                misvoiced.append(measured.voiced[t] != predicted.voiced[t])
                if measured.reliable[t]:
                    pitch.append(
                        (a[t], b[t], a[t] - mean_a, b[t] - mean_b, predicted.deviation_st[t])
                    )
            lengths.append(bounds[i][1] - bounds[i][0] - (s.end - s.start))
            own = [n for n, other in enumerate(syllables) if other.word_index == s.word_index]
            if i == own[-1]:
                words.append(bounds[i][1] - bounds[own[0]][0] - (s.end - syllables[own[0]].start))
            if i + 1 < len(syllables):
                gaps = syllables[i + 1].start - s.end, bounds[i + 1][0] - bounds[i][1]
                pauses.append([gap >= 0.065 for gap in gaps])
            if not np.isnan(natural_levels[i]):
                levels.append(natural_levels[i] == predicted.beliefs["level"][i])
    a, b, centred_a, centred_b, deviation = np.array(pitch).T
    natural_pause, said = np.array(pauses).T
    return {
        "centred_rmse_st": np.sqrt(np.mean((centred_a - centred_b) ** 2)),
        "rmse_st": np.sqrt(np.mean((a - b) ** 2)),
        "correlation": stats.pearsonr(a, b).statistic,
        "spread": np.linalg.norm(centred_b) / np.linalg.norm(centred_a),
        "interval_coverage": np.mean(np.abs(a - b) <= stats.norm.ppf(0.95) * deviation),
        "voicing_error": np.mean(misvoiced),
        "level_accuracy": np.mean(levels),
        "syllable_rmse_ms": 1000 * np.sqrt(np.mean(np.square(lengths))),
        "word_rmse_ms": 1000 * np.sqrt(np.mean(np.square(words))),
        "pause_f1": 2 * (natural_pause & said).sum() / (natural_pause.sum() + said.sum()),
    }


def tallied(pairs):
    return np.array([Reference(recording).tally(answer) for recording, answer in pairs])


def named(sums):
    return dict(zip(NAMES, metrics.figures(sums), strict=True))


@pytest.mark.parametrize("tones", [(1, 2, 3, 4, 5), (3,), (4,)])
def test_figures_equal_those_from_plain_lists(tones):
    pairs = [noisy_pair(seed) for seed in range(8)]
    sums = tallied(pairs)[:, [tone - 1 for tone in tones]].sum((0, 1))
    assert named(sums) == pytest.approx(by_hand(pairs, tones))


def test_a_shifted_copy_errs_in_level_alone():
    natural = sample()
    shifted = replace(natural, contour_hz=natural.contour_hz * 2 ** (2 / 12))
    found = named(tallied([(recorded(natural), Answer(shifted, bounds_of(natural)))]).sum((0, 1)))
    expected = dict.fromkeys(NAMES, 0) | {"rmse_st": 2, "level_accuracy": np.nan}
    expected |= {"correlation": 1, "spread": 1, "pause_f1": 1}
    assert found == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_the_speakers_mean_errs_by_the_speakers_deviation():
    recordings = [noisy_pair(seed)[0] for seed in range(4)]
    baseline = SpeakersMean(recordings)
    found = named(tallied((r, baseline.answer(Reference(r))) for r in recordings).sum((0, 1)))
    pitch = np.concatenate([r.acoustics.contour_hz[r.acoustics.reliable] for r in recordings])
    lengths = [s.end - s.start for r in recordings for s in r.syllables]
    assert found["rmse_st"] == pytest.approx(np.std(12 * np.log2(pitch)))
    assert found["syllable_rmse_ms"] == pytest.approx(1000 * np.std(lengths))
    assert np.isnan([found["correlation"], found["interval_coverage"]]).all()


def test_a_recording_with_no_reliable_frame_counts_for_timing_alone():
    recording, answer = noisy_pair(0)
    silent = recorded(Prosody.natural(recording), np.zeros_like(answer.timed.voiced))
    found = named(tallied([(silent, answer)]).sum((0, 1)))
    assert np.isnan(found["rmse_st"])
    assert found["syllable_rmse_ms"] > 0


def test_tone_shapes_follow_the_final():
    natural = sample()
    rising = replace(natural, contour_hz=100 * 2 ** (natural.times * 10 / 12))
    total, count = Reference(recorded(natural)).shapes(rising)[:, 0]
    assert count.tolist() == [3] * 10  # The one first tone has a final of 150 ms.
    assert np.diff(total / count) == pytest.approx(0.15)


def random_sums(count, scales):
    random = np.random.default_rng(1)
    frames = random.integers(100, 900, count).astype(float)
    squared = frames * random.gamma(4, 0.25, count)
    sums = np.ones((count, len(scales), len(Sums._fields)))
    fields = Sums(*np.moveaxis(sums, -1, 0))
    fields.frames[:], fields.centred_error_squared[:] = frames[:, None], np.outer(squared, scales)
    return sums, frames, squared


def test_intervals_are_scipys_and_differences_are_paired():
    sums, frames, squared = random_sums(60, [1, 1.02])
    scores = Scores.of(sums)
    theirs = stats.bootstrap(
        (squared, frames),
        lambda squared, frames, axis: np.sqrt(squared.sum(axis) / frames.sum(axis)),
        paired=True,
        method="percentile",
        random_state=0,
    ).confidence_interval
    first, second = (row["centred_rmse_st"] for row in scores.rows)
    assert (first.low, first.high) == pytest.approx(theirs, abs=0.008)
    assert second.low < first.value
    assert scores.differences[1]["centred_rmse_st"].low > 0
    assert Scores.of(sums).rows[0]["centred_rmse_st"] == first


def test_resampling_in_steps_draws_every_sentence_count(monkeypatch):
    monkeypatch.setattr(metrics, "_DRAWS_AT_ONCE", 21)
    assert metrics.resample(np.ones((7, 2))).tolist() == [[7, 7]] * metrics.RESAMPLES


def test_one_sentence_has_no_interval():
    estimate = Scores.of(random_sums(1, [1])[0]).rows[0]["centred_rmse_st"]
    assert estimate.value > 0
    assert np.isnan([estimate.low, estimate.high]).all()
