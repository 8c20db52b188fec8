from dataclasses import replace

import numpy as np
import parselmouth
import pytest
import torch
from numpy.testing import assert_allclose

from prosody import ProsodyError
from prosody.languages import read
from prosody.speech import speak
from prosody.speech.parametric import voice as stored
from prosody.speech.parametric.cepstra import CEPSTRA, WARP, to_cepstra, to_envelope
from prosody.speech.parametric.observing import observe
from prosody.speech.parametric.training import distortion_db, fit
from prosody.speech.parametric.voice import BUNDLED, Voice
from tests.formats.samples import sample
from tests.speech.listening import level_db, retimed, share_on_pitch, wavy


def steady(hertz, **changes):
    plain = sample(**changes)
    return replace(plain, contour_hz=hertz * 2 ** (np.sin(8 * plain.times) / 6))


def test_cepstra_agree_with_sptk():
    pysptk = pytest.importorskip("pysptk")
    cepstra = np.random.default_rng(0).normal(size=(3, CEPSTRA)) / (1 + np.arange(CEPSTRA))
    envelope = pysptk.mc2sp(cepstra, WARP, 1024)
    assert_allclose(to_envelope(cepstra), envelope, rtol=1e-6)
    assert_allclose(to_cepstra(envelope), cepstra, atol=1e-6)


@pytest.mark.parametrize("hertz", [85, 130, 220, 350])
def test_the_pitch_and_the_energy_are_the_predicted_ones(hertz):
    prediction = steady(hertz)
    sound = speak(prediction, gain_db=-10)
    assert share_on_pitch(sound, prediction) > 0.9
    for syllable in prediction.syllables:
        assert level_db(sound, syllable.start, syllable.end) == pytest.approx(-30, abs=1)
    assert level_db(sound, 1.05, 1.2) < -100


@pytest.mark.parametrize("hertz", [110, 200])
def test_vowels_have_their_formants(hertz):
    def formants(pinyin):
        syllable = replace(read(pinyin).syllables[0], start=0.2, final_start=0.2, end=0.5)
        samples, rate = speak(
            replace(steady(hertz), syllables=(syllable,), voiced=np.zeros(420, bool))
        )
        found = parselmouth.Sound(samples.astype(float), rate).to_formant_burg()
        return [found.get_value_at_time(number, 0.35) for number in (1, 2)]

    a, i, u = map(formants, ["a1", "yi1", "wu1"])
    assert a[0] > 1.5 * max(i[0], u[0])
    assert i[1] > 1.3 * a[1]


def test_the_timbre_suits_the_pitch():
    voice = Voice.load(BUNDLED)
    low, high = (voice.pitch_st[voice.timbre_for(steady(hertz))] for hertz in (100, 230))
    assert high > low + 4


@pytest.mark.parametrize(("hertz", "stretch"), [(3, 1), (20_000, 1), (150, 0.02), (150, 6)])
def test_any_prediction_gives_finite_sound_that_does_not_clip(hertz, stretch):
    prediction = retimed(steady(hertz), lambda time, _: stretch * time)
    samples, rate = speak(prediction, gain_db=40)
    assert len(samples) == len(prediction.voiced) * rate // 200
    assert 0.5 < abs(samples).max() < 0.95


def test_a_long_text_ends_as_it_began():
    prediction = steady(150, repeats=6)
    sound = speak(prediction)
    assert share_on_pitch(sound, prediction) > 0.9
    first, last = (
        [level_db(sound, s.start, s.final_start) for s in some if s.initial]
        for some in (prediction.syllables[:5], prediction.syllables[-5:])
    )
    assert last == pytest.approx(first, abs=3)


def test_a_voice_learns_and_is_stored(corpus, tmp_path):
    torch.manual_seed(0)
    seen = observe((corpus[row] for row in range(10)), ["low"])
    unseen, voice = observe([corpus[10], corpus[11]], ["low"]), Voice(["low"], ["low"])
    fit(voice, seen, epochs=25)
    average = Voice(["low"], ["low"])
    average.centre, average.scale = voice.centre, 0 * voice.scale
    assert distortion_db(voice, unseen) < 0.8 * distortion_db(average, unseen)

    voice.save(tmp_path / "voice.safetensors")
    again = Voice.load(tmp_path / "voice.safetensors")
    assert distortion_db(again, unseen) == pytest.approx(distortion_db(voice, unseen), rel=0.01)
    prediction = wavy(corpus[10], 130)
    assert share_on_pitch(again.speak(prediction), prediction) > 0.9


def test_a_newer_or_damaged_voice_is_refused(tmp_path, monkeypatch):
    (tmp_path / "cut.safetensors").write_bytes(BUNDLED.read_bytes()[:9000])
    with pytest.raises(ProsodyError, match="damaged"):
        Voice.load(tmp_path / "cut.safetensors")
    monkeypatch.setattr(stored, "FORMAT_VERSION", 0)
    with pytest.raises(ProsodyError, match="newer"):
        Voice.load(BUNDLED)
