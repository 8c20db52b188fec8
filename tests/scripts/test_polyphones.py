import importlib.util
from pathlib import Path

import pytest

from prosody.languages.zh import classifier

SCRIPTS = Path(__file__).parents[2] / "scripts"


def script(name):
    spec = importlib.util.spec_from_file_location(name, SCRIPTS / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def write(stem, cases):
    stem.parent.mkdir(exist_ok=True)
    stem.with_suffix(".sent").write_text("\n".join(cases), "utf-8")
    stem.with_suffix(".lb").write_text("\n".join(cases.values()), "utf-8")


@pytest.mark.slow
def test_training_learns_a_context_and_never_sees_a_test_sentence(tmp_path):
    train = script("train_polyphones")
    cases = {f"{x}▁峒▁。": "tong2" for x in "甲乙丙"} | {f"▁峒▁{x}。": "dong4" for x in "甲乙丙"}
    write(tmp_path / "set" / "train", cases | {"丁▁峒▁。": "tong2"})
    write(tmp_path / "set" / "test", {"丁▁峒▁。": "tong2"})
    labelled = (each for each in train.labelled_sentences(tmp_path) if each[0] != "ours")
    data = [example for each in labelled for example in train._example(*each)]
    assert len(data) == len(cases)
    model = train.train(data)
    assert [train.predict(model, example) for example in data] == [x.label for x in data]


def test_the_benchmark_counts_a_wrong_reading(tmp_path):
    write(tmp_path / "test", {"12家银▁行▁。": "hang2", "银▁行▁。": "xing2"})
    results = script("benchmark_text").polyphones(tmp_path / "test")
    assert [is_right for is_right, _ in results] == [True, False]


def test_the_weights_are_small_and_sorted():
    keys = classifier.bundled().keys
    assert (keys[1:] > keys[:-1]).all()
    assert classifier.PATH.stat().st_size < 1_500_000
