"""No command writes over a file that it read."""

import json
import os
import shutil
import sys
from types import SimpleNamespace

import pytest

from prosody import cli
from prosody.corpus.prepare import prepare
from prosody.corpus.synthetic import generate
from prosody.files import write_text
from prosody.run import load_run, save_run

CUE = "1\n00:00:00,000 --> 00:00:01,500\n你好。\n"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    generate(folder / "raw", 3, speakers=("low",), alignments=folder / "grids")
    shutil.copytree(folder / "raw/low", folder / "listed", ignore=shutil.ignore_patterns("*.lab"))
    rows = (
        {"audio_filepath": f"{path.stem}.wav", "text": path.read_text().strip()}
        for path in sorted(folder.glob("raw/low/*.lab"))
    )
    (folder / "listed/manifest.json").write_text("".join(json.dumps(row) + "\n" for row in rows))
    prepare(folder / "raw", folder / "prepared", alignments=folder / "grids", jobs=1)
    save_run(load_run(), folder / "run")
    (folder / "a.json").write_text(json.dumps({"format_version": 1, "text": "你好。"}))
    write_text(folder / "cues/0001.srt", CUE)
    (folder / "prediction.csv").write_text("银行 yin2 hang2\n")
    return folder


@pytest.fixture
def here(made, tmp_path, monkeypatch):
    shutil.copytree(made, tmp_path, dirs_exist_ok=True)
    (tmp_path / "link").symlink_to("cues")
    (tmp_path / "linked.srt").symlink_to("cues/0001.srt")
    os.link(tmp_path / "cues/0001.srt", tmp_path / "hard.srt")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "render --edits a.json --out a.wav --format json",
        "render 你好 --model run --out run/run.wav --format json",
        "predict --from cues/0001.srt --format json,srt --out-dir cues",
        "predict --from cues/0001.srt --format srt --out-dir link",
        "predict --from linked.srt --format srt --out-dir raw/../cues",
        "predict --from hard.srt --format srt --out-dir cues",
        "predict 银行 --lexicon prediction.csv --format csv --out-dir .",
        "analyze listed --format nemo --out-dir listed",
        "render {text} --like raw/low/0001.wav --out raw/low/0001.flac --format textgrid",
        "analyze raw --alignments grids --out-dir grids/low",
        "export --model run --out run/weights.safetensors",
        "prepare raw new --train-aligner raw/low/0001.wav",
        "prepare raw prepared --aligner prepared/aligner.safetensors",
    ],
)
def test_an_output_never_replaces_an_input(here, command, capsys):
    shutil.copy("grids/low/0001.TextGrid", "raw/low")
    before, text = files_in(here), (here / "raw/low/0001.lab").read_text()
    assert cli.main([word.format(text=text) for word in command.split()]) == 1
    assert "is an input of this command" in capsys.readouterr().err.splitlines()[-1]
    assert files_in(here) == before


@pytest.mark.parametrize(
    "command",
    [
        "render --edits a.json --out a.wav --format csv",
        "predict --from cues/0001.srt --format json --out-dir cues",
        "analyze raw --format json,csv --out-dir raw/low",
        "analyze listed --format hts,corpus-csv,fastspeech2,nemo --out-dir listed/results",
        "prepare raw prepared --jobs 1",
        pytest.param(
            "adapt prepared --model run --speaker new --out run --overwrite", marks=pytest.mark.slow
        ),
    ],
)
def test_a_command_may_replace_its_own_results(here, command):
    before = files_in(here)
    assert [cli.main(command.split()) for _ in range(2)] == [0, 0]
    assert files_in(here) != before


def test_a_new_command_is_held_to_the_rule_and_a_program_is_not(tmp_path, monkeypatch):
    path = tmp_path / "notes.txt"
    path.write_text("mine")

    def shout(_=None):
        write_text(path, path.read_text().upper())

    command = SimpleNamespace(configure=lambda parser: None, run=shout)
    monkeypatch.setitem(sys.modules, "prosody.cli.shout", command)
    monkeypatch.setitem(cli.COMMANDS, "shout", "")
    assert (cli.main(["shout"]), path.read_text()) == (1, "mine")
    shout()
    assert path.read_text() == "MINE"
