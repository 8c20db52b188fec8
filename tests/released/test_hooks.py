"""Models that were written against the released hooks train and predict through them."""

import copy

import pytest
import torch
from prosody.models.parts.belief import joined
from torch.testing import assert_close

from prosody.data.sample import Sample
from prosody.models.base import Parts
from prosody.models.lightning import FramesModel, ProsodyModel
from prosody.models.registry import MODELS, build_model
from prosody.run import load_run, save_run
from tests.invented import batches, train, trained


class Steps(ProsodyModel):
    """With the first release's names, and a layer that is named as one of ours might be."""

    def __init__(self, parts):
        super().__init__(parts)
        self.head = self.encoder.head(1, 1, ("tone",))
        self.register_buffer("heard", torch.zeros(()))

    def read(self, scene):
        return scene.ask(self.encoder, self.head)

    def beliefs(self, reading, scene):
        mean, log_variance = (scene.grid.spread(x[:, :, 0, 0]) for x in reading)
        return joined(mean, torch.exp(-log_variance))

    def labels(self, reading, scene):
        return {"step": self.speakers.pitch.restore(reading.mean[:, :, 0, 0], scene.speaker)}

    def own_loss(self, reading, scene, batch):
        own = self.contour_loss(self.contour(reading, scene), batch)
        return super().own_loss(reading, scene, batch) + own

    def estimate_own(self, sample):
        self.heard.copy_(sample.total(lambda batch: batch.sentences.lengths.sum()))


class Raised(FramesModel):
    lift = 0.0

    def beliefs(self, reading, timed):
        own, *others = super().beliefs(reading, timed)
        return [own._replace(mean=own.mean + self.lift), *others]


@pytest.fixture(autouse=True)
def _installed(monkeypatch):
    monkeypatch.setitem(MODELS.built_in, "steps", Steps)
    monkeypatch.setitem(MODELS.built_in, "raised", Raised)


@pytest.mark.parametrize("options", [{}, {"members": ["steps", "raised"], "lean": True}])
def test_a_plug_in_trains_alone_and_as_a_member(options, tmp_path):
    run, batch = train("combined" if options else "steps", **options), batches()[0]
    steps = run.model.inner()[0] if options else run.model
    assert steps.heard > 500
    generated = run.model(batch.sentences)
    tone, speaker = batch.sentences.column("tone"), batch.sentences.speaker[:, None]
    high, low = (generated.labels["step"][(tone == x) & (speaker == 0)].mean() for x in (1, 3))
    assert high > low + 3
    save_run(run, tmp_path)
    assert torch.equal(load_run(tmp_path).model(batch.sentences).f0_hz, generated.f0_hz)


def test_an_overridden_hook_reaches_the_hooks_that_use_it_and_follows_a_copy():
    model, batch = train("raised", steps=0).model, batches()[0]
    raised = copy.deepcopy(model)
    raised.lift, timed = 1.0, model.as_recorded(batch)
    plain, moved = (x.contour(x.read(timed), timed)[timed.grid.mask] for x in (model, raised))
    assert_close(moved, plain + 1)


def test_the_first_releases_keywords_are_taken():
    whole, batch = trained("frames").model, batches()[0]
    model = FramesModel(
        Parts(speakers=whole.speakers, encoder=whole.encoder, delivery=whole.delivery)
    )
    assert model.variance_adaptor is whole.timing
    scene = whole.as_recorded(batch)
    reading = whole.read(scene=scene)
    assert_close(whole.contour(reading, scene=scene), whole.contour(reading, timed=scene))
    assert whole.own_loss(reading=reading, scene=scene, batch=batch) > 0


def test_a_heads_attributes_are_its_models():
    model = build_model(["high", "low"], {"name": "levels"}, {"name": "linear"})
    model.estimate(Sample(batches(16)))
    model.decode = "best"
    assert (model.pitch_head.decode, model.levels) == ("best", 4)
    assert model.centres_hz(torch.tensor([0])).diff().min() > 0
