"""Every `sh` and `python` block of the manual runs, page by page, in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from prosody.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "CONTRIBUTING.md"]
EXPORT = ROOT / "docs" / "export.md"
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# tests/export runs the examples of export.md, where torch and this package are absent.
WITH_EXAMPLES = [p for p in PAGES if BLOCK.search(p.read_text()) and p != EXPORT]


def run_command(line):
    program, *words = shlex.split(line, comments=True)
    starts_processes = any(re.match(r"-m$|sweep=|trainer=ddp", word) for word in words)
    if program == "prosody" and not starts_processes:
        assert main(words) == 0, line
    else:
        subprocess.run([program, *words], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                run_command(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub("`[^`\n]+`", "", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_the_site_builds_with_no_broken_link(tmp_path):
    pytest.importorskip("myst_parser")
    build = [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", ROOT / "docs", tmp_path]
    done = subprocess.run(build, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Semitones that are added" in (tmp_path / "reference.html").read_text()
