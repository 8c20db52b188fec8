import pytest

from tests.speech.listening import make_corpus


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """One synthetic speaker at 120 Hz. Tests must not change its files."""
    return make_corpus(tmp_path_factory.mktemp("units"), 24)
