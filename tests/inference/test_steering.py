import numpy as np
import pytest
import torch

from prosody import Pin, ProsodyError, Style
from prosody.inference.predictor import Predictor
from prosody.inference.text import MarkedText
from prosody.units import to_frames, to_semitones
from prosody.utterance import Utterance
from tests.invented import recordings, trained

TEXT = "老师喜欢音乐的问题，今天回家看书"


@pytest.fixture(
    params=[("combined", "neural"), ("target", "neural"), ("mean_shape", "linear")], ids=str
)
def predict(request):
    return Predictor(trained(*request.param)).predict


def pitch(result, first=0, last=-1):
    """Semitones on the voiced frames of some syllables."""
    frames = slice(*to_frames([result.syllables[first].start, result.syllables[last].end]))
    return to_semitones(result.contour_hz[frames][result.voiced[frames]])


def lengths(result):
    return np.array([syllable.end - syllable.start for syllable in result.syllables])


def at_given_timing(predictor):
    """Return a `predict` whose draws keep the most likely timing."""

    def predict(text, **controls):
        plain = predictor.predict(text)
        timed = MarkedText(Utterance("", "", text, plain.syllables, plain.duration))
        return next(predictor.predict_many([timed], Style(**controls)))

    return predict


def roughest(result):
    return np.abs(np.diff(to_semitones(result.contour_hz))).max()


def test_shift_range_and_rate_are_exact(predict):
    plain = predict(TEXT)
    np.testing.assert_allclose(pitch(predict(TEXT, shift=2.5)), pitch(plain) + 2.5, atol=1e-3)
    mean = pitch(plain).mean()
    wide = mean + 1.6 * (pitch(plain) - mean)
    np.testing.assert_allclose(pitch(predict(TEXT, range=1.6)), wide, atol=1e-3)
    fast = predict(TEXT, rate=1.25)
    np.testing.assert_allclose(lengths(fast), lengths(plain) / 1.25, atol=1e-7)
    assert fast.duration == pytest.approx(plain.duration / 1.25)
    assert pitch(fast).mean() == pytest.approx(mean, abs=0.3)


def test_emphasis_widens_and_lengthens_a_word_and_compresses_its_clause(predict):
    plain, stressed = predict(TEXT), predict(TEXT, emphasize="音乐")
    assert pitch(stressed, 4, 5).std() > 1.25 * pitch(plain, 4, 5).std()
    assert pitch(stressed, 7, 8).std() < 0.8 * pitch(plain, 7, 8).std()
    expected = np.where(np.isin(np.arange(15), [4, 5]), 1.25, 1)
    np.testing.assert_allclose(lengths(stressed) / lengths(plain), expected, atol=1e-6)
    assert pitch(stressed, 10).std() == pytest.approx(pitch(plain, 10).std(), rel=0.1)
    assert roughest(stressed) < 1.7 * roughest(plain)
    np.testing.assert_allclose(predict(TEXT, emphasize="yin1 yue4").f0, stressed.f0)


def test_a_question_rises_and_its_last_tone_still_falls(predict):
    plain, asked = predict("老师喜欢音乐"), predict("老师喜欢音乐", question=True)
    assert pitch(asked, -1).mean() > pitch(plain, -1).mean() + 2.5
    np.testing.assert_allclose(pitch(asked, 0, 0), pitch(plain, 0, 0), atol=0.05)
    last = pitch(asked, -1)
    assert last[-1] < last.max() - 2


def test_a_pinned_pitch_is_met_and_its_neighbours_follow(predict):
    plain, pins = predict(TEXT), {2: Pin(pitch_hz=300), -1: Pin(pitch_hz=150)}
    pinned = predict(TEXT, pins=pins, shift=1)
    for index, pin in pins.items():
        mean = pitch(pinned, index, index).mean()
        assert mean == pytest.approx(to_semitones(pin.pitch_hz), abs=0.01)
    moves = [pitch(pinned, i, i).mean() - pitch(plain, i, i).mean() - 1 for i in (2, 3, 4)]
    assert moves[0] > moves[1] > moves[2] > 0


def test_a_pinned_target_is_approached(predict):
    result = predict(TEXT, pins={3: Pin(target=(150, -10), duration_seconds=0.6)})
    assert lengths(result)[3] == pytest.approx(0.6)
    late = to_semitones(result.contour_hz[to_frames(result.syllables[3].end - 0.1)])
    assert late == pytest.approx(to_semitones(150) - 10 * (0.2 - 0.05), abs=0.3)
    assert result.beliefs["target_height_hz"][3] == pytest.approx(150, rel=1e-4)


