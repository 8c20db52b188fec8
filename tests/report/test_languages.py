"""Scores and the page in English."""

import numpy as np
import pytest

from prosody import ProsodyError, languages
from prosody.corpus.store import write_corpus
from prosody.inference.predictor import Predictor
from prosody.report import page, summary
from prosody.report.evaluation import evaluate
from tests.formats.samples import english, recorded, sample, spoken
from tests.untrained import untrained

TEXTS = ("Seven nations are waiting for another answer.", "Nobody ever understood it.")


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    some = (recorded(spoken(text, "en", id=str(n))) for n, text in enumerate(TEXTS))
    return write_corpus(tmp_path_factory.mktemp("en"), some, language=languages.get("en"))


def test_words_are_scored_and_syllables_are_classed_by_stress(recordings):
    run = untrained("en", english())
    found = evaluate(recordings, {"random": run})
    errors = [
        ours.end - ours.start - (theirs.end - theirs.start)
        for text in TEXTS
        for ours, theirs in zip(
            Predictor(run).predict(text).words, spoken(text, "en").words, strict=True
        )
    ]
    (model,) = summary.as_json(found)["models"]
    assert model["overall"]["word_rmse_ms"] == pytest.approx(
        1000 * np.sqrt(np.mean(np.square(errors))), rel=1e-3
    )
    assert list(model["by_tone"]) == ["0", "1", "2"]
    assert "\nstress " in summary.tables(found)
    with pytest.warns(UserWarning, match="no players"):
        html = page.render(found, "dev")
    assert "By stress" in html
    assert "By tone" not in html


def test_a_model_of_another_language_is_refused(recordings):
    with pytest.raises(ProsodyError, match="model of zh"):
        evaluate(recordings, {"other": untrained("zh", sample())})
