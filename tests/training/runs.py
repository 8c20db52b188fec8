"""Small trainings for the tests."""

import json
import subprocess
import sys
from pathlib import Path

import safetensors.torch

from prosody.training.config import compose
from prosody.training.fit import train

MODELS = ("target", "frames", "mean_shape", "levels", "vector_pair", "combined")
SCRIPT = str(Path(sys.executable).with_name("prosody"))


def small(corpus, out, *words):
    """Return the overrides of a run of about a second. Later words win."""
    wide = any(word.startswith("encoder=") and word != "encoder=neural" for word in words)
    defaults = [
        *(f"data.root={corpus}", f"out={out}", "data.batch_size=8", "data.validation_share=0.15"),
        *("model=target", "logger=csv", "trainer.max_epochs=2"),
        *("timing.networks=1", "timing.width=8", "timing.distances=[1]"),
        *(
            ()
            if wide
            else ("encoder.width=8", "encoder.distances=[1]", "encoder.recurrent_layers=1")
        ),
    ]
    return list({word.partition("=")[0]: word for word in (*defaults, *words)}.values())


def trained(corpus, out, *words):
    return train(compose(small(corpus, out, *words)))


def command(*words, **options):
    return subprocess.run([SCRIPT, *words], capture_output=True, text=True, timeout=600, **options)


def weights(run):
    return safetensors.torch.load_file(Path(run, "weights.safetensors"))


def description(run):
    return json.loads(Path(run, "run.json").read_bytes())
