import numpy as np
import pytest
import torch

from prosody.inference.analysis import analyze
from prosody.units import to_semitones
from tests.invented import ALPHA, BASE_ST, TARGETS, batch_of, recordings, train, trained


def true_targets(recording):
    height, slope = np.array([TARGETS[syllable.tone] for syllable in recording.syllables]).T
    return height + BASE_ST[recording.speaker], slope


@pytest.fixture(scope="module")
def learned():
    return train("target", "linear", 250, 0.06, {"end_to_end": True}).model


def test_training_through_the_filter_recovers_alpha_and_the_targets(learned):
    assert learned.alpha(torch.arange(2)).tolist() == pytest.approx([ALPHA] * 2, rel=0.1)
    recording = recordings(1, first=100)[0]
    batch, (height, slope) = batch_of([recording]), true_targets(recording)
    with torch.no_grad():
        labels = learned(batch.sentences, batch.seconds).labels
    assert np.abs(to_semitones(labels["target_height_hz"][0].numpy()) - height).mean() < 0.3
    assert np.abs(labels["target_slope_st_per_s"][0].numpy() - slope).mean() < 3


def test_the_grid_search_finds_the_nearest_alpha():
    alpha = trained("target", "tree").model.alpha(torch.arange(2))
    assert alpha.tolist() == pytest.approx([ALPHA] * 2, rel=0.2)


def test_analysis_recovers_the_targets_and_rebuilds_the_contour(learned):
    recording = recordings(1, first=101)[0]
    result, (height, slope) = analyze(learned, recording), true_targets(recording)
    assert np.abs(to_semitones(result.beliefs["target_height_hz"]) - height).mean() < 0.3
    assert np.corrcoef(result.beliefs["target_slope_st_per_s"], slope)[0, 1] > 0.95
    error = to_semitones(result.reconstruction_hz) - to_semitones(result.contour_hz)
    assert np.sqrt(np.mean(error[result.voiced] ** 2)) < 0.15


def test_the_damped_filter_fits_damped_speech_better_than_the_gaussian_one():
    def loss(run):
        return run.model.losses(batch_of(recordings(6, first=100)))["contour"]

    gaussian = train("target", "tree", 0, filter="gaussian")
    assert loss(trained("target", "tree")) < loss(gaussian) < 0.1
