"""Once installed, `examples/terraces` trains, combines, predicts and exports as our own do."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from prosody import ProsodyError, load

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "examples" / "terraces"
USER = """
import sys
from pathlib import Path
import numpy as np, soundfile
from prosody.cli import main

random = np.random.default_rng(0)
FORMANTS = {"a": (750, 1200), "i": (300, 2300), "u": (320, 800), "m": (250, 250)}
time = np.arange(2400) / 16000

def sound(phone, hz):
    if phone == "s":
        return 0.05 * np.diff(random.standard_normal(1601))
    harmonics = hz * np.arange(1, 20)[:, None]
    gains = sum(1 / (1 + ((harmonics - formant) / 150) ** 2) for formant in FORMANTS[phone])
    return 0.1 * (gains * np.sin(2 * np.pi * harmonics * time)).sum(0)

Path("corpus/ann").mkdir(parents=True)
for n in range(16):
    words = [[random.choice(list("ms")) + random.choice(list("aiu")) for _ in "12"] for _ in "123"]
    parts = [sound(x, hz) for word in words for s, hz in zip(word, (220, 170)) for x in s]
    samples = np.pad(np.concatenate(parts), 4000)
    samples += 1e-3 * random.standard_normal(len(samples))
    soundfile.write(f"corpus/ann/{n}.wav", samples, 16000)
    Path(f"corpus/ann/{n}.lab").write_text(" ".join(map("".join, words)) + ".")

SMALL = "data.root=prepared logger=none data.batch_size=4 timing.networks=1 timing.width=8"
for command in (
    "prepare corpus prepared --language toy --jobs 1",
    f"train {SMALL} model=terraces model.steps=3 encoder=perceptron trainer.max_epochs=8 out=run",
    f"train {SMALL} model.members=[terraces,target] encoder.width=8 trainer.max_epochs=1 out=both",
    "predict musa --model run --format json,textgrid --out-dir out",
    "predict musa --model both --format json --out-dir combined",
    "export --model both --out both.safetensors",
    "export --model run --out run.onnx",
):
    assert main(command.split()) == 0, command
"""


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    """The folder in which a user installed the example and worked with it."""
    pytest.importorskip("hatchling")
    pytest.importorskip("onnxruntime")
    folder = tmp_path_factory.mktemp("plugin")
    offline = ("--no-deps", "--no-build-isolation", "--no-index", "--quiet")
    install = [sys.executable, "-m", "pip", "install", *offline, "--target", "site", EXAMPLE]
    paths = os.pathsep.join([str(folder / "site"), *sys.path])
    for command in (install, [sys.executable, "-c", USER]):
        environment = os.environ | {"PYTHONPATH": paths}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    return folder


def test_its_model_learns_the_stress_of_its_language(work):
    result = json.loads((work / "out" / "prediction.json").read_bytes())
    period, hz = result["frame_period_seconds"], result["frames"]["contour_hz"]
    first, second = (
        hz[round((s["final_start_seconds"] + s["end_seconds"]) / 2 / period)]
        for s in result["syllables"]
    )
    assert (first, second) == pytest.approx((220, 170), rel=0.08)


def test_its_model_combines_with_ours(work):
    result = json.loads((work / "combined" / "prediction.json").read_bytes())
    assert all(syllable["target_height_hz"] > 100 for syllable in result["syllables"])


def test_its_export_describes_its_language(work):
    described = json.loads((work / "run.onnx.json").read_bytes())
    assert described["vocabularies"]["finals"] == ["a", "i", "u"]


@pytest.mark.parametrize("stored", ["run", "both.safetensors"])
def test_a_run_names_the_plugin_that_is_missing(work, stored):
    with pytest.raises(ProsodyError, match=r"'toy'.*prosody-terraces"):
        load(work / stored)
