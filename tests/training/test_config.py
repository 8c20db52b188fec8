import subprocess
import sys

import hydra
import pytest
import yaml

from prosody.cli import main
from prosody.errors import ProsodyError
from prosody.training.assemble import assemble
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
        ("model.alpha=fast", "model.alpha cannot be 'fast'"),
        ("data.speakers=[hihg]", "Did you mean 'high'"),
        ("data.pitch=harvest", "is already prepared"),
        ("data.batch_size=1.5", "converted to Integer"),
        ("data.workers=-1", "must be 0 or more"),
        ("encoder.distances=[a]", "encoder.distances cannot be"),
        ("encoder.dropout=1", "below 1"),
        ("overwrite=maybe", "overwrite cannot be"),
        ("optimizer.learning_rate=nan", "above 0"),
        ("optimizer=3", "is a section"),
        ("seed=0,1", "Add -m"),
        ("seed=[", "Cannot read"),
        ("seed=${nothing}", "nothing"),
        ("corpus", "is not KEY=VALUE"),
        ("~seed", "cannot be deleted"),
        ("+model._target_=os.getcwd", "Unknown option"),
        ("+hydra.callbacks.x._target_=os.getcwd", "cannot be set"),
        ("+sede=1", "Did you mean 'seed'"),
        ("+experiment=target_tre", "Did you mean 'target_tree'"),
        ("+callbacks.x._target_=nowhere.Callback", "callbacks.x cannot be built"),
        ("+callbacks.x._target_=collections.Counter", "must be a Callback"),
        ("+scheduler._target_=torch.optim.lr_scheduler.StepLR", "step_size"),
        ("compile=inducter", "Did you mean 'inductor'"),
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
    listed = describe()
    for model in MODELS:
        keys = flatten(compose(["data.root=x", f"model={model}"]))
        assert [k for k in keys if f"  {k}=" not in listed] == ["encoder.name", "model.name"]
    program = (
        "import sys, atexit; atexit.register(lambda: print('torch' in sys.modules));"
        "from prosody.cli import main; main(['train', '--help'])"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "data.batch_size=" in printed
    assert printed.endswith("False\n")


@pytest.fixture
def own(tmp_path):
    """A user's folder of configs."""
    (tmp_path / "my conf/experiment").mkdir(parents=True)
    (tmp_path / "my conf/experiment/mine.yaml").write_text(
        "# @package _global_\ndefaults: [{override /model: levels}]\n"
        "tag: six\nmodel: {levels: 6}\nout: runs/${tag}-${hydra:job.num}\n"
    )
    (tmp_path / "my conf/main.yaml").write_text("defaults: [config, _self_]\nseed: 7\n")
    return tmp_path / "my conf"


def shown(capsys, *words):
    assert main(["train", "--cfg", "job", *words]) == 0
    return yaml.safe_load(capsys.readouterr().out)


def test_a_users_configs_are_found_in_hydras_ways(own, capsys):
    for way in (["--config-dir", str(own)], [f"hydra.searchpath=['file://{own}']"]):
        config = shown(capsys, *way, "+experiment=mine", "model.transitions=false")
        assert (config["model"]["levels"], config["model"]["transitions"]) == (6, False)
        assert config["out"] == "runs/six-0"
    config = shown(capsys, "--config-dir", str(own), "--config-name", "main", "model=frames")
    assert (config["seed"], config["model"]) == (7, {"name": "frames"})


def test_fine_tuning_is_gentler_unless_the_rate_is_given():
    for words, rate in (([], 0.002), (["optimizer.learning_rate=0.01"], 0.01)):
        config = compose(["data.root=x", "init_from=bundled", *words])
        assert config["optimizer"]["learning_rate"] == rate


def test_a_runs_own_config_trains_it_again(own, capsys):
    stored = compose(["data.root=x", "model=target", "seed=3"])
    (own / "config.yaml").write_text(yaml.safe_dump(stored))
    assert shown(capsys, "-cd", str(own), "-cn", "config.yaml", "out=y") == stored | {"out": "y"}


def test_a_hydra_application_around_us_keeps_its_configs(own):
    (own / "app.yaml").write_text("mine: 1\n")
    with hydra.initialize_config_dir(str(own), version_base="1.3"):
        assert compose(["data.root=x"], own / "experiment")["seed"] == 0
        assert hydra.compose("app") == {"mine": 1}


@pytest.mark.parametrize("name", groups()["experiment"])
def test_each_experiment_builds_its_model(name):
    config = compose(["data.root=x", f"+experiment={name}"])
    encoder = assemble(config, ["anna"]).architecture["encoder"]["name"]
    assert name.endswith(encoder) or name == "ablation"
