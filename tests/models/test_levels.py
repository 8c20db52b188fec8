import numpy as np
import pytest
import torch

from prosody.modules.timed_text import TimedText
from prosody.nn.voice import hertz
from prosody.units import to_frames
from tests.invented import batch_of, recordings, train, trained


def test_the_centres_are_those_of_the_paper():
    model = train("levels", "linear", 0).model
    model.range_hz.weight[0] = torch.tensor([86.9, 247.6])
    centres = model.centres_hz(torch.tensor([0]))[0].tolist()
    assert centres == pytest.approx([107.0, 147.2, 187.3, 227.5], abs=0.06)


def test_the_range_runs_between_the_averages_of_the_sentences_extremes():
    def means(recording):
        hz = recording.acoustics.contour_hz
        return [hz[slice(*to_frames([s.final_start, s.end]))].mean() for s in recording.syllables]

    high = [means(recording) for recording in recordings() if recording.speaker == "high"]
    expected = [np.mean(list(map(extreme, high))) for extreme in (min, max)]
    got = trained("levels", "linear").model.range_hz.weight[0].tolist()
    assert got == pytest.approx(expected, rel=1e-4)


def test_an_unvoiced_syllable_has_no_level_and_costs_nothing():
    model, batch = trained("levels", "linear").model, batch_of(recordings(1))
    timed = TimedText.of(batch)
    batch.natural.reliable[timed.grid.syllable == 2] = 0
    assert (model.natural_levels(timed, batch)[0] < 0).nonzero().tolist() == [[2]]
    assert model.annotate(timed, batch)["level"][0, 2].isnan()
    assert model.own_loss(model.read(timed), timed, batch).isfinite()


@pytest.mark.parametrize("options", [{"levels": 3}, {"levels": 6}, {"transitions": False}])
def test_levels_are_learned(options):
    model = train("levels", "linear", 60, 0.1, **options).model
    batch = batch_of(recordings(8, first=100))
    timed = TimedText.of(batch)
    right = model.best_path(model.read(timed), timed) == model.natural_levels(timed, batch)
    assert right[batch.sentences.mask].float().mean() > 0.7
    assert bool(model.transitions.any()) == options.get("transitions", True)


@torch.no_grad()
def test_a_flat_base_becomes_a_spline_through_the_levels():
    model, timed = trained("levels", "linear").model, TimedText.of(batch_of(recordings(1)))
    levels = 200 + 30 * torch.sin(torch.arange(timed.span_seconds.shape[1]))[None]
    contour = model.reshape(torch.full_like(timed.in_span, 0.7), levels, timed)
    hz = hertz(model.speakers.pitch.restore(contour, timed.speaker))[0]
    ends = timed.grid.seconds.flatten(1).cumsum(1)[:, 1::3]
    middles = to_frames((ends - timed.span_seconds / 2)[0])
    np.testing.assert_allclose(hz[middles], levels[0], atol=1.5)
    assert hz.diff().abs().max() < 1.5


@torch.no_grad()
def test_the_base_and_the_decoding_can_be_chosen():
    def contour(**options):
        model = train("levels", "linear", 10, base="target", base_encoder="tree", **options).model
        assert "base.target" in model.trees()
        batch = batch_of(recordings(1))
        return model(batch.sentences, batch.seconds).contour_hz

    assert not torch.allclose(contour(decode="best"), contour(decode="expected"), atol=1)
