"""W&B offline and MLflow on SQLite. Neither reaches the network."""

from pathlib import Path

import pytest

from tests.training.runs import description, trained

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _offline(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("WANDB_MODE", "offline")
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "")
    for name in ("CACHE", "CONFIG", "DATA"):
        monkeypatch.setenv(f"WANDB_{name}_DIR", str(tmp_path / "home"))


def test_wandb_gets_the_settings_the_scores_and_the_contours(corpus):
    wandb = pytest.importorskip("wandb")
    trained(corpus, "run", "logger=wandb", "logger.wandb.offline=true")
    assert wandb.run is None
    wandb.teardown()
    (folder,) = Path("run/logs/wandb").glob("offline-run-*")
    (log,) = folder.glob("*.wandb")
    assert b"val/score" in log.read_bytes()
    assert b"optimizer.learning_rate" in log.read_bytes()
    assert len(list(folder.rglob("contours*.png"))) == 2
    assert [path.name for path in Path().iterdir()] == ["run"]


def test_mlflow_gets_them_too_and_a_resumed_run_stays_one_run(corpus):
    mlflow = pytest.importorskip("mlflow")
    trained(corpus, "run", "logger=mlflow", "trainer.max_time=00:00:00:00")
    trained(corpus, "run", "logger=mlflow")
    client = mlflow.MlflowClient(f"sqlite:///{Path('run/logs/mlflow.db').absolute()}")
    (run,) = client.search_runs([client.get_experiment_by_name("prosody").experiment_id])
    scores = [x.value for x in client.get_metric_history(run.info.run_id, "val/score")]
    assert (len(scores), min(scores)) == (2, description("run")["validation"]["score"])
    assert (run.data.params["model.name"], run.info.status) == ("target", "FINISHED")
    assert len(client.list_artifacts(run.info.run_id, "val/contours")) == 2
    assert [path.name for path in Path().iterdir()] == ["run"]
