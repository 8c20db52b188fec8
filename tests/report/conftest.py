import pytest

from tests.report import trained


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    return trained.corpus(tmp_path_factory.getbasetemp())


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """The folders of two briefly trained runs: `levels`, and `target` with trees."""
    return trained.runs(tmp_path_factory.getbasetemp())
