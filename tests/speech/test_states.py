import numpy as np
from numpy.testing import assert_allclose

from prosody import languages
from prosody.speech.phone_table import PhoneTable
from prosody.speech.states import States, frame_moments, frame_states, voicing
from tests.formats.samples import english, sample


def test_states_know_their_phones_and_see_nothing_beyond_a_pause():
    states = States.of(sample().syllables)
    assert np.bincount(states.syllable).tolist() == [6, 9, 9, 9, 9]
    last_of_nar = np.flatnonzero(states.syllable == 2)[-1]
    assert [states.table.names[phone] for phone in states.phones[last_of_nar]] == [
        "-v",
        "n",
        "-a",
        "",
        "",
    ]
    own = [states.table.names[kind // 6] for kind in states.kind[states.syllable == 2]]
    assert own == ["n"] * 3 + ["-a"] * 3 + ["-er"] * 3


def test_each_phone_is_shared_out_in_proportion():
    states = States.of(sample().syllables)
    bounds = states.divide(np.where(states.column == 0, 2.0, 1.0))
    assert_allclose(bounds[6:10], [[0.4, 0.45], [0.45, 0.475], [0.475, 0.5], [0.5, 0.525]])


def test_a_frame_in_a_pause_takes_the_nearest_state():
    state, spoken = frame_states(np.array([[0.005, 0.015], [0.035, 0.04]]), 9)
    assert state.tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 1]
    assert np.flatnonzero(spoken).tolist() == [1, 2, 7]


def test_moments_are_those_of_the_frames_in_a_span():
    track = np.random.default_rng(0).normal(size=(20, 2))
    mean, variance = frame_moments(track, np.array([[0.01, 0.04], [0.05, 0.05], [0.1, 0.1]]))
    assert_allclose(mean, [track[2:8].mean(0), track[10], track[19]])
    assert_allclose(variance[0], track[2:8].var(0))


def english_table():
    return PhoneTable(languages.get("en").inventory, "en")


def test_every_phone_of_a_cluster_has_its_own_states():
    six = english().syllables[:1]
    states = States.of(six, english_table())
    names = [states.table.names[kind // 6] for kind in states.kind]
    assert names == ["S"] * 3 + ["-IH"] * 6 + ["K"] * 3 + ["S"] * 3
    assert_allclose(np.diff(states.aligned(np.zeros((1, 10))))[9:12, 0], 0.02)


def test_a_voiceless_coda_has_no_pitch():
    result = english()
    voiced = voicing(result, english_table())
    middles = [round(100 * (p.start + p.end)) for s in result.syllables[:2] for p in s.phones]
    assert voiced[middles].tolist() == [False, True, False, False, True, True]
