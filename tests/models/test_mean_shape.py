import numpy as np
import pytest
import torch
from scipy.stats import multivariate_normal
from torch.testing import assert_close

from prosody.data.sample import one_process
from prosody.models.mean_shape import breaks_from_states, em
from prosody.models.mean_shape.factors import Factors, Mixture, Syllables
from prosody.modules.timed_text import TimedText
from tests.invented import batch_of, batches, recordings, train, trained

TONE = torch.tensor([-0.15, 0.05, 0.16, -0.06]).double()
NEIGHBOUR = torch.tensor([0.0, 0.03, -0.04]).double()
STATE = torch.tensor([-0.3, -0.1, 0.1, 0.3]).double()
GAMMA = torch.tensor([1.0, 1.2, 0.9]).double()
LEVEL = torch.tensor([0.0, -0.1, 0.15]).double()


def drawn(speakers, count=6000):
    torch.manual_seed(len(speakers))
    tone, neighbour, state = (torch.randint(n, (count,)) for n in (4, 3, 4))
    speaker = torch.tensor(speakers)[torch.randint(len(speakers), (count,))]
    clean = 2 + TONE[tone] + NEIGHBOUR[neighbour] + STATE[state] + LEVEL[speaker]
    values = (clean + 0.02 * torch.randn(count)) * GAMMA[speaker]
    return Syllables(values[:, None], torch.stack([tone, neighbour], 1), speaker), state


def new_mixture(learned=False):
    factors = Factors({"tone": 4, "next": 3}, frozenset(["next"]), 1, 4, 3, True, learned)
    return Mixture(factors), factors


def assert_recovered(factors):
    scale = factors.gamma(torch.tensor(0))
    assert_close(factors.effect("tone")[:, 0] * scale, TONE.float(), atol=0.01, rtol=0)
    assert_close(factors.effect("next")[:, 0] * scale, NEIGHBOUR.float(), atol=0.01, rtol=0)
    steps = factors.state[:, 0].sort().values.diff() * scale
    assert_close(steps, STATE.diff().float(), atol=0.01, rtol=0)
    assert (factors.gamma(torch.tensor(1)) / scale).item() == pytest.approx(1.2, abs=0.02)


def test_em_recovers_known_factors_and_states_and_holds_the_mean():
    (data, states), (mixture, factors) = drawn([0, 1]), new_mixture()
    curve = em.estimate(mixture, [data], 40, one_process)
    assert min(np.diff(curve)) > -1e-9
    assert_recovered(factors)
    posterior = mixture.log_joint(data).softmax(-1).float()
    rank = factors.state[:, 0].argsort().argsort()
    assert (rank[posterior.argmax(-1)] == states).float().mean() > 0.99
    expected = factors.known(data.levels, data.speaker) + posterior @ factors.state
    assert (expected * factors.gamma(data.speaker)).mean().item() == pytest.approx(
        data.values.mean().item(), abs=1e-4
    )


def test_gradient_training_recovers_them_too():
    (data, _), (mixture, factors) = drawn([0, 1]), new_mixture(learned=True)
    em.estimate(mixture, [data], 0, one_process)
    parameters = [p for p in (*mixture.parameters(), *factors.parameters()) if p.requires_grad]
    optimizer = torch.optim.LBFGS(parameters, max_iter=300, line_search_fn="strong_wolfe")

    def loss():
        optimizer.zero_grad()
        value = -mixture.log_joint(data).logsumexp(-1).mean()
        value.backward()
        return value

    optimizer.step(loss)
    with torch.no_grad():
        factors.effect("tone").sub_(factors.effect("tone").mean())
        assert_recovered(factors)


def test_a_new_speaker_is_estimated_with_all_else_frozen():
    mixture, factors = new_mixture()
    em.estimate(mixture, [drawn([0, 1])[0]], 40, one_process)
    before = {name: value.clone() for name, value in factors.state_dict().items()}
    em.estimate_speakers(mixture, [drawn([2], 600)[0]], 30, one_process)
    gamma = factors.gamma(torch.arange(3))[:, 0]
    assert (gamma[2] / gamma[0]).item() == pytest.approx(0.9, abs=0.03)
    for name, value in factors.state_dict().items():
        rows = slice(2) if name in ("speaker.weight", "log_gamma.weight") else slice(None)
        assert torch.equal(value[rows], before[name][rows]), name


def test_the_density_is_the_multivariate_normal():
    torch.manual_seed(0)
    factors = Factors({"tone": 2}, frozenset(), 3, 2, 1, False, False)
    for parameter in (factors.state, factors.centre, factors.whitener, factors.effect("tone")):
        parameter.add_(0.3 * torch.randn_like(parameter))
    values, whitener = torch.randn(5, 3), factors.whitener.tril().double()
    got = factors.log_density(Syllables(values, torch.ones(5, 1).long(), torch.zeros(5).long()))
    mean = factors.centre + factors.effect("tone")[1] + factors.state[1]
    expected = multivariate_normal(mean, torch.linalg.inv(whitener.T @ whitener)).logpdf(values)
    np.testing.assert_allclose(got[:, 1], expected, rtol=1e-4)


@pytest.mark.parametrize("options", [{}, {"shared_states": True}, {"states": 3}])
def test_the_likelihood_never_falls_and_tone_1_is_highest(options):
    model = train("mean_shape", "linear", 0, **options).model
    assert model.log_likelihoods.diff().min() > -1e-5
    assert model.log_likelihoods[-1] > model.log_likelihoods[0]
    periods = model.mean.effect("tone")[1:5, 0]
    assert (periods.argmin(), periods.argmax()) == (0, 2)


def test_shared_states_are_one_state():
    batch = batches()[0]
    for shared in (True, False):
        model, timed = (
            train("mean_shape", "linear", 0, shared_states=shared).model,
            TimedText.of(batch),
        )
        assert (
            torch.equal(*model.infer_states(model.periods.analyse(timed, batch)[0], timed))
            == shared
        )


def test_four_coefficients_rebuild_a_syllable():
    model, batch = trained("mean_shape", "linear").model, batch_of(recordings(4))
    timed = TimedText.of(batch)
    rebuilt = model.periods.expand(model.periods.analyse(timed, batch)[0], timed)
    assert (rebuilt - batch.natural.pitch_st)[batch.natural.voiced > 0].std() < 0.15


def test_the_factors_move_under_gradient_training_alone():
    def tones(**options):
        return train("mean_shape", "linear", **options).model.mean.effect("tone")

    assert torch.equal(tones(steps=0), tones(steps=3))
    by_gradient = {"estimation": "gradient"}
    assert not torch.equal(tones(steps=0, **by_gradient), tones(steps=3, **by_gradient))


def test_a_fall_of_4_to_9_is_a_minor_break_and_10_or_more_a_major_one():
    numbers = torch.tensor([[16.0, 13, 9, 12, 3, 13, 3, 16, 1, 16, 0, 16]])
    assert breaks_from_states(numbers, 16)[0].tolist() == [0, 1, 0, 1, 0, 2, 0, 2, 0, 0, 0, 0]
