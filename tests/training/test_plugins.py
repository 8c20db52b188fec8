import textwrap

import pytest

from prosody.models.registry import ENCODERS, MODELS
from prosody.training.catalog import describe
from tests.training.runs import trained

PACKAGE = """
    from prosody.encoders import LinearEncoder
    from prosody.models.lightning import FramesModel

    class Terraces(FramesModel):
        def __init__(self, parts, steps: int = 3, reach=(1, 2)):
            super().__init__(parts)
            self.steps = steps

    class Flat(LinearEncoder):
        def __init__(self, speakers, rows: int = 5, inventory=None):
            super().__init__(speakers, characters=rows, inventory=inventory)
"""
POINTS = """
    [prosody.models]
    terraces = terraced:Terraces
    broken = terraced:Missing
    [prosody.encoders]
    flat = terraced:Flat
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (information := tmp_path / "terraced-1.dist-info").mkdir()
    (information / "METADATA").write_text("Name: terraced\nVersion: 1\n")
    (information / "entry_points.txt").write_text(textwrap.dedent(POINTS))
    (tmp_path / "terraced.py").write_text(textwrap.dedent(PACKAGE))
    monkeypatch.syspath_prepend(tmp_path)
    for kinds in (MODELS, ENCODERS):
        vars(kinds).pop("installed", None)
    yield
    for kinds in (MODELS, ENCODERS):
        vars(kinds).pop("installed", None)


@pytest.mark.slow
def test_a_plug_in_needs_no_config_file(installed, corpus, tmp_path):
    words = ("model=terraces", "model.steps=4", "encoder=flat", "trainer.max_epochs=1")
    run = trained(corpus, tmp_path / "alone", *words)
    assert run.model.steps == 4
    assert run.architecture["model"] == {"name": "terraces", "steps": 4, "reach": [1, 2]}
    assert run.architecture["encoder"] == {"name": "flat", "rows": 5}
    assert "terraces" in describe()

    members = "model.members=[target,{name:terraces,steps:2}]"
    run = trained(corpus, tmp_path / "both", "model=combined", members, "trainer.max_epochs=1")
    assert run.model.inner()[1].steps == 2
