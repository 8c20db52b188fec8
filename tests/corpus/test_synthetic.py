import numpy as np
import pytest
import pyworld
import soundfile

from prosody.corpus.layouts import discover
from prosody.corpus.synthetic import generate
from prosody.corpus.textgrid import read_timing
from prosody.languages import read
from prosody.languages.zh.synthetic.performance import intone, time_syllables
from prosody.languages.zh.synthetic.voice import SAMPLE_RATE, speak
from prosody.units import to_frames


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_a_seed_decides_every_byte(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        generate(tmp_path / name, sentences=3, seed=seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


def test_the_corpus_is_loud_where_its_grids_say_and_silent_around(tmp_path):
    generate(tmp_path / "corpus", sentences=8, alignments=tmp_path / "grids")
    listing = discover(tmp_path / "corpus", alignments=tmp_path / "grids")
    assert [entry.speaker for entry in listing.entries] == ["high"] * 4 + ["low"] * 4
    for entry in listing.entries:
        timing = read_timing(entry.textgrid, read(entry.text).syllables)
        samples, rate = soundfile.read(entry.audio)
        assert len(samples) / rate == pytest.approx(timing.duration)
        assert np.abs(samples).max() < 0.99
        silent = np.ones(len(samples), bool)
        for syllable in timing.syllables:
            silent[round(syllable.start * rate) : round(syllable.end * rate)] = False
            final = samples[round(syllable.final_start * rate) : round(syllable.end * rate)]
            assert final.std() > 0.02
        assert samples[silent].std() < 0.001


@pytest.mark.parametrize("mean_hz", [120, 220])
def test_world_finds_the_pitch_that_was_spoken(mean_hz):
    random = np.random.default_rng(0)
    syllables, duration = time_syllables(read("天气很好，我们去山上看熊猫。").syllables, random)
    f0_hz = mean_hz * 2 ** (intone(syllables, duration, random) / 12)
    samples = speak(syllables, f0_hz, 1.0, random).astype(np.float64)
    coarse, times = pyworld.dio(samples, SAMPLE_RATE)
    found = pyworld.stonemask(samples, coarse, times, SAMPLE_RATE)
    finals = np.concatenate([np.arange(*to_frames([s.final_start, s.end])) for s in syllables])
    close = np.abs(found[finals] / f0_hz[finals] - 1) < 0.03
    assert close.mean() > 0.9


def test_tones_rise_and_fall_and_clauses_end_long_before_a_pause():
    random = np.random.default_rng(0)
    syllables, duration = time_syllables(read("ma2 ma4 ma1 ma1, ma1").syllables, random)
    contour = intone(syllables, duration, random)
    rise, fall = (np.diff(contour[to_frames([s.end - 0.08, s.end])]) for s in syllables[:2])
    assert rise > 1
    assert fall < -1
    assert syllables[3].end - syllables[3].start > 1.1 * (syllables[2].end - syllables[2].start)
    assert syllables[4].start - syllables[3].end > 0.2
