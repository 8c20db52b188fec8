import pytest

from prosody.run import save_run
from tests.invented import train


@pytest.fixture(scope="session")
def make_run(tmp_path_factory):
    """Trains a tiny model, long enough to leave the zeros that its heads start at."""

    def make(model, **options):
        folder = tmp_path_factory.mktemp("run")
        save_run(train(model, steps=20, **options), folder)
        return folder

    return make


@pytest.fixture(scope="session")
def small_run(make_run):
    return make_run("target")
