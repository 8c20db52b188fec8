import json
import os
import sys
import threading
from pathlib import Path

import optuna
import pytest
import yaml
from joblib.externals.loky import get_reusable_executor

from prosody.cli import main
from prosody.errors import ProsodyError
from prosody.training import processes, sweep, trials
from prosody.training.fit import train_folder
from prosody.training.folder import Outcome, RunFolder
from tests.training.runs import description, small


@pytest.fixture
def run(corpus, tmp_path, capsys):
    """Sweep into `out`, and return the status, the table's lines and standard error."""

    def run(*words):
        arguments = small(corpus, tmp_path / "扫 a,b", "trainer.max_epochs=1", *words)
        status = main(["train", "-m", *arguments])
        printed = capsys.readouterr()
        return status, printed.out.splitlines(), printed.err

    return run


@pytest.fixture
def out(tmp_path):
    return tmp_path / "扫 a,b"


@pytest.fixture
def in_this_process(monkeypatch):
    """Spare each trial the start of a process, where that is not what is tested."""
    monkeypatch.setattr(trials, "run_trial", lambda config, *_: train_folder(config, True))


def score(run):
    return description(run)["validation"]["score"]


def test_a_grid_outlives_a_failure_ranks_its_trials_and_resumes(run, out, in_this_process):
    words = ("optimizer.learning_rate=0.00001,1e20,0.01,fast",)
    status, table, _ = run(*words)
    assert status == 0
    assert [row.split()[:3] for row in table[1:5]] == [
        ["1", "2", "optimizer.learning_rate=0.01"],
        ["2", "0", "optimizer.learning_rate=1e-05"],
        ["-", "1", "optimizer.learning_rate=1e+20"],
        ["-", "3", "optimizer.learning_rate=fast"],
    ]
    assert f"{score(out / '2'):.3f}" in table[1]
    assert "not finite" in table[3]
    assert table[5:] == [f"Best run: {out / '2'}"]

    written = (out / "2/run.json").stat().st_mtime_ns
    (out / "0/run.json").unlink()
    assert run(*words)[:2] == (0, table)
    assert (out / "2/run.json").stat().st_mtime_ns == written
    assert "holds another sweep" in run("seed=1,2")[2]
    assert run("seed=1,2", "overwrite=true")[0] == 0
    assert [path.parent.name for path in sorted(out.glob("*/run.json"))] == ["0", "1"]


