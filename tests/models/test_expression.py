"""Accents and break marks, learned from invented speech whose own are known."""

import copy
from dataclasses import replace

import numpy as np
import pytest
import torch

import prosody
from prosody.data.sample import Sample, normal_equations, solve_ridge
from prosody.inference.analysis import analyze
from prosody.inference.predictor import Predictor
from prosody.run import load_run, save_run
from prosody.units import to_frames, to_semitones
from tests.invented import batch_of, recording, recordings, trained

TEXT = "今天我们学习中文，老师喜欢音乐。"


def lifted(said, word, rise_st=0.0):
    """Return a recording with one word 3 semitones up, and its last syllable rising."""
    lift = np.zeros(len(said.acoustics.voiced))
    for syllable in said.syllables:
        lift[slice(*to_frames([syllable.start, syllable.end]))] += 3 * (syllable.word_index == word)
    first, last = to_frames([said.syllables[-1].start, said.syllables[-1].end])
    lift[first:last] += np.linspace(0, rise_st, last - first)
    contour_hz = said.acoustics.contour_hz * 2 ** (lift / 12)
    return replace(said, acoustics=replace(said.acoustics, contour_hz=contour_hz))


def marked(said):
    """Return a recording with `#1` after words, `#3` at its comma and `#4` at its end."""
    following = [syllable.word_index for syllable in said.syllables[1:]] + [None]
    syllables = (
        replace(s, break_level={"，": 3, "。": 4}.get(s.punctuation, int(s.word_index != after)))
        for s, after in zip(said.syllables, following, strict=True)
    )
    return replace(said, syllables=tuple(syllables))


def after_training(speech):
    run = copy.deepcopy(trained("target"))
    batches = [batch_of(speech[start : start + 64]) for start in range(0, len(speech), 64)]
    run.model.estimate_last(Sample(batches))
    return run


@pytest.fixture(scope="module")
def run():
    random = np.random.default_rng(0)
    speech = [lifted(x, random.integers(4), random.normal(0, 3)) for x in recordings(640)]
    return after_training([marked(x) for x in speech])


def syllable_means(result):
    pitch = to_semitones(result.contour_hz)
    spans = (to_frames([s.final_start, s.end]) for s in result.syllables)
    return np.array([pitch[slice(*span)].mean() for span in spans])


def test_the_ridge_solve_agrees_with_least_squares():
    random = np.random.default_rng(0)
    x, y, w = random.normal(size=(40, 3)), random.normal(size=(40, 2)), random.random((40, 2))
    found = solve_ridge(normal_equations(*map(torch.tensor, (x, y, w))), 2.0)
    for own, wanted, root in zip(found, y.T, np.sqrt(w.T), strict=True):
        rows = np.vstack([x * root[:, None], np.sqrt(2) * np.eye(3)])
        np.testing.assert_allclose(own, np.linalg.lstsq(rows, [*wanted * root, 0, 0, 0])[0])


def test_the_analysis_finds_the_prominent_word_and_the_rise():
    model, plain = trained("target").model, recording(900, "high")
    before, after = (analyze(model, x).beliefs for x in (plain, lifted(plain, 1, 2.5)))
    chosen = np.array([syllable.word_index == 1 for syllable in plain.syllables])
    assert chosen[after["emphasis"].argmax()]
    assert (after["prominence_st"] - before["prominence_st"])[chosen].min() > 1.5
    assert np.isfinite(after["ending_st"]).tolist() == [
        bool(s.punctuation) for s in plain.syllables
    ]
    # The last rime's weighted mean rises 1.86, and is 79% of the ending. The phrase rises 0.3.
    assert after["ending_st"][-1] - before["ending_st"][-1] == pytest.approx(1.17, abs=0.15)


def test_an_emphasis_is_made_as_the_corpus_makes_it(run):
    plain, stressed = (Predictor(run).predict(TEXT, emphasize=x) for x in ((), "学习"))
    change = syllable_means(stressed) - syllable_means(plain)
    assert change[4:6].min() > 1.5
    assert np.abs(change[[0, 1, 9, 10, 11]]).max() < 0.8
    # The rule would lengthen the word by a quarter, which these speakers do not.
    lengths = [x.syllables[5].end - x.syllables[4].start for x in (plain, stressed)]
    assert lengths[1] == pytest.approx(lengths[0], rel=0.1)


def test_a_question_rises_where_the_corpus_rises(run):
    plain, asked = (Predictor(run).predict(TEXT, question=x) for x in (False, True))
    change = to_semitones(asked.contour_hz) - to_semitones(plain.contour_hz)
    assert asked.duration == plain.duration
    start, end = change[to_frames([plain.syllables[-1].start, plain.syllables[-1].end]) - 1]
    assert end > 2 + max(start, 0)
    assert np.abs(change[: to_frames(plain.syllables[-4].start)]).max() < 0.01


def test_a_learned_emphasis_has_a_gradient(run):
    amount = torch.tensor(1.0, requires_grad=True)
    result = Predictor(run).predict(TEXT, emphasize="学习", emphasis=amount)
    frame = to_frames(result.syllables[5].final_start)
    result.tensors.contour_hz[frame].backward()
    assert amount.grad > 5


def test_unmarked_text_gets_the_corpus_s_breaks_and_marked_text_keeps_its_own(run):
    levels = [s.break_level for s in Predictor(run).predict(TEXT).syllables]
    assert levels == [0, 1, 0, 1, 0, 1, 0, 3, 0, 1, 0, 1, 0, 4]
    own = Predictor(run).predict("今天#2我们学习。")
    assert [s.break_level for s in own.syllables] == [0, 2, 0, 0, 0, 0]


def test_both_are_stored_with_the_run(run, tmp_path):
    save_run(run, tmp_path)
    style = {"emphasize": "学习", "question": True}
    ours, stored = (x.predict(TEXT, **style) for x in (Predictor(run), prosody.load(tmp_path)))
    np.testing.assert_array_equal(stored.contour_hz, ours.contour_hz)
    assert stored.syllables == ours.syllables
    model = load_run(tmp_path).model
    model.load_state_dict(trained("target").model.state_dict())  # as from an earlier checkpoint
    assert model.variance_adaptor.accents is not None


def test_a_small_corpus_without_marks_keeps_the_rules():
    adaptor = after_training(recordings(64)).model.variance_adaptor
    assert (adaptor.accents, adaptor.breaks) == (None, None)


def test_a_thinned_sample_is_evenly_spaced():
    assert Sample(range(100)).thinned(30).batches == list(range(0, 100, 4))
