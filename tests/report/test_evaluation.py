from dataclasses import replace

import numpy as np
import pytest

import prosody
from prosody.corpus.store import write_corpus
from prosody.inference.analysis import analyze
from prosody.inference.text import MarkedText
from prosody.report import evaluation
from prosody.run import load_run


def test_figures_are_those_of_sentences_predicted_one_at_a_time(corpus, runs, monkeypatch):
    monkeypatch.setattr(evaluation, "_PADDED_SECONDS_AT_ONCE", 20)
    found = evaluation.evaluate(corpus, {name: load_run(path) for name, path in runs.items()})
    predictor, pitch, lengths, levels = prosody.load(runs["levels"]), [], [], []
    for recording in (r for r in corpus if r.speaker == "low"):
        timed, measured = next(predictor.predict_many([MarkedText(recording)])), recording.acoustics
        error = 12 * np.log2(timed.contour_hz / measured.contour_hz)[measured.reliable]
        pitch.extend(error - error.mean())
        said = predictor.predict(recording.text, "low").syllables
        pairs = zip(said, recording.syllables, strict=True)
        lengths.extend(a.end - a.start - (b.end - b.start) for a, b in pairs)
        natural = analyze(predictor.model, recording).beliefs["level"]
        levels.extend((natural == timed.beliefs["level"])[np.isfinite(natural)])

    own, trees, _ = found.by_speaker["low"].rows
    assert own["centred_rmse_st"].value == pytest.approx(np.std(pitch), rel=1e-3)
    assert own["syllable_rmse_ms"].value == pytest.approx(
        1000 * np.sqrt(np.mean(np.square(lengths))), rel=1e-3
    )
    assert own["level_accuracy"].value == pytest.approx(np.mean(levels))
    assert np.isnan(trees["level_accuracy"].value)
    assert sum(scores.syllables for scores in found.by_tone.values()) == found.overall.syllables


def test_an_unknown_speaker_is_enrolled_with_a_warning(corpus, runs, tmp_path):
    def raised(recording):
        measured = replace(recording.acoustics, contour_hz=2 * recording.acoustics.contour_hz)
        return replace(recording, speaker="child", acoustics=measured)

    others = write_corpus(tmp_path, (raised(r) for r in corpus if r.speaker == "high"))
    run = load_run(runs["trees"])
    with pytest.warns(prosody.ProsodyWarning, match="trees does not know child"):
        found = evaluation.evaluate(others, {"trees": run})
    model, mean = (row["rmse_st"].value for row in found.overall.rows)
    assert model < mean < 4
    assert "child" not in run.model.speakers.names


def test_an_empty_corpus_is_refused(tmp_path):
    with pytest.raises(prosody.ProsodyError, match="holds no sentence"):
        evaluation.evaluate(write_corpus(tmp_path, []), {})