def test_joblib_trials_share_one_prepared_corpus(run, out, raw, tmp_path, monkeypatch):
    monkeypatch.setenv("PROSODY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    get_reusable_executor().shutdown()  # Workers of earlier tests have the earlier environment.
    words = (f"data.root={raw[0]}", f"data.alignments={raw[1]}", "model=target,frames")
    status, table, _ = run("sweep=joblib", "hydra.launcher.n_jobs=2", *words)
    assert (status, len(table)) == (0, 4)
    names = [description(out / trial)["architecture"]["model"]["name"] for trial in "01"]
    assert names == ["target", "frames"]
    assert len(list((tmp_path / "cache/corpora").iterdir())) == 1


@pytest.mark.parametrize(
    "words",
    [
        ("sweep=optuna",),
        ("hydra/sweeper=optuna", "optimizer.learning_rate=tag(log,interval(1e-4,0.1))"),
        ("sweep=optuna", "model.filter=damped,wrong", "seed=range(0,9)"),
    ],
)
def test_optuna_minimises_the_validation_score(run, out, in_this_process, words):
    status, table, _ = run(*words, "hydra.sweeper.n_trials=4", "hydra.sweeper.n_jobs=1")
    best = min((path.parent for path in out.glob("*/run.json")), key=score)
    found = yaml.safe_load((out / "optimization_results.yaml").read_bytes())
    assert (status, len(table), table[-1]) == (0, 6, f"Best run: {best}")
    assert found["best_value"] == score(best)
    assert ("optimizer.weight_decay" in found["best_params"]) == (len(words) == 1)


def test_slurm_runs_through_submitits_local_executor(run, out):
    words = ("sweep=slurm", "hydra/launcher=submitit_local", "data.batch_size=0,8")
    status, table, _ = run(*words)
    assert (status, table[-1]) == (0, f"Best run: {out / '1'}")
    assert "must be above 0" in table[2]
    assert any("trial 1: epoch 1/1" in log.read_text() for log in out.glob(".submitit/*/*.err"))


@pytest.mark.slow
def test_the_jobs_number_can_be_interpolated(run, tmp_path, in_this_process):
    words = (
        "model=target,frames",
        "seed=${hydra:job.num}",
        f"out={tmp_path}/s/t${{hydra:job.num}}",
    )
    status, table, _ = run(*words)
    assert (status, table[-1][:-1]) == (0, f"Best run: {tmp_path}/s/t")
    seeds = [yaml.safe_load((tmp_path / f"s/t{n}/config.yaml").read_bytes())["seed"] for n in "01"]
    assert seeds == [0, 1]


@pytest.mark.slow
def test_a_bad_trial_is_pruned_and_a_stopped_study_resumes(
    run, out, tmp_path, in_this_process, monkeypatch
):
    storage = f"sqlite:///{tmp_path}/study.db"
    words = (
        *("sweep=optuna", f"hydra.sweeper.storage={storage}", "hydra.sweeper.study_name=s"),
        *("optimizer.learning_rate=interval(1e-7,0.02)", "trainer.max_epochs=3"),
        *("hydra.sweeper.pruner.n_startup_trials=1", "hydra.sweeper.pruner.n_warmup_steps=0"),
    )
    study = optuna.create_study(study_name="s", storage=storage)
    for rate in (0.02, 1e-7):
        study.enqueue_trial({"optimizer.learning_rate": rate})

    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(trials, "run_trial", interrupted)
        assert run(*words, "hydra.sweeper.n_trials=2")[0] == 130
    status, table, told = run(*words, "hydra.sweeper.n_trials=2")
    assert status == 0
    assert [(t.state.name, len(t.intermediate_values)) for t in study.trials] == [
        ("COMPLETE", 3),
        ("PRUNED", 1),
    ]
    assert table[2].endswith("pruned after epoch 1")
    assert told.count("epoch ") == 4
    assert storage not in (out / "1/config.yaml").read_text()
    assert run(*words, "hydra.sweeper.n_trials=2") == (0, table, "")


@pytest.mark.parametrize(("gpus", "shares"), [("4,5,6", ["4", "5", "6"]), ("0,1", ["0", "0", "1"])])
def test_parallel_trials_run_together_and_divide_the_gpus(run, tmp_path, monkeypatch, gpus, shares):
    together, seen = threading.Barrier(3, timeout=120), []

    def pretend(job, environments, prefix):
        seen.append(environments[0]["CUDA_VISIBLE_DEVICES"])
        together.wait()
        figures = ("score", "centred_rmse_st", "syllable_rmse_ms", "best_pause_f1")
        RunFolder(Path(job["config"]["out"])).note_stop(Outcome(dict.fromkeys(figures, 1.0), ""))

    monkeypatch.setattr(processes, "_run", pretend)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setitem(os.environ, "CUDA_VISIBLE_DEVICES", gpus)
    words = ("hydra.sweeper.n_jobs=3", "hydra.sweeper.n_trials=3", "trainer=gpu")
    status, table, _ = run("sweep=optuna", *words)
    assert (status, sorted(seen)) == (0, shares)
    assert len({row.split()[2] for row in table[1:4]}) == 3


@pytest.mark.parametrize("sampler", ["tpe", "random", "grid", "nsgaii", "motpe"])
def test_the_released_samplers_choose_trials(run, monkeypatch, sampler):
    def refuse(config, *_):
        raise ProsodyError(f"seed {config['seed']}")

    monkeypatch.setattr(trials, "run_trial", refuse)
    words = (f"hydra/sweeper/sampler={sampler}", "hydra.sweeper.sampler.seed=1", "seed=range(5,6)")
    table = run("sweep=optuna", "hydra.sweeper.n_trials=2", *words)[1]
    assert [row[-6:] in ("seed 5", "seed 6") for row in table[1:]] == [True, True]


def test_a_trial_that_is_killed_costs_only_itself(run, out, tmp_path, monkeypatch):
    python = tmp_path / "python"
    python.write_text("#!/bin/sh\nkill -9 $$\n")
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    status, table, error = run("seed=0,1")
    assert status == 1
    assert ["killed by signal 9" in row for row in table[1:]] == [True, True]
    assert error.splitlines()[-1].startswith("error: Every trial")


@pytest.mark.parametrize(
    ("word", "told"),
    [
        ("model=target,frmes", "Did you mean 'frames'"),
        ("sede=0,1", "Did you mean 'seed'"),
        ("optimizer.learning_rate=interval(0.1,0.2)", "sweep=optuna"),
        ("hydra.launcher.n_jobs=2", "Unknown key"),
    ],
)
def test_a_mistake_in_every_trial_stops_the_sweep_before_it_starts(run, out, word, told):
    status, table, error = run(word)
    assert (status, table, error.count("\n")) == (1, [], 1)
    assert told in error
    assert not out.exists()


def test_a_sweep_leaves_a_foreign_folder_alone(run, out):
    out.mkdir()
    (out / "notes.json").write_text(json.dumps("mine"))
    assert "holds other files" in run("seed=0,1", "overwrite=true")[2]


@pytest.mark.parametrize("word", ["sweep=optuna", "hydra/sweeper=optuna"])
def test_a_missing_extra_says_how_to_install_it(monkeypatch, word):
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(ProsodyError, match=r"pip install .*\[sweeps\]"):
        sweep.sweep([word, "data.root=x"])
