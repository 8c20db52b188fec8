"""Installed away from the checkout, `prosody train` finds the top-level conf/."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from prosody.corpus.prepare import prepare
from prosody.corpus.synthetic import generate
from tests.training.runs import description, small

CHECKOUT = Path(__file__).parents[1]
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the checkout's files as they are now, committed or not."""
    pytest.importorskip("hatchling")
    folder = tmp_path_factory.mktemp("source")
    for path in CHECKOUT.iterdir():
        if path.name in ("prosody", "conf"):
            shutil.copytree(path, folder / path.name, ignore=shutil.ignore_patterns("__pycache__"))
        elif path.is_file() and path.name != ".git":
            shutil.copy(path, folder)
    git = ("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *words)
    return folder


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    generate(folder / "raw", 8, alignments=folder / "grids")
    return prepare(folder / "raw", folder / "prepared", alignments=folder / "grids", jobs=1).root


def _files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in paths if "__pycache__" not in path.parts}


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_package_trains_with_its_own_configs(source, corpus, tmp_path, way):
    package, site = f"git+{source.as_uri()}", tmp_path / "site"
    if way == "wheel":
        call(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, package)
    assert _files(site / "prosody/_conf") == _files(CHECKOUT / "conf")
    assert _files(site / "prosody") >= _files(source / "prosody")

    # Only the installed copy has this choice, so the checkout cannot stand in for it.
    shutil.copy(site / "prosody/_conf/model/frames.yaml", site / "prosody/_conf/model/mine.yaml")
    words = small(corpus, "run", "model=mine", "encoder=linear", "trainer.max_epochs=1")
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = call(site / "bin/prosody", "train", *words, cwd=tmp_path, env=environment)
    assert printed.endswith("Run: run\n")
    assert description(tmp_path / "run")["architecture"]["model"]["name"] == "frames"
