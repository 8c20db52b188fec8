import subprocess
import sys

import pytest
import yaml

from prosody.cli import main
from prosody.errors import ProsodyError
from prosody.training.catalog import describe, groups
from prosody.training.checks import flatten
from prosody.training.config import compose
from tests.training.runs import MODELS, small


@pytest.mark.parametrize(
    "path", ["a b", "a,b", "[1] (x)", "语料/甲", "it's", "a=b:c", "007", "true", "C:\\x\\", "*"]
)
def test_a_path_needs_no_quoting(path):
    config = compose([f"data.root={path}", f"out={path}", f"data.alignments={path}"])
    assert config["data"]["root"] == config["data"]["alignments"] == config["out"] == path


def test_hydras_own_spellings_still_work(monkeypatch):
    monkeypatch.setenv("HOME", "/home/anna")
    config = compose(["data.root='a b'", "out=~/${model.name}", "+trainer.max_steps=3"])
    assert (config["data"]["root"], config["out"]) == ("a b", "/home/anna/combined")
    assert config["trainer"]["max_steps"] == 3
    assert compose(["data.root=x", "hydra.run.dir=there"])["out"] == "there"


@pytest.mark.parametrize("value", ["[张三, 007]", "张三,007", "['张三','007']"])
def test_speakers_are_names(value):
    assert compose(["data.root=x", f"data.speakers={value}"])["data"]["speakers"] == ["张三", "007"]


@pytest.mark.parametrize(
    ("word", "told"),
    [
        ("modle=target", "Did you mean 'model'"),
        ("model=targte", "Did you mean 'target'"),
        ("trainer=gpus", "Did you mean 'gpu'"),
        ("sweep=optona", "Did you mean 'optuna'"),
        ("hydra/launcher=jobib", "Did you mean 'joblib'"),
        ("data.batchsize=3", "Did you mean 'data.batch_size'"),
        ("max_epochs=3", "Did you mean 'trainer.max_epochs'"),
        ("+data.batchsize=3", "Did you mean 'data.batch_size'"),
        ("trainer.max_epoch=3", "Did you mean 'trainer.max_epochs'"),
        ("trainer.precision=bf16-mixd", "Did you mean 'bf16-mixed'"),
        ("trainer.devices=two", "must be a count"),
        ("trainer.devices=0", "Lightning refuses"),
        ("trainer.accumulate_grad_batches=x", "must be a number"),
        ("trainer.callbacks=[x]", "Unknown key"),
        ("model.levels=3", "Unknown key 'model.levels' for model=target"),
        ("model.filter=dampd", "Did you mean 'damped'"),
        ("model.alpha=fast", "must be a number"),
        ("data.speakers=[hihg]", "Did you mean 'high'"),
        ("data.pitch=harvest", "is already prepared"),
        ("data.batch_size=1.5", "must be a whole number"),
        ("data.workers=-1", "must be 0 or more"),
        ("encoder.distances=[a]", "each item is a whole number"),
        ("encoder.dropout=1", "below 1"),
        ("overwrite=maybe", "true or false"),
        ("optimizer.learning_rate=nan", "above 0"),
        ("optimizer=3", "is a section"),
        ("seed=0,1", "Add -m"),
        ("seed=[", "Cannot read"),
        ("seed=${nothing}", "nothing"),
        ("corpus", "is not KEY=VALUE"),
        ("~seed", "is not KEY=VALUE"),
        ("+model._target_=os.getcwd", "Unknown option"),
        ("+hydra.callbacks.x._target_=os.getcwd", "cannot be set"),
        ("hydra.sweeper.sampler._target_=os.getcwd", "cannot be set"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_nothing(corpus, tmp_path, capsys, word, told):
    assert main(["train", *small(corpus, tmp_path / "run", word)]) == 1
    printed = capsys.readouterr()
    assert told in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert not (tmp_path / "run").exists()


def test_a_run_needs_a_corpus_but_showing_its_config_does_not(capsys):
    with pytest.raises(ProsodyError, match="data.root=DIR"):  # noqa: RUF043
        compose([])
    assert main(["train", "--cfg", "job", "model=levels", "trainer=gpu"]) == 0
    shown = yaml.safe_load(capsys.readouterr().out)
    assert (shown["model"]["name"], shown["trainer"]["precision"]) == ("levels", "bf16-mixed")


def test_help_lists_every_key_and_imports_no_torch():
    assert set(groups()["model"]) >= set(MODELS)
    for model in MODELS:
        keys = flatten(compose(["data.root=x", f"model={model}"]))
        assert [k for k in keys if f"  {k}=" not in describe()] == ["encoder.name", "model.name"]
    program = (
        "import sys, atexit; atexit.register(lambda: print('torch' in sys.modules));"
        "from prosody.cli import main; main(['train', '--help'])"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "data.batch_size=" in printed
    assert printed.endswith("False\n")
