"""What release 0.1.0 stored opens, resumes and predicts as it did.

That release wrote `version1/`, from the synthetic corpus. Never write those files again.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import prosody
from prosody import formats
from prosody.align.aligner import Aligner
from prosody.corpus.prepare import open_corpus
from prosody.corpus.store import PreparedCorpus
from prosody.text import read
from prosody.training.config import compose
from prosody.training.fit import train

STORED = Path(__file__).parent / "version1"
EXPECTED = json.loads((STORED / "expected.json").read_bytes())
STEERED = {"shift": 1, "rate": 1.1, "emphasize": "公园", "question": True}


def assert_predicts(path, name, tolerance=0.05):
    model = prosody.load(path)
    steered = STEERED | {"pins": {1: prosody.Pin(pitch_hz=180)}}
    for way, controls in {"plain": {}, "steered": steered}.items():
        result, then = (
            model.predict(EXPECTED["text"], **controls),
            EXPECTED["predictions"][name][way],
        )
        assert [s.end for s in result.syllables] == pytest.approx(then["ends"], abs=1e-4)
        assert result.contour_hz[::16] == pytest.approx(then["contour_hz"], abs=tolerance)
        assert result.energy_db[::16] == pytest.approx(then["energy_db"], abs=tolerance)


@pytest.mark.parametrize("encoder", ["neural", "linear", "tree"])
def test_a_run_predicts_as_it_did(encoder):
    assert_predicts(STORED / encoder, encoder)


def test_an_export_predicts_as_its_run():
    assert_predicts(STORED / "export", "tree")


def test_a_prepared_corpus_opens_whole():
    corpus = open_corpus(STORED / "corpus")
    for utterance, then in zip(corpus, EXPECTED["corpus"], strict=True):
        assert (utterance.id, utterance.speaker) == (then["id"], then["speaker"])
        assert " ".join(s.pinyin for s in utterance.syllables) == then["pinyin"]
        assert utterance.syllables[-1].end == then["end"]
        assert utterance.acoustics.contour_hz.mean() == pytest.approx(then["mean_hz"])


def test_a_stopped_run_resumes_to_where_it_would_have_ended(tmp_path, monkeypatch):
    for name in ("stopped", "corpus"):
        shutil.copytree(STORED / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    train(compose([*EXPECTED["stopped"], "out=stopped"]))
    assert_predicts("stopped", "resumed", tolerance=0.5)


def test_a_stopped_run_is_not_resumed_on_other_recordings(tmp_path, monkeypatch):
    for name in ("stopped", "corpus"):
        shutil.copytree(STORED / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    whole = PreparedCorpus.__getitem__

    def higher(corpus, index):
        said = whole(corpus, index)
        pitch = said.acoustics.contour_hz * 1.01
        return replace(said, acoustics=replace(said.acoustics, contour_hz=pitch))

    monkeypatch.setattr(PreparedCorpus, "__getitem__", higher)
    with pytest.raises(prosody.ProsodyError, match="differs in its corpus"):
        train(compose([*EXPECTED["stopped"], "out=stopped"]))


def test_an_aligner_aligns_as_it_did():
    then = EXPECTED["alignment"]
    aligner, log_mel = Aligner.load(STORED / "aligner.safetensors"), np.load(STORED / "log_mel.npy")
    found = aligner.align(log_mel, read(then["text"]).syllables)
    np.testing.assert_allclose(found.state_bounds, then["state_bounds"])


def outline(value, path=""):
    """Yield the path of every key in JSON data."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}/{key}"
            yield from outline(inner, f"{path}/{key}")
    elif isinstance(value, list) and value:
        yield from outline(value[0], path)


def test_json_keeps_its_keys():
    now = formats.as_json(prosody.load(STORED / "neural").predict("你好。"))
    then = json.loads((STORED / "prediction.json").read_bytes())
    assert set(outline(then)) <= set(outline(json.loads(now) if isinstance(now, str) else now))
