import pytest

from prosody.corpus.prepare import prepare
from prosody.corpus.synthetic import generate


@pytest.fixture(scope="session")
def raw(tmp_path_factory):
    """A synthetic corpus, and the folder of its TextGrids."""
    folder = tmp_path_factory.mktemp("raw")
    generate(folder / "语料 a,b [1]", 40, alignments=folder / "grids (true)")
    return folder / "语料 a,b [1]", folder / "grids (true)"


@pytest.fixture(scope="session")
def corpus(raw, tmp_path_factory):
    return prepare(raw[0], tmp_path_factory.mktemp("prepared"), alignments=raw[1], jobs=1).root
