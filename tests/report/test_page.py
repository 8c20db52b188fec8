import base64
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
import soundfile

from prosody.audio import track_pitch
from prosody.corpus.store import write_corpus
from prosody.errors import ProsodyWarning
from prosody.report.evaluation import evaluate
from prosody.report.examples import examples
from prosody.report.page import render
from prosody.run import load_run

MARKUP = '"><script>document.title = "ran"</script><img src=x> {{ 7 * 7 }} $\\bad$'

# Runs in a frame around the page, which is left as it is.
PROBE = """<meta charset="utf-8"><pre></pre><iframe src="report.html" width="1280"></iframe><script>
onload = () => {
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    scripts: all("script").length,
    widths: all("img").map((picture) => picture.naturalWidth),
    seconds: all("audio").map((player) => player.duration),
    sentences: all(".sentence").map((sentence) => sentence.textContent),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};
</script>"""


@pytest.fixture(scope="module")
def evaluation(corpus, runs, tmp_path_factory):
    marked = (replace(r, id=MARKUP, text=r.text + MARKUP) for r in corpus)
    stored = write_corpus(tmp_path_factory.mktemp("marked"), marked)
    return evaluate(stored, {"levels": load_run(runs["levels"]), MARKUP: load_run(runs["trees"])})


@pytest.fixture(scope="module")
def page(evaluation):
    return render(evaluation, MARKUP)


def browse(page, folder, environment):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    (folder / "report.html").write_text(page, encoding="utf-8")
    (folder / "probe.html").write_text(PROBE)
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    ).split()
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [chromium, *flags, f"--user-data-dir={folder}/profile", f"file://{folder}/probe.html"]
    done = subprocess.run(
        command, capture_output=True, text=True, check=True, env=os.environ | environment
    )
    return json.loads(unescape(re.search("<pre>(.*?)</pre>", done.stdout)[1]))


def test_the_page_holds_everything_that_it_shows(page, evaluation):
    addresses = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert {address[:5] for address in addresses if address[0] != "#"} == {"data:"}
    assert len(page) < 3_000_000
    estimate = evaluation.overall.rows[0]["centred_rmse_st"]
    assert f"{estimate.value:.3f}<small>{estimate.low:.3f}–{estimate.high:.3f}" in page
    assert "Centres of the pitch levels" in page
    assert re.search(r"<pre>slot 1: .*\?\n +yes: ", page)
    picture = next(address for address in addresses if address.startswith("data:image"))
    assert b"<text" not in base64.b64decode(picture.partition(",")[2])


def test_in_a_browser_with_no_chinese_font(page, tmp_path):
    import matplotlib

    latin = f"<dir>{matplotlib.get_data_path()}/fonts/ttf</dir><cachedir>{tmp_path}</cachedir>"
    no_boxes = "<selectfont><rejectfont><glob>*LastResort*</glob></rejectfont></selectfont>"
    (tmp_path / "fonts.conf").write_text(f"<fontconfig>{latin}{no_boxes}</fontconfig>")
    seen = browse(page, tmp_path, {"FONTCONFIG_FILE": str(tmp_path / "fonts.conf")})

    assert (seen["title"], seen["scripts"], seen["overflow"]) == (f"Prosody on {MARKUP}", 1, 0)
    assert len(seen["widths"]) == 6 * 2 + 1
    assert min(seen["widths"]) > 0
    assert len(seen["seconds"]) == 6 * 3
    assert min(seen["seconds"]) > 0.5
    for sentence in seen["sentences"]:
        assert sentence.endswith(MARKUP)
        assert re.match("[a-zà-ǜ]+ ", sentence)
        assert max(sentence) < "\u2e80"


def test_sentences_are_ranked_and_players_have_their_versions_pitch(evaluation):
    found = examples(evaluation)
    errors = [np.mean(e.errors_st) for kind in ("Best", "Typical") for e in found[kind]]
    errors += [np.mean(e.errors_st) for e in found["Worst"][::-1]]
    assert errors == sorted(set(errors))
    worst = found["Worst"][0]
    for version in (worst.natural, *worst.predicted):
        heard, shown = track_pitch(*soundfile.read(io.BytesIO(version.mp3))).f0_hz, version.prosody
        heard = np.resize(heard, len(shown.f0))
        both = (heard > 0) & shown.voiced
        assert np.median(np.abs(12 * np.log2(heard[both] / shown.f0[both]))) < 0.25


@pytest.mark.parametrize("cause", ["is not there", "is not the recording"])
def test_audio_that_moved_or_changed_leaves_the_plots(corpus, runs, tmp_path, cause):
    audio = tmp_path / "moved.wav"
    if "recording" in cause:
        soundfile.write(audio, np.zeros(8000), 16000)
    moved = write_corpus(tmp_path / "corpus", [replace(corpus[0], audio_path=audio)])
    evaluation = evaluate(moved, {"trees": load_run(runs["trees"])})
    with pytest.warns(ProsodyWarning, match=f"moved.wav {cause}"):
        page = render(evaluation, "moved")
    assert (page.count("<audio"), page.count("<img")) == (0, 2)
    assert not re.search(r"\bnan\b", re.sub('"data:[^"]*"', "", page))


def test_a_long_recording_shows_its_start(evaluation, monkeypatch):
    monkeypatch.setattr("prosody.report.examples._LONGEST_SECONDS", 0.6)
    example = examples(evaluation)["Best"][0]
    shown = example.predicted[0].prosody
    assert example.cut
    assert shown.syllables[-1].end < shown.duration < 1
    assert len(shown.beliefs["level"]) == len(shown.syllables)
