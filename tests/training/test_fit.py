import csv
import itertools
import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest
import safetensors
import torch
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import prosody
from prosody.cli import main
from prosody.corpus import prepare as preparing
from prosody.corpus.store import PreparedCorpus, write_corpus
from prosody.errors import ProsodyError
from prosody.folders import description_file
from prosody.inference.recordings import enrol
from prosody.models.lightning import ProsodyModel
from prosody.run import load_run, save_run
from prosody.training import fit
from prosody.training.finite import FiniteLoss
from prosody.training.folder import RunFolder, locked
from tests.invented import SPEAKERS, recordings
from tests.training.runs import SCRIPT, description, small, trained, weights

LONGER = ("trainer.max_epochs=4", "model=combined", "model.members=[target,mean_shape]")


def same_result(first, second):
    return description(first) == description(second)


def log(run):
    with Path(run, "logs/metrics.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def stop(monkeypatch):
    """Train until Ctrl-C comes in the given step."""

    def stopped(step, *arguments):
        training_step = ProsodyModel.training_step

        def interrupted(self, batch, batch_index=0):
            if self.global_step == step:
                raise KeyboardInterrupt
            return training_step(self, batch, batch_index)

        with monkeypatch.context() as patch:
            patch.setattr(ProsodyModel, "training_step", interrupted)
            with pytest.raises(KeyboardInterrupt):
                trained(*arguments)

    return stopped


@pytest.fixture(scope="module")
def unbroken(corpus, tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    trained(corpus, out, *LONGER)
    return out


def test_a_raw_corpus_is_prepared_once_and_the_run_describes_itself(
    raw, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PROSODY_CACHE", "cache")
    monkeypatch.setattr(fit, "open_corpus", lambda *a, **k: preparing.open_corpus(*a, **k, jobs=1))
    words = (f"data.alignments={raw[1]}", "data.speakers=[low]")
    assert main(["train", *small(raw[0], "null", "logger=default", *words)]) == 0
    printed, (run,) = capsys.readouterr(), Path("runs").iterdir()
    assert printed.out.startswith("Validation: score ")
    assert printed.out.splitlines()[1:] == [f"Run: {run}"]
    assert "epoch 2/2: score" in printed.err
    assert "warning" not in printed.err
    assert [speaker["name"] for speaker in description(run)["speakers"]] == ["low"]
    config = yaml.safe_load((run / "config.yaml").read_bytes())
    assert (config["data"]["root"], config["out"]) == (str(raw[0]), str(run))
    scores = [float(row["val/score"]) for row in log(run) if row["val/score"]]
    assert min(scores) == description(run)["validation"]["score"]
    assert any(row["train/contour"] for row in log(run))
    board = EventAccumulator(str(run / "logs")).Reload()
    assert [event.value for event in board.Scalars("val/score")] == scores
    assert board.Tags()["images"]

    (records,) = Path("cache").glob("corpora/*/records.bin")
    written = records.stat().st_mtime_ns
    trained(raw[0], "甲 a,b [2]", *words)
    assert records.stat().st_mtime_ns == written
    assert same_result(run, "甲 a,b [2]")


def test_the_seed_decides_the_result_and_workers_do_not(corpus, unbroken, tmp_path):
    trained(corpus, tmp_path / "workers", *LONGER, "data.workers=2")
    trained(corpus, tmp_path / "seed", *LONGER, "seed=1")
    assert same_result(unbroken, tmp_path / "workers")
    assert not same_result(unbroken, tmp_path / "seed")


@pytest.mark.parametrize("steps", [[2], [5, 12], [19]])
def test_a_stopped_run_resumes_to_the_same_weights_and_log(corpus, unbroken, tmp_path, stop, steps):
    for step in steps:
        stop(step, corpus, tmp_path, *LONGER)
    trained(corpus, tmp_path, *LONGER)
    assert same_result(tmp_path, unbroken)
    assert log(tmp_path) == log(unbroken)


def test_a_killed_run_resumes_to_the_same_result(corpus, tmp_path, capsys):
    words = (*LONGER, "trainer.max_epochs=12", "data.workers=1")
    killed = tmp_path / "killed"
    with subprocess.Popen([SCRIPT, "train", *small(corpus, killed, *words)]) as process:
        while not (killed / "last.ckpt").exists() and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert not (killed / "run.json").exists()
    (killed / ".partial-0.ckpt").write_bytes(b"half")
    trained(corpus, killed, *words)
    assert "epoch 1/" not in capsys.readouterr().err
    trained(corpus, tmp_path / "whole", *words)
    assert same_result(killed, tmp_path / "whole")
    assert not list(killed.glob(".partial*"))


@pytest.mark.parametrize(
    "words",
    [
        ("encoder=tree", "encoder.least_count=5"),
        ("patience=1", "trainer.max_epochs=30", "optimizer.learning_rate=0.3"),
        ("trainer.max_steps=3",),
        ("trainer.max_epochs=0",),
    ],
)
def test_a_run_stopped_just_before_its_end_does_not_train_on(corpus, tmp_path, words):
    trained(corpus, tmp_path, *words)
    whole, rows = description(tmp_path), log(tmp_path)
    assert int(rows[-1]["epoch"]) < 29
    (tmp_path / "run.json").unlink()
    trained(corpus, tmp_path, *words)
    assert description(tmp_path) == whole
    assert log(tmp_path)[-1]["step"] == rows[-1]["step"]


def test_with_no_out_the_same_command_finds_its_stopped_run(corpus, tmp_path, stop, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stop(7, corpus, "null")
    (stopped,) = Path("runs").iterdir()
    trained(corpus, "null", "seed=1")
    assert not (stopped / "run.json").exists()
    trained(corpus, "null")
    assert (stopped / "run.json").exists()
    assert len(list(Path("runs").iterdir())) == 2


def test_another_config_or_corpus_does_not_resume(corpus, tmp_path, stop):
    out = tmp_path / "run"
    stop(7, corpus, out)
    with pytest.raises(ProsodyError, match=r"differs in seed \(was 0\)"):
        trained(corpus, out, "seed=1")
    fewer = write_corpus(tmp_path / "fewer", list(PreparedCorpus(corpus))[1:])
    with pytest.raises(ProsodyError, match="differs in its corpus"):
        trained(fewer.root, out)
    trained(fewer.root, out, "overwrite=true")
    trained(fewer.root, tmp_path / "fresh")
    assert same_result(out, tmp_path / "fresh")


class _Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_damaged_checkpoint_is_refused_and_runs_no_code(corpus, tmp_path, stop):
    stop(7, corpus, tmp_path)
    checkpoint = tmp_path / "last.ckpt"
    checkpoint.write_bytes(checkpoint.read_bytes()[:5000])
    with pytest.raises(ProsodyError, match="is damaged"):
        trained(corpus, tmp_path)
    torch.save({"state_dict": _Touches(tmp_path / "touched")}, checkpoint)
    with pytest.raises(ProsodyError, match="is damaged"):
        trained(corpus, tmp_path)
    assert not (tmp_path / "touched").exists()


@pytest.mark.slow
def test_init_from_keeps_the_weights_and_adds_the_new_speakers(corpus, tmp_path):
    first = trained(corpus, tmp_path / "first", "data.speakers=[low]", "trainer.max_epochs=6")
    words = (f"init_from={tmp_path / 'first'}", "data.speakers=[high]", "trainer.max_epochs=1")
    tuned = trained(corpus, tmp_path / "tuned", *words, "encoder.dropout=0.1")
    fresh = trained(corpus, tmp_path / "fresh", *words[1:])
    assert tuned.model.speakers.names == ["low", "high"]
    assert tuned.architecture["encoder"] == first.architecture["encoder"] | {"dropout": 0.1}
    assert tuned.validation["score"] < 0.9 * fresh.validation["score"]
    assert tuned.describe()["speakers"] == [
        *first.describe()["speakers"],
        *fresh.describe()["speakers"],
    ]
    with pytest.raises(ProsodyError, match=r"do not fit encoder\.width"):
        trained(corpus, tmp_path / "wide", *words, "encoder.width=16")


@pytest.mark.slow
def test_a_stopped_run_and_its_checkpoint_are_models(corpus, tmp_path, stop, capsys):
    stop(12, corpus, tmp_path, *LONGER)
    scores = [float(row["val/score"]) for row in log(tmp_path) if row["val/score"]]
    assert load_run(tmp_path).validation["score"] == min(scores)
    checkpoint = tmp_path / "last.ckpt"
    assert main(["predict", "你好。", "--model", str(checkpoint)]) == 0
    assert (
        main(["export", "--model", str(checkpoint), "--out", str(tmp_path / "m.safetensors")]) == 0
    )
    stored = torch.load(checkpoint, weights_only=True)["state_dict"]
    torch.testing.assert_close(load_run(tmp_path / "m.safetensors").model.state_dict(), stored)


def test_a_released_stopped_run_is_a_model(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "released/version1")
    assert load_run("stopped").model.speakers.names == ["high", "low"]
    assert prosody.load("stopped/last.ckpt").predict("你好。").f0.max() > 50


@pytest.mark.slow
def test_the_time_limit_stops_a_run_and_does_not_finish_it(corpus, unbroken, tmp_path, capsys):
    words = small(corpus, tmp_path, *LONGER, "trainer.max_time=00:00:00:00")
    for epoch in (1, 2):
        assert main(["train", *words]) == 0
        assert f"max_time after epoch {epoch}. Run the same" in capsys.readouterr().out
        assert not (tmp_path / "run.json").exists()
    trained(corpus, tmp_path, *LONGER)
    assert same_result(tmp_path, unbroken)


def test_a_finished_run_takes_more_epochs(corpus, unbroken, tmp_path, capsys):
    out = shutil.copytree(unbroken, tmp_path / "run")
    with pytest.raises(ProsodyError, match="finished run that differs in seed"):
        trained(corpus, out, *LONGER, "trainer.max_epochs=6", "seed=1")
    assert same_result(out, unbroken)
    longer = trained(corpus, out, *LONGER, "trainer.max_epochs=6")
    assert [line[:9] for line in capsys.readouterr().err.splitlines()[1:]] == [
        "epoch 5/6",
        "epoch 6/6",
    ]
    assert log(out)[: len(log(unbroken))] == log(unbroken)
    assert longer.validation["score"] < description(unbroken)["validation"]["score"]


def test_the_config_names_callbacks_loggers_optimisers_and_schedules(corpus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trained(
        *(corpus, "run", "+optimizer._target_=torch.optim.SGD", "+optimizer.momentum=0.5"),
        *("+scheduler._target_=torch.optim.lr_scheduler.ExponentialLR", "+scheduler.gamma=0.1"),
        "+callbacks.rate._target_=pytorch_lightning.callbacks.LearningRateMonitor",
        "+callbacks.best._target_=pytorch_lightning.callbacks.ModelCheckpoint",
        "+callbacks.best.monitor=val/score",
        "+logger.theirs._target_=pytorch_lightning.loggers.CSVLogger",
    )
    rates = [float(row["lr-SGD/pg1"]) for row in log("run") if row["lr-SGD/pg1"]]
    assert rates == pytest.approx([0.01, 0.001])
    (kept,) = Path("run/checkpoints").iterdir()
    group = torch.load(kept, weights_only=True)["optimizer_states"][0]["param_groups"][0]
    assert (group["momentum"], group["weight_decay"]) == (0.5, 0)
    assert len(list(Path("run/logs").rglob("metrics.csv"))) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_stored_config_imports_nothing(corpus, tmp_path, stop):
    stop(7, corpus, tmp_path)
    config = yaml.safe_load((tmp_path / "config.yaml").read_bytes())
    config["callbacks"] = {"x": {"_target_": "nowhere.Callback"}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    assert load_run(tmp_path).validation["score"] >= trained(corpus, tmp_path).validation["score"]


def test_a_finished_run_is_replaced_only_when_asked(corpus, unbroken, tmp_path):
    out = shutil.copytree(unbroken, tmp_path / "run")
    (out / "notes.txt").write_text("mine")
    with pytest.raises(ProsodyError, match="overwrite=true"):
        trained(corpus, out)
    with pytest.raises(ProsodyError, match="Unknown filter"):
        trained(corpus, out, "overwrite=true", "model.filter=x")
    assert same_result(out, unbroken)
    trained(corpus, out, "overwrite=true")
    assert weights(out).keys() != weights(unbroken).keys()
    assert (out / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("step", [0, 7])
@pytest.mark.parametrize("finished", [True, False])
def test_a_model_stays_until_its_replacement_is_whole(
    corpus, unbroken, tmp_path, stop, finished, step, capsys
):
    out = shutil.copytree(unbroken, tmp_path / "run")
    if not finished:
        (out / "run.json").unlink()
    kept = {path: path.read_bytes() for path in out.iterdir() if path.is_file()}
    words = (f"init_from={out}", "overwrite=true", "model=combined")
    trained(corpus, tmp_path / "elsewhere", *words)
    stop(step, corpus, out, *words)
    assert {path: path.read_bytes() for path in kept} == kept
    assert load_run(out).validation == description(unbroken)["validation"]
    capsys.readouterr()
    trained(corpus, out, *words)
    assert ("epoch 1/" in capsys.readouterr().err) == (step == 0)
    assert same_result(out, tmp_path / "elsewhere")
    assert log(out) == log(tmp_path / "elsewhere")
    assert sorted(os.listdir(out)) == sorted(os.listdir(tmp_path / "elsewhere"))


def test_a_replacement_that_is_cut_short_at_any_move_is_completed(unbroken, tmp_path, monkeypatch):
    new, replace = enrol(load_run(unbroken), recordings(4), SPEAKERS), os.replace
    for moves in itertools.count():
        out, left = shutil.copytree(unbroken, tmp_path / str(moves)), iter(range(moves))

        def dying(source, target, left=left):
            if next(left, None) is None:
                raise KeyboardInterrupt
            replace(source, target)

        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            patch.setattr(os, "replace", dying)
            with RunFolder(out).replacing() as folder:
                save_run(new, folder)
            break
        with safetensors.safe_open(out / "weights.safetensors", "pt") as file:
            (stored,) = file.metadata().values()
        assert json.loads(description_file(out).read_bytes()) == json.loads(stored)
        RunFolder(out).settle()
        assert load_run(out).describe() in (new.describe(), load_run(unbroken).describe())
    assert moves > 3
    assert load_run(out).describe() == new.describe() != load_run(unbroken).describe()


def test_a_damaged_checkpoint_does_not_cost_a_finished_run(corpus, unbroken, tmp_path):
    out = shutil.copytree(unbroken, tmp_path / "run")
    (out / "last.ckpt").write_bytes(b"PK")
    with pytest.raises(ProsodyError, match="is damaged"):
        trained(corpus, out, *LONGER, "trainer.max_epochs=6")
    assert same_result(out, unbroken)


@pytest.mark.parametrize("name", ["config.yaml", "run.json", "training.json"])
def test_a_foreign_folder_is_never_written_to(corpus, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(ProsodyError, match="holds other files"):
        trained(corpus, tmp_path, "overwrite=true")
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_two_runs_cannot_share_a_folder(corpus, tmp_path):
    with locked(tmp_path), pytest.raises(ProsodyError, match="in use"):
        trained(corpus, tmp_path, "overwrite=true")


@pytest.mark.parametrize("as_on_a_gpu", [False, True])
@pytest.mark.parametrize("spoilt", ["loss", "gradient"])
def test_a_loss_that_is_not_finite_names_its_sentence(
    corpus, tmp_path, monkeypatch, spoilt, as_on_a_gpu
):
    losses, seen = ProsodyModel.losses, []

    def poisoned(self, batch):
        terms = losses(self, batch)
        seen.extend(batch.ids)
        if len(seen) > 10 and seen[10] in batch.ids:
            zero = terms["timing"] - terms["timing"].detach()
            terms["own"] = zero.log() if spoilt == "loss" else zero.sqrt()
        return terms

    monkeypatch.setattr(ProsodyModel, "losses", poisoned)
    monkeypatch.setattr(FiniteLoss, "_waits_for_device", lambda *_: as_on_a_gpu)
    with pytest.raises(ProsodyError, match="not finite") as caught:
        trained(corpus, tmp_path)
    assert f"because of the sentence {seen[10]}." in str(caught.value)
    assert not (tmp_path / "run.json").exists()


@pytest.mark.parametrize("model", ["target", "combined"])
def test_divergence_blames_the_learning_rate(corpus, tmp_path, model):
    with pytest.raises(ProsodyError, match=r"(high|low)/\d+.*learning_rate"):
        trained(corpus, tmp_path, f"model={model}", "optimizer.learning_rate=1e20")
