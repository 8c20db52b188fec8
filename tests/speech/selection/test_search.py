import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody import ProsodyError, ProsodyWarning
from prosody.result import Prosody
from prosody.speech import Costs, UnitVoice
from prosody.speech.phone_table import first_table
from prosody.speech.selection.marks import pitch_marks
from prosody.speech.selection.phonetics import stand_in
from prosody.speech.selection.search import cheapest_path
from prosody.speech.selection.trees import Trees
from prosody.speech.selection.units import Units
from prosody.units import to_semitones
from tests.speech.listening import level_db, retimed, share_on_pitch, wavy

PHONES = first_table().names


@pytest.fixture(scope="module")
def voice(corpus):
    return UnitVoice(corpus)


def kinds(*phones):
    steps = {phone: range(6 if phone[0] == "-" else 3) for phone in phones}
    return [6 * PHONES.index(phone) + step for phone in phones for step in steps[phone]]


@given(sizes=st.lists(st.integers(1, 4), min_size=1, max_size=5), seed=st.integers(0, 999))
def test_the_path_is_the_cheapest_of_all(sizes, seed):
    random = np.random.default_rng(seed).random
    steps = [(random(shape), random(shape[1])) for shape in itertools.pairwise([0, *sizes])]

    def total(path):
        own = sum(step[1][choice] for step, choice in zip(steps, path, strict=True))
        pairs = zip(steps[1:], itertools.pairwise(path), strict=True)
        return own + sum(step[0][pair] for step, pair in pairs)

    assert tuple(cheapest_path(steps)) == min(itertools.product(*map(range, sizes)), key=total)


def test_a_tree_finds_the_class_of_neighbour_that_changes_the_sound():
    random = np.random.default_rng(0)
    after = random.choice([PHONES.index(phone) for phone in "b p m d t g k".split()], 400)
    labial = np.isin(after, [PHONES.index(phone) for phone in "bpm"])
    context = np.column_stack([0 * after, after, 0 * after])
    spectrum = (5 * labial[:, None] + random.normal(size=(400, 2))).astype(np.float32)
    kind = np.full(400, kinds("-a")[5])
    trees = Trees.of(Units(kind, context, None, None, None, None, spectrum, None))
    unseen = np.array([[0, PHONES.index(phone), 0] for phone in ("f", "h")])
    assert trees.mean[trees.leaves(kind[:2], unseen), 0] == pytest.approx([5, 0], abs=0.3)


@pytest.mark.parametrize("polarity", [1, -1])
def test_marks_fall_on_the_pulses_even_where_the_tracker_is_a_little_off(polarity):
    times, pulses = np.arange(16000) / 16000, np.arange(0.0031, 1, 1 / 125)
    samples = polarity * sum(np.exp(-(((times - pulse) / 0.0004) ** 2)) for pulse in pulses)
    marks = pitch_marks(samples, 16000, np.full(200, 128.0), np.ones(200, bool))[5:-5]
    assert np.diff(marks) == pytest.approx(1 / 125, abs=1e-4)
    assert abs(marks[:, None] - pulses).min(1).max() < 0.0005


def test_a_recorded_sentence_is_found_nearly_whole(corpus, voice):
    prediction = Prosody.natural(corpus[3])
    taken = voice.select(prediction).taken
    assert (taken[1:, 0] == taken[:-1, 1]).mean() > 0.85


def test_the_continuity_pitch_and_duration_costs_lower_what_they_measure(corpus, voice):
    prediction = retimed(wavy(corpus[3], 135), lambda time, _: 0.75 * time)

    def errors(**weights):
        taken, placed, contour_hz, _ = voice.select(prediction, Costs(**weights))
        off_st = to_semitones(contour_hz) - to_semitones(prediction.contour_hz)
        return {
            "continuity": (taken[1:, 0] != taken[:-1, 1]).mean(),
            "pitch": abs(off_st[prediction.voiced]).mean(),
            "duration": abs(np.diff(taken).sum() - np.diff(placed).sum()),
        }

    for name in ("continuity", "pitch", "duration"):
        assert errors(**{name: 10})[name] < 0.8 * errors(**{name: 0})[name], name


def test_the_energy_cost_changes_the_choice(corpus, voice):
    natural = Prosody.natural(corpus[3])
    uneven = replace(natural, energy_db=natural.energy_db + 6 * np.sin(8 * natural.times))
    for weight, same in ((0, True), (20, False)):
        a, b = (voice.select(p, Costs(energy=weight)).taken for p in (natural, uneven))
        assert np.array_equal(a, b) == same


@pytest.mark.parametrize(("hertz", "stretch"), [(95, 1.5), (160, 0.8)])
def test_units_are_joined_at_the_predicted_pitch_and_energy(corpus, voice, hertz, stretch):
    prediction = retimed(wavy(corpus[5], hertz), lambda time, _: stretch * time)
    prediction = replace(prediction, energy_db=np.full(len(prediction.voiced), -30.0))
    sound = voice.speak(prediction)
    assert share_on_pitch(sound, prediction) > 0.85
    for syllable in prediction.syllables:
        assert level_db(sound, syllable.start, syllable.end) == pytest.approx(-30, abs=1.5)


def test_units_can_keep_their_own_pitch(corpus, voice):
    prediction = wavy(corpus[5], 260)
    own = replace(prediction, contour_hz=voice.select(prediction).contour_hz)
    assert np.median(own.contour_hz) < 170
    assert share_on_pitch(voice.speak(prediction, unit_pitch=True), own) > 0.6


@pytest.mark.parametrize(("hertz", "stretch"), [(3, 1), (20_000, 1), (150, 0.02), (150, 4)])
def test_any_prediction_gives_finite_sound_that_does_not_clip(corpus, voice, hertz, stretch):
    prediction = retimed(wavy(corpus[0], hertz), lambda time, _: stretch * time)
    samples, rate = voice.speak(prediction, gain_db=40)
    assert len(samples) == len(prediction.voiced) * rate // 200
    assert 0.5 < abs(samples).max() < 0.95


def test_a_missing_phone_is_made_of_the_nearest():
    available = kinds("b", "s", "ch", "m", "-a", "-iou", "-ong", "-en")
    made = [stand_in(kind, available) for kind in kinds("-iong")]
    assert made == kinds("-iou")[:3] + kinds("-ong")[3:]
    for missing, nearest in (("n", "m"), ("q", "ch"), ("x", "s"), ("d", "b")):
        assert [stand_in(kind, available) for kind in kinds(missing)] == kinds(nearest)
    assert stand_in(kinds("b")[0], kinds("-a")) in kinds("-a")


def test_a_missing_phone_is_spoken_with_a_warning(corpus, voice):
    natural = Prosody.natural(corpus[0])
    rare = replace(natural.syllables[0], final="io")
    with pytest.warns(ProsodyWarning, match="never says -io,"):
        sound = voice.speak(replace(natural, syllables=(rare, *natural.syllables[1:])))
    assert level_db(sound, rare.final_start, rare.end) > -45


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_a_weight_must_be_usable(weight):
    with pytest.raises(ProsodyError, match="pitch cost"):
        Costs(pitch=weight)
