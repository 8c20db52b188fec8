"""What the release d22e49d stored opens, resumes, predicts and draws as it did.

That release wrote `version2/`, from invented speech. Never write those files again.
"""

import json
import shutil
from pathlib import Path

import pytest
import safetensors.torch
from prosody.embedded import PitchPredictor
from torch.testing import assert_close

import prosody
from prosody.corpus.prepare import open_corpus
from prosody.inference.edits import Edits
from prosody.models.lightning import CombinedModel
from prosody.models.registry import MODELS
from prosody.training.config import compose
from prosody.training.fit import train

STORED = Path(__file__).parent / "version2"
EXPECTED = json.loads((STORED / "expected.json").read_bytes())


def assert_same(result, then, tolerance=0.05):
    assert [s.end for s in result.syllables] == pytest.approx(then["ends"], abs=1e-4)
    assert result.contour_hz[::16] == pytest.approx(then["contour_hz"], abs=tolerance)
    assert result.energy_db[::16] == pytest.approx(then["energy_db"], abs=tolerance)


def assert_predicts(path, name, tolerance=0.05):
    model, then = prosody.load(path), EXPECTED["predictions"][name]
    for way in then["ways"]:
        assert_same(model.predict(then["text"], **way["controls"]), way, tolerance)


@pytest.mark.parametrize("name", ["english", "lexicon", "combined"])
def test_a_run_predicts_and_draws_as_it_did(name):
    assert prosody.load(STORED / name).model.variance_adaptor.accents is not None
    assert_predicts(STORED / name, name)


def test_a_checkpoint_predicts_as_it_did():
    assert_predicts(STORED / "stopped" / "last.ckpt", "checkpoint")
    assert CombinedModel.load_from_checkpoint(STORED / "stopped" / "last.ckpt").estimated


def test_a_run_with_a_plug_in_predicts_as_it_did(monkeypatch):
    monkeypatch.setitem(MODELS.built_in, "terraces", "tests.released.plugin:Terraces")
    assert_predicts(STORED / "plugin", "plugin")


@pytest.mark.parametrize("name", ["stopped", "stopped-levels"])
def test_a_stopped_run_resumes_to_where_it_would_have_ended(name, tmp_path, monkeypatch):
    for folder in (name, "corpus"):
        shutil.copytree(STORED / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("prosody.models.network.LEAST_SYLLABLES", 50)
    train(compose([*EXPECTED[name], f"out={name}"]))
    assert_predicts(name, f"resumed {name}", tolerance=0.1)


def test_a_prepared_corpus_opens_whole():
    for utterance, then in zip(open_corpus(STORED / "corpus"), EXPECTED["corpus"], strict=True):
        assert (utterance.id, utterance.speaker) == (then["id"], then["speaker"])
        assert " ".join(s.pinyin for s in utterance.syllables) == then["pinyin"]
        assert utterance.syllables[-1].end == then["end"]
        assert utterance.acoustics.contour_hz.mean() == pytest.approx(then["mean_hz"])


def test_edits_ask_what_they_did():
    edits, model = Edits.read(STORED / "edits.json"), prosody.load(STORED / "english")
    (result,) = model.predict_many([model.read(edits.text, speaker=edits.speaker)], edits.style)
    assert_same(result, EXPECTED["edits"])


def test_a_hosts_pitch_predictor_predicts_as_it_did():
    stored = safetensors.torch.load_file(STORED / "pitch_predictor.safetensors")
    layer = PitchPredictor(4, hidden_size=8).eval()
    layer.load_state_dict({name: stored[f"weights/{name}"] for name in layer.state_dict()})
    result = layer(*(stored[name] for name in ("encodings", "durations", "lengths", "f0_hz")))
    for name, found in result._asdict().items():
        assert_close(found, stored[f"result/{name}"], rtol=1e-4, atol=1e-5)
