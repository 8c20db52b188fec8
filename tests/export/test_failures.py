"""Mistakes get one line, and a failed export changes nothing."""

import sys

import pytest
import torch

from prosody.cli import main
from prosody.export import writing
from prosody.run import load_run


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--format onxx --out new", "Did you mean 'onnx'? Choose from: onnx, torch, safetensors."),
        ("--out new", "--format: onnx, torch, safetensors"),
        ("--format onnx", "--out"),
        ("--format torch --out a.onnx", "ends in .pt2"),
        ("--format onnx --out notes.txt", "ends in .onnx"),
        ("--format safetensors --out notes.txt/deeper", "notes.txt"),
        ("--format onnx --out new --model absent", "absent does not exist"),
        ("--format onnx --out new --model a.onnx", "another runtime"),
    ],
)
def test_a_mistake_is_one_line(small_run, tmp_path, monkeypatch, capsys, words, told):
    monkeypatch.chdir(tmp_path)
    for name in ("notes.txt", "a.onnx"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    assert main(["export", "--model", str(small_run), *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert told in line
    assert contents(tmp_path) == before


def test_a_missing_extra_says_how_to_install_it(small_run, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert main(["export", "--model", str(small_run), "--out", str(tmp_path / "a/b.onnx")]) == 1
    assert 'pip install ".[onnx]"' in capsys.readouterr().err
    assert contents(tmp_path) == {}


def test_an_export_that_differs_is_refused_and_the_earlier_one_stays(
    small_run, make_run, tmp_path, monkeypatch, capsys
):
    words = ["export", "--format", "safetensors", "--out", str(tmp_path), "--model"]
    assert main([*words, str(make_run("vector_pair"))]) == 0
    before = contents(tmp_path)

    def load_sharp(path, **options):
        run = load_run(path, **options)
        with torch.no_grad():
            run.model.speakers.pitch.mean.weight += 0.02
        return run

    monkeypatch.setattr(writing, "load_run", load_sharp)
    assert main([*words, str(small_run)]) == 1
    assert "differs by 0.02 semitones" in capsys.readouterr().err
    assert contents(tmp_path) == before
