import json
import shutil

import pytest

from prosody.cli import main
from tests.report import trained


@pytest.fixture
def corpus(tmp_path_factory):
    return trained.corpus(tmp_path_factory.getbasetemp()).root


@pytest.fixture
def run(tmp_path_factory):
    return trained.runs(tmp_path_factory.getbasetemp())["trees"]


def evaluate(capsys, *words):
    status = main(["evaluate", *map(str, words)])
    return status, *capsys.readouterr()


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def test_json_and_the_table_give_the_same_figures(capsys, corpus, run):
    data = json.loads(evaluate(capsys, corpus, "--model", run, "--json")[1], parse_constant=refuse)
    (model,), baseline = data["models"], data["baseline"]
    overall = model["overall"]
    low, high = overall["intervals"]["centred_rmse_st"]
    assert low < overall["centred_rmse_st"] < high < baseline["overall"]["centred_rmse_st"]
    assert overall["level_accuracy"] is None
    assert list(model["by_speaker"]) == ["high", "low"]
    assert baseline["overall"]["minus_first_model"]["intervals"]["centred_rmse_st"][0] > 0

    table = evaluate(capsys, corpus, "--model", run)[1]
    sentences, name, error, shown_low, _, shown_high, *_ = table.splitlines()[2].split()
    assert (sentences, name) == ("16", "trees")
    shown = [float(x) for x in (error, shown_low, shown_high)]
    assert shown == pytest.approx([overall["centred_rmse_st"], low, high], abs=6e-4)
    assert "accuracy" not in table


def test_a_raw_corpus_scores_as_the_prepared_one_and_gets_a_report(capsys, corpus, run, tmp_path):
    raw = (corpus.parent / "raw", "--alignments", corpus.parent / "timing")
    report = tmp_path / "new" / "report.html"
    printed = evaluate(capsys, *raw, "--model", run, "--json", "--report", report)[1]
    assert printed == evaluate(capsys, corpus, "--model", run, "--json")[1]
    assert report.read_text(encoding="utf-8").count("<audio") == 6 * 2


def test_runs_of_one_name_are_told_apart(capsys, corpus, run, tmp_path):
    twin = shutil.copytree(run, tmp_path / run.name)
    data = json.loads(evaluate(capsys, corpus, "--model", run, "--model", twin, "--json")[1])
    assert [model["name"] for model in data["models"]] == [str(run), str(twin)]
    assert data["models"][1]["overall"]["minus_first_model"]["intervals"]["rmse_st"] == [0, 0]


@pytest.mark.parametrize("words", [(), ("--model", "bundled")])
def test_the_default_is_the_bundled_model(capsys, corpus, run, monkeypatch, words):
    monkeypatch.setattr("prosody.run.BUNDLED", run / "weights.safetensors")
    assert (
        json.loads(evaluate(capsys, corpus, *words, "--json")[1])["models"][0]["name"] == "bundled"
    )


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--report", "notes.txt", "ends in .html"),
        ("--report", "notes.txt/report.html", "not a writable folder"),
        ("--model", "absent", "does not exist"),
    ],
)
def test_a_mistake_is_one_line_and_loses_nothing(capsys, corpus, tmp_path, option, name, cause):
    (tmp_path / "notes.txt").write_text("mine")
    status, out, error = evaluate(capsys, corpus, option, tmp_path / name)
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert cause in error
    assert (tmp_path / "notes.txt").read_text() == "mine"
