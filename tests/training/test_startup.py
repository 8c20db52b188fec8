import os

from prosody.cli import main
from tests.training.runs import command, trained


def test_predicting_imports_nothing_of_training_and_gives_the_same(corpus, tmp_path, capsys):
    trained(corpus, tmp_path, "model=combined", "trainer.max_epochs=1")
    words = ["predict", "今天天气真好。", "--json", "--model", str(tmp_path)]
    alone = command(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in alone.stderr.splitlines()}
    assert "torch" in imported
    assert not imported & {"pytorch_lightning", "hydra", "numba", "scipy", "sympy", "matplotlib"}
    assert main(words) == 0
    assert alone.stdout == capsys.readouterr().out
