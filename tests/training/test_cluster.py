"""Jobs on a real Slurm, and workers on a real PostgreSQL."""

import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from prosody.training.study import Study
from tests.training import servers
from tests.training.runs import SCRIPT, description, small, trained

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
WARNED = "+callbacks.warn._target_=tests.training.warning.InSecondEpoch"


@pytest.fixture(scope="module")
def cluster():
    with servers.slurm() as environment:
        path = os.pathsep.join([str(Path(SCRIPT).parent), environment["PATH"]])
        yield environment | {"PATH": path, "PYTHONPATH": str(ROOT)}


@pytest.fixture
def shell(cluster, tmp_path):
    """Run a command in an empty folder, and return its standard output."""
    environment = cluster | {"MASTER_PORT": str(servers.free_port())}

    def shell(*words, check=True):
        options = {"env": environment, "cwd": tmp_path, "capture_output": True, "text": True}
        done = subprocess.run(list(map(str, words)), timeout=900, **options)
        assert not (check and done.returncode), done.stderr
        return done.stdout

    return shell


@pytest.mark.parametrize("tasks", [1, 2])
def test_the_manuals_job_is_requeued_and_ends_as_an_unbroken_one(corpus, shell, tmp_path, tasks):
    manual = (ROOT / "docs/cluster.md").read_text()
    (tmp_path / "train.sbatch").write_text(re.search(r"```bash\n(#!.*?)```", manual, re.S)[1])
    words, unbroken = small(corpus, "run", "trainer.max_epochs=3"), tmp_path / "unbroken"
    if tasks == 1:
        trained(corpus, unbroken, "trainer.max_epochs=3")
    else:
        printed = shell("srun", "-n2", "prosody", "train", *words, "out=unbroken")
        assert printed.count("Validation: ") == 1
    # What Lightning once left behind, and would load into any later job.
    shutil.copy(unbroken / "last.ckpt", tmp_path / "hpc_ckpt_1.ckpt")

    size = f"--ntasks-per-node={tasks}"
    job = shell("sbatch", "--parsable", size, "train.sbatch", *words, WARNED).strip()

    def ended():
        state = shell("squeue", "--noheader", "--format=%T %r")
        if "BeginTime" in state:  # Slurm holds a requeued job back for a while.
            time.sleep(3)  # The node refuses a start in the second in which it ended the job.
            shell("scontrol", "update", f"JobId={job}", "StartTime=now", check=False)
        facts = shell("scontrol", "show", "job", job)
        return not state and not re.search("JobState=(PENDING|REQUEUE|RUNNING|COMPLETING)", facts)

    servers.until(ended)
    log, facts = (tmp_path / f"slurm-{job}.out").read_text(), shell("scontrol", "show", "job", job)
    assert {"JobState=COMPLETED", "Restarts=1"} <= set(facts.split()), facts + log
    assert re.findall(r"^(Training|Resuming|Validation|epoch \d)", log, re.M) == [
        *("Training", "epoch 1", "Resuming", "epoch 2", "epoch 3", "Validation")
    ]
    assert description(tmp_path / "run") == description(unbroken)
    left = {"train.sbatch", f"slurm-{job}.out", "run", "unbroken", "hpc_ckpt_1.ckpt"}
    assert {path.name for path in tmp_path.iterdir()} == left


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "kill"])
def test_a_stopped_sweep_cancels_its_job_array(corpus, cluster, shell, tmp_path, stop):
    waits = "+hydra.launcher.additional_parameters.begin=now+1hour"
    words = [SCRIPT, "train", *small(corpus, tmp_path / "sweep", "sweep=slurm", "seed=0,1", waits)]

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": as_in_a_terminal}
    with subprocess.Popen(words, env=cluster, **options) as sweep:
        submitted = tmp_path / "sweep/.submitit"
        servers.until(lambda: list(submitted.glob("*_1/*.pkl")) or sweep.poll() is not None)
        queued = shell("squeue", "--noheader")
        sweep.send_signal(stop)
        told = sweep.stderr.read()
    assert queued, told
    assert "Cancelled Slurm job" in told
    assert not shell("squeue", "--noheader")


def test_a_search_runs_its_trials_as_slurm_jobs(corpus, shell, tmp_path):
    search = ("sweep=optuna", "hydra/launcher=submitit_slurm", "hydra.sweeper.n_trials=1")
    table = shell("prosody", "train", *small(corpus, "search", *search, "trainer.max_epochs=1"))
    assert table.splitlines()[-1] == "Best run: search/0"
    (log,) = tmp_path.glob("search/.submitit/*/*.err")
    assert "trial 0: epoch 1/1" in log.read_text()


def test_two_workers_share_one_study_in_postgresql(corpus, tmp_path):
    pytest.importorskip("psycopg")
    with servers.postgres() as url:
        search = ("sweep=optuna", f"hydra.sweeper.storage={url}", "hydra.sweeper.study_name=voice")
        workers = [
            subprocess.Popen(
                [SCRIPT, "train", *small(corpus, out, *search, "hydra.sweeper.n_trials=3")],
                stdout=subprocess.PIPE,
                text=True,
            )
            for out in (tmp_path / "here", tmp_path / "there")
        ]
        tables = [worker.communicate(timeout=900)[0] for worker in workers]
        study = Study(url, "voice", "minimize", {"_target_": "optuna.pruners.NopPruner"}).optuna
        trials = study.trials
    assert [worker.returncode for worker in workers] == [0, 0]
    runs = {int(path.parent.name): path.parent for path in tmp_path.glob("*/*/run.json")}
    assert {run.parent.name for run in runs.values()} == {"here", "there"}
    assert {t.number: t.value for t in trials} == {
        number: description(run)["validation"]["score"] for number, run in runs.items()
    }
    assert len({t.params["optimizer.learning_rate"] for t in trials}) == len(trials) >= 3
    assert all(len(t.intermediate_values) == 2 for t in trials)
    best = runs[min(trials, key=lambda t: t.value).number]
    assert any(table.endswith(f"Best run: {best}\n") for table in tables)
    assert not any(
        b"secret" in path.read_bytes() for path in tmp_path.rglob("*.*") if path.is_file()
    )
