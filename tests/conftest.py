import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OMP_NUM_THREADS", "1")
if not Path("/dev/nvidia0").exists():
    os.environ.setdefault("TRITON_INTERPRET", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    os.environ["PROSODY_CACHE"] = str(tmp_path_factory.mktemp("cache"))


def _shared(name):
    folder = Path(__file__).resolve().parents[2] / "shared" / name
    if not folder.is_dir():
        pytest.skip(f"../shared/{name} is missing")
    return folder


@pytest.fixture(scope="session")
def speech():
    """The folder of real Mandarin speech beside the checkout."""
    return _shared("speech")


@pytest.fixture(scope="session")
def english_speech():
    """The folder of real English speech beside the checkout."""
    return _shared("english")


@pytest.fixture(scope="session")
def cases():
    """The folder of hard texts and corpora beside the checkout."""
    return _shared("cases")
