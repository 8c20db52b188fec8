import numpy as np
from scipy import stats

from prosody.align.gaussians import Gaussians
from prosody.align.states import SILENCE


def test_scores_are_log_densities_up_to_a_constant():
    random = np.random.default_rng(0)
    frames = random.normal([1, -2], [0.5, 2], (1000, 2)).astype(np.float32)
    scores = Gaussians.fit(frames, np.full(1000, 7), components=1).scores(frames)
    expected = stats.norm(frames.mean(axis=0), frames.std(axis=0)).logpdf(frames).sum(axis=1)
    np.testing.assert_allclose(scores[:, 7] - np.log(2 * np.pi), expected, atol=1e-3)


def test_two_kinds_of_silence_do_not_claim_the_speech_between_them():
    random = np.random.default_rng(0)
    centres = np.repeat([-6.0, 6.0, 0.0], 2000)
    frames = random.normal(centres, np.repeat([0.5, 0.5, 3], 2000))[:, None].astype(np.float32)
    gaussians = Gaussians.fit(frames, np.repeat([SILENCE, SILENCE, 1], 2000), components=1)
    scores = gaussians.scores(np.array([[-6], [0], [6]], np.float32))
    assert list(scores[:, :2].argmax(axis=1)) == [SILENCE, 1, SILENCE]