def test_ssml_steers_as_it_says(predict):
    plain = predict("今天回家看书")
    higher = predict('<speak><prosody pitch="+3st">今天回家看书</prosody></speak>')
    np.testing.assert_allclose(pitch(higher), pitch(plain) + 3, atol=0.02)
    marked = predict(
        '<speak>今天<break time="400ms"/><prosody rate="50%">回家</prosody>看书</speak>'
    )
    assert marked.syllables[2].start - marked.syllables[1].end == pytest.approx(0.4)
    np.testing.assert_allclose(lengths(marked) / lengths(plain), [1, 1, 2, 2, 1, 1], atol=1e-6)
    stressed = predict("<speak>今天<emphasis>回家</emphasis>看书</speak>")
    np.testing.assert_allclose(stressed.f0, predict("今天回家看书", emphasize="回家").f0, rtol=1e-4)


def test_a_major_break_mark_makes_a_pause(predict):
    first, second, *_ = predict("看#3书了").syllables
    assert second.start - first.end >= 0.2 - 1e-6


def test_a_seed_repeats_a_draw_and_temperature_0_is_the_most_likely(predict):
    predict = at_given_timing(predict.__self__)
    plain, drawn = predict(TEXT), predict(TEXT, temperature=1, seed=3)
    np.testing.assert_array_equal(predict(TEXT, temperature=1, seed=3).f0, drawn.f0)
    np.testing.assert_array_equal(predict(TEXT, temperature=0, seed=3).f0, plain.f0)
    assert not np.allclose(predict(TEXT, temperature=1, seed=4).f0, drawn.f0, atol=1)
    change = to_semitones(drawn.contour_hz) - to_semitones(plain.contour_hz)
    assert np.corrcoef(change[:-2], change[2:])[0, 1] > 0.9


def test_a_draw_does_not_depend_on_the_rest_of_the_batch():
    predictor, style = Predictor(trained("combined")), Style(temperature=1, seed=0)
    texts = [MarkedText.read(recording.text) for recording in recordings(3)]
    alone = next(predictor.predict_many(texts[-1:], style))
    np.testing.assert_allclose(
        list(predictor.predict_many(texts, style))[-1].f0, alone.f0, rtol=2e-4
    )


@pytest.mark.parametrize(
    ("control", "value"), [("shift", 1.0), ("range", 1.2), ("question", 0.5), ("temperature", 0.7)]
)
def test_the_gradient_of_a_control_is_its_slope(control, value):
    predict = at_given_timing(Predictor(trained("combined")))

    def power(amount):
        return predict(TEXT, seed=1, **{control: amount}).tensors.f0_hz.double().square().mean()

    amount = torch.tensor(value, requires_grad=True)
    power(amount).backward()
    slope = (power(value + 0.02) - power(value - 0.02)) / 0.04
    assert amount.grad.item() == pytest.approx(slope.item(), rel=0.02)


def test_rate_emphasis_and_pins_have_gradients_too():
    predict = Predictor(trained("combined")).predict
    rate, emphasis, hz = (torch.tensor(x, requires_grad=True) for x in (1.0, 1.0, 200.0))
    result = predict(TEXT, rate=rate, emphasize="音乐", emphasis=emphasis, pins={1: Pin(hz)})
    end = result.tensors.bounds_seconds[-1, 2]
    (by_rate,) = torch.autograd.grad(end, rate, retain_graph=True)
    assert by_rate.item() == pytest.approx(-end.item(), rel=1e-4)
    for gradient in torch.autograd.grad(result.tensors.f0_hz.sum(), (rate, emphasis, hz)):
        assert gradient.isfinite()
        assert gradient != 0


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ({"rate": 0}, "rate is 0, but must be"),
        ({"shift": float("nan")}, "shift is nan"),
        ({"shfit": 1}, "Did you mean 'shift'"),
        ({"speaker": "lwo"}, "Did you mean 'low'"),
        ({"emphasize": "电话"}, "not in the text"),
        ({"pins": {15: Pin(200)}}, "has 15 syllables"),
        ({"pins": {0: Pin(duration_seconds=-1)}}, "duration_seconds is -1"),
    ],
)
def test_a_wrong_control_is_explained(controls, message):
    with pytest.raises(ProsodyError, match=message):
        Predictor(trained("target")).predict(TEXT, **controls)
