import pytest
import torch

from prosody.inference.predictor import Predictor, load
from prosody.models.registry import build_model
from prosody.run import Run
from tests.invented import TINY


@pytest.fixture(scope="session")
def mandarin():
    """The bundled model, under the latest rules."""
    predictor = load(language="zh", trainable=False)
    predictor.model.rules_version = 2
    return predictor


@pytest.fixture(scope="session")
def english():
    """An untrained model, whose pitch is flat but for the controls."""
    torch.manual_seed(0)
    parts = {"model": {"name": "target"}, "encoder": {"name": "neural", **TINY}, "timing": TINY}
    return Predictor(Run(build_model(["ann"], **parts, language="en", trainable=False), parts, {}))
