"""A run or a corpus is read by the inventory that it stored, whatever its language has become."""

import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

import prosody
from prosody.corpus.prepare import open_corpus
from prosody.corpus.store import write_corpus
from prosody.inference.predictor import Predictor
from prosody.languages.zh.language import Mandarin
from prosody.models.registry import build_model
from prosody.run import load_run, save_run
from tests.released.test_version1 import EXPECTED, STORED, assert_predicts


def change_mandarin(monkeypatch):
    old = Mandarin.inventory
    new = replace(
        old,
        initials=("", *old.initials[:0:-1]),
        finals=old.finals[::-1],
        parts_of_speech=(*old.parts_of_speech, "new"),
        initial_classes=dict(reversed(old.initial_classes.items())),
    )
    monkeypatch.setattr(Mandarin, "inventory", new)
    return new


@pytest.mark.parametrize("encoder", ["neural", "linear", "tree"])
def test_a_run_outlives_a_change_of_its_language(encoder, tmp_path, monkeypatch):
    save_run(load_run(STORED / encoder), tmp_path)
    change_mandarin(monkeypatch)
    for run in (STORED / encoder, tmp_path):
        assert_predicts(run, encoder)


def test_a_new_model_takes_the_new_inventory_and_keeps_it(tmp_path, monkeypatch):
    run, new = load_run(STORED / "linear"), change_mandarin(monkeypatch)
    model = build_model(["a"], {"name": "frames"}, {"name": "neural", "width": 4})
    for parameter in model.encoder.parameters():
        parameter.data.normal_()
    model.pitch.linear.weight.data.normal_(std=0.1)
    run = replace(run, model=model, architecture=model.architecture)
    save_run(run, tmp_path)
    before = Predictor(run).predict(EXPECTED["text"])
    monkeypatch.undo()
    loaded = prosody.load(tmp_path)
    assert tuple(loaded.model.inventory.initials) == new.initials
    np.testing.assert_array_equal(loaded.predict(EXPECTED["text"]).f0, before.f0)


def test_a_corpus_keeps_its_inventory(tmp_path, monkeypatch):
    old = open_corpus(STORED / "corpus")
    write_corpus(tmp_path, old)
    change_mandarin(monkeypatch)
    again = open_corpus(tmp_path)
    assert again.inventory.describe() == old.inventory.describe() != Mandarin.inventory.describe()
    assert [u.syllables for u in again] == [u.syllables for u in old]


@pytest.mark.parametrize("kind", ["model", "encoder"])
def test_a_run_cannot_have_a_name_imported(kind, tmp_path):
    shutil.copytree(STORED / "linear", tmp_path, dirs_exist_ok=True)
    description = json.loads((tmp_path / "run.json").read_bytes())
    description["architecture"][kind]["name"] = "tabnanny:check"
    (tmp_path / "run.json").write_text(json.dumps(description))
    with pytest.raises(prosody.ProsodyError, match=f"Unknown {kind} 'tabnanny:check'"):
        prosody.load(tmp_path)
    assert "tabnanny" not in sys.modules
