import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prosody import ProsodyError, ProsodyWarning
from prosody.inference.predictor import Predictor
from prosody.inference.text import MarkedText
from prosody.units import to_frames, to_semitones
from tests.invented import recordings, trained


@pytest.fixture(scope="module")
def predictor():
    return Predictor(trained("combined"))


def test_a_result_has_frames_syllables_and_beliefs(predictor):
    result = predictor.predict("你好今天，天气真好。", speaker="low")
    assert [syllable.pinyin for syllable in result.syllables[:3]] == ["ni2", "hao3", "jin1"]
    assert len(result.times) == len(result.f0) == to_frames(result.duration)
    pause = slice(*to_frames([result.syllables[3].end, result.syllables[4].start]))
    assert pause.stop > pause.start
    assert not result.f0[pause].any()
    assert 80 < np.median(result.f0[result.f0 > 0]) < 150
    assert {"target_height_hz", "level", "mean_state", "break"} < result.beliefs.keys()
    low, high = result.interval_hz()
    assert ((low < result.contour_hz) & (result.contour_hz < high)).all()


def test_given_timing_is_kept_and_pitch_lands_on_its_frames(predictor):
    recording = recordings(1, first=100)[0]
    result, natural = next(predictor.predict_many([MarkedText(recording)])), recording.acoustics
    assert (result.syllables, result.duration) == (recording.syllables, recording.duration)

    def error(lag):
        late = np.roll(to_semitones(result.contour_hz), lag)
        return (late - to_semitones(natural.contour_hz))[natural.voiced].std()

    assert error(0) < min(error(-3), error(3))


def test_a_long_text_is_its_sentences_in_a_row(predictor):
    texts = [recording.text for recording in recordings(40)]
    whole, last = predictor.predict("".join(texts)), predictor.predict(texts[-1])
    np.testing.assert_allclose(whole.f0[-len(last.f0) :], last.f0, rtol=1e-3)
    starts = [syllable.start for syllable in whole.syllables]
    assert starts == sorted(starts)


def test_what_cannot_be_read_is_named(predictor):
    with pytest.warns(ProsodyWarning, match="オ"):
        assert len(predictor.predict("今天オ").syllables) == 2


@pytest.mark.filterwarnings("ignore::prosody.ProsodyWarning")
@settings(max_examples=40)
@given(
    text=st.text("今天儿嗯一不啊，。？#134a 😀", max_size=12),
    rate=st.sampled_from([0.2, 1, 5]),
    temperature=st.sampled_from([0, 3]),
)
def test_any_text_gives_finite_prosody_or_our_error(predictor, text, rate, temperature):
    try:
        result = predictor.predict(text, rate=rate, temperature=temperature, seed=0)
    except ProsodyError:
        return
    assert np.isfinite([result.contour_hz, result.energy_db, result.deviation_st]).all()
    assert (result.contour_hz > 0).all()
    assert all(s.start <= s.final_start < s.end for s in result.syllables)
