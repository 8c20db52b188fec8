"""Exports of a language whose syllables have phones."""

import json

import pytest
import torch

from prosody.data.symbols import encode_syllables
from prosody.export.destination import Destination
from prosody.export.probes import Probes
from prosody.export.writing import export
from prosody.inference.predictor import Predictor
from tests.formats.samples import english
from tests.untrained import untrained


@pytest.mark.slow
def test_an_english_export_describes_its_inventory_and_times_each_phone(tmp_path):
    pytest.importorskip("onnxruntime")
    from prosody.export.onnx.file import load

    run, destination = untrained("en", english()), Destination.of(tmp_path, "onnx")
    export(run, destination, print)
    about = json.loads(destination.description.read_bytes())
    names = [column["name"] for column in about["symbol_columns"]]
    assert names[-8::4] == ["onset_1", "coda_1"]
    assert about["inputs"][0]["shape"] == ["batch", "syllables", len(names)]
    assert "NG" in about["inventory"]["phones"]
    assert "pinyin" not in about

    syllables = Predictor(run).predict("A strange sixth act").syllables
    symbols = torch.from_numpy(encode_syllables(syllables, run.model.inventory))[None]
    inputs = Probes(run).plain([len(syllables)])._replace(symbols=symbols)
    seconds = load(destination.model)(*inputs)["phone_seconds"].flatten()
    expected = [phone.end - phone.start for s in syllables for phone in s.phones]
    assert seconds[seconds > 0].tolist() == pytest.approx(expected, abs=1e-5)
    assert len({round(x, 4) for x in expected}) == len(expected)
