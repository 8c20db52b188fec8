"""DDP, really run with two processes on the CPU."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import torch

from prosody.training.config import compose
from tests.training.runs import MODELS, SCRIPT, command, description, small, trained, weights

TWO = ("trainer=ddp", "trainer.accelerator=cpu")
TREES = ("encoder=tree", "encoder.least_count=5", "encoder.least_gain=3")
FORMS = {
    **{model: (f"model={model}",) for model in MODELS},
    **{
        f"{m}-tree": (f"model={m}", *TREES)
        for m in ("target", "frames", "mean_shape", "vector_pair")
    },
    "levels-linear": ("model=levels", "encoder=linear"),
}
MOVED = (
    "trainer.max_epochs=4",
    "trainer.log_every_n_steps=1",
    "+callbacks.rate._target_=pytorch_lightning.callbacks.LearningRateMonitor",
)
ONE_EPOCH = "trainer.max_time=00:00:00:00"
RANK = """
import hashlib, json, os, sys, torch
from prosody.errors import ProsodyError
from prosody.models import network
from prosody.models.lightning import ProsodyModel
from prosody.training import fit

rank, hashes, fit_one = int(os.environ["LOCAL_RANK"]), [], fit._fit
store = torch.distributed.FileStore(sys.argv[1], 2)
torch.distributed.init_process_group("gloo", store=store, rank=rank, world_size=2)

def watched(config, data, run, *more):
    fit_one(config, data, run, *more)
    state = b"".join(x.numpy().tobytes() for x in run.model.state_dict().values())
    hashes.append(hashlib.sha256(state).hexdigest())

fit._fit = watched
for config in json.loads(sys.argv[2]):
    # The ranks fit accents too, but for the run that the command is compared with.
    network.LEAST_SYLLABLES = 10**6 if config["model"]["name"] == "combined" else 1
    fit.train(config)

losses, spoilt = ProsodyModel.losses, []

def poisoned(self, batch):
    spoilt.extend(batch.ids[:1] if rank == 1 else [])
    terms = losses(self, batch)
    return terms | {"own": terms["timing"] / 0} if set(spoilt[:1]) & set(batch.ids) else terms

ProsodyModel.losses = poisoned
try:
    fit.train(config | {"out": config["out"] + "-spoilt"})
except ProsodyError as error:
    print(json.dumps({"hashes": hashes, "error": str(error), "spoilt": spoilt[:1]}))
"""


@pytest.fixture(scope="module")
def launched(corpus, tmp_path_factory):
    """Every form's run by two ranks started as torchrun does, and what each rank saw."""
    folder = tmp_path_factory.mktemp("ranks")
    configs = [compose(small(corpus, folder / name, *TWO, *w)) for name, w in FORMS.items()]
    trained(corpus, folder / "to two", *MOVED, ONE_EPOCH)
    moved = {"to two": MOVED, "to one": (*MOVED, ONE_EPOCH)}
    configs[:0] = [compose(small(corpus, folder / name, *TWO, *w)) for name, w in moved.items()]
    shared = os.environ | {"WORLD_SIZE": "2", "GLOO_SOCKET_IFNAME": "lo"}
    program = [sys.executable, "-c", RANK, str(folder / "meeting"), json.dumps(configs)]
    ranks = [
        subprocess.Popen(program, env=shared | {"LOCAL_RANK": rank}, stdout=subprocess.PIPE)
        for rank in "01"
    ]
    try:
        printed = [rank.communicate(timeout=300)[0] for rank in ranks]
    finally:
        for rank in ranks:
            rank.kill()
    assert [rank.returncode for rank in ranks] == [0, 0]
    return folder, [json.loads(text.splitlines()[-1]) for text in printed]


def test_both_ranks_end_with_the_same_weights_and_one_writes(launched):
    folder, (first, second) = launched
    assert first["hashes"] == second["hashes"]
    assert len(set(first["hashes"])) == len(FORMS) + 2
    for name in FORMS:
        assert description(folder / name)["validation"]["score"] < 5
        assert (folder / name / "logs/metrics.csv").read_text().count("epoch") == 1


def test_a_stopped_run_resumes_on_another_number_of_processes(corpus, launched):
    trained(corpus, launched[0] / "to one", *MOVED)
    for name, steps in {"to two": 5 + 3 * 3, "to one": 3 + 3 * 5}.items():
        with (launched[0] / name / "logs/metrics.csv").open() as file:
            rows = list(csv.DictReader(file))
        assert [row["epoch"] for row in rows if row["val/score"]] == list("0123")
        rates = [float(row["lr-AdamW/pg1"]) for row in rows if row["lr-AdamW/pg1"]]
        assert len(rates) == steps
        assert rates == sorted(rates, reverse=True)
        assert 0 < rates[-1] < 0.02 * rates[0]  # The cosine ends when the run does.


def test_a_bad_sentence_on_one_rank_stops_both_with_its_id(launched):
    _, (first, second) = launched
    assert first["error"] == second["error"]
    assert f"because of the sentence {second['spoilt'][0]}." in first["error"]


@pytest.mark.parametrize("name", [name for name in FORMS if "tree" in name])
def test_em_and_trees_get_the_result_of_one_process(corpus, launched, tmp_path, name):
    trained(corpus, tmp_path, *FORMS[name], "trainer.max_epochs=1")
    alone, together = (
        {key: x for key, x in weights(run).items() if not key.startswith("timing.")}
        for run in (tmp_path, launched[0] / name)
    )
    assert any((x >= 0).any() for key, x in alone.items() if key.endswith("question"))
    torch.testing.assert_close(together, alone, rtol=1e-3, atol=1e-4)


def _children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def _lives(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")
def test_the_command_starts_ranks_that_die_with_it_and_resume(corpus, launched, tmp_path):
    words = ["train", *small(corpus, tmp_path / "跑 1", *TWO, *FORMS["combined"])]
    with subprocess.Popen([SCRIPT, *words]) as process:
        while not (tmp_path / "跑 1/last.ckpt").exists() and process.poll() is None:
            time.sleep(0.002)
        ranks = _children(process.pid)
        process.kill()
    assert (process.returncode, len(ranks)) == (-signal.SIGKILL, 2)
    for _ in range(100):
        time.sleep(0.1 * any(map(_lives, ranks)))
    assert not any(map(_lives, ranks))

    resumed = command(*words)
    assert resumed.returncode == 0, resumed.stderr
    told = [line.split()[0] for line in resumed.stderr.splitlines()]
    assert told in (["Resuming", "epoch"], ["Resuming"])
    assert resumed.stdout.count("Validation") == 1
    assert description(tmp_path / "跑 1") == description(launched[0] / "combined")
