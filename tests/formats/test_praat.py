from dataclasses import replace

import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call
from praatio import data_points

from prosody.formats import write
from prosody.formats.pitchtier import _lines
from tests.formats.samples import analysis, sample


def points(path):
    tier = parselmouth.read(str(path))
    numbers = range(1, call(tier, "Get number of points") + 1)
    queries = ("Get time from index", "Get value at index")
    return np.array([[call(tier, query, number) for number in numbers] for query in queries])


def tiers(path):
    grid = parselmouth.read(str(path))
    found = {}
    for tier in range(1, call(grid, "Get number of tiers") + 1):
        numbers = range(1, call(grid, "Get number of intervals", tier) + 1)
        labels = (call(grid, "Get label of interval", tier, number) for number in numbers)
        found[call(grid, "Get tier name", tier)] = [label for label in labels if label]
    return found


def test_praat_reads_every_tier(tmp_path):
    write([sample(), sample(id="bare", beliefs={})], tmp_path, ["textgrid"])
    found = tiers(tmp_path / "a1.TextGrid")
    assert found["words"] == ["我", "去", "哪儿", "吃水"]
    assert found["targets"][1:3] == ["260 Hz -25.5 st/s", "170 Hz"]
    assert found["levels"] == list("2414")
    assert found["states"][1] == "m16 s2"
    assert found["breaks"] == list("00102")
    assert list(tiers(tmp_path / "bare.TextGrid")) == ["words", "syllables", "phones"]


@pytest.mark.parametrize("stretch", [1, 1.0137])
def test_a_pitchtier_covers_syllables_and_not_pauses(tmp_path, stretch):
    result = sample(stretch=stretch)
    write([result], tmp_path, ["pitchtier"])
    times, hertz = points(tmp_path / "a1.PitchTier")
    inside = np.array([(times >= s.start) & (times < s.end) for s in result.syllables])
    assert inside.any(axis=0).all()
    assert inside.sum(axis=1) == pytest.approx(
        [(s.end - s.start) * 200 for s in result.syllables], abs=1
    )
    assert hertz == pytest.approx(result.contour_hz[np.rint(times * 200).astype(int)])
    assert len(data_points.open2DPointObject(str(tmp_path / "a1.PitchTier")).pointList) == len(
        times
    )


def test_a_syllable_between_two_frames_gets_a_point(tmp_path):
    brief = replace(sample().syllables[0], start=0.201, final_start=0.201, end=0.204)
    write([sample(syllables=(brief,), beliefs={})], tmp_path, ["pitchtier"])
    assert points(tmp_path / "a1.PitchTier").tolist() == [[0.2025], [180]]


def test_an_analysis_has_a_natural_and_a_rebuilt_contour(tmp_path):
    result = analysis()
    write([result], tmp_path, ["pitchtier"])
    times, hertz = points(tmp_path / "a1.PitchTier")
    assert times == pytest.approx(result.times[result.voiced])
    rebuilt = np.interp(times, *points(tmp_path / "a1.reconstructed.PitchTier"))
    assert 12 * np.log2(rebuilt / hertz) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "values",
    [[], [0.0004, 0.5, 9.9996, 99.9996, 100, 12345.678], [0.0005, 200.0625], [-1, np.nan, 1e20]],
)
def test_a_pitch_tiers_numbers_are_those_that_python_prints(values):
    written = _lines(np.array(values, dtype=float), 3).T.tobytes().replace(b"\0", b"")
    assert written.decode() == "".join(f"{value:.3f}\n" for value in values)
