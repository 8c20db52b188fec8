"""With the model on another device, every use gives what it gives on the CPU."""

import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch
from torch.testing import assert_close
from torch.utils._pytree import tree_map_only

from prosody.data.sample import Sample
from prosody.inference.analysis import analyze, fit_targets
from prosody.inference.predictor import Predictor
from prosody.inference.recordings import enrol
from prosody.models import network
from prosody.models.registry import build_model
from prosody.nn import HEADS, Voice
from prosody.training.adapt import adapt
from tests.devices.elsewhere import elsewhere
from tests.invented import SPEAKERS, batches, recording, recordings, train
from tests.nn.host import Host, batch

TEXT = "今天天气很好，我们走吧？"
FORMS = {
    "neural": ("target", "frames", "mean_shape", "levels", "vector_pair"),
    "tree": ("target", "frames", "mean_shape", "vector_pair"),
    "linear": ("target", "mean_shape", "levels", "vector_pair"),
}


@cache
def small(encoder):
    run = train("combined", encoder, steps=1, members=list(FORMS[encoder]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(network, "LEAST_SYLLABLES", 0)
        patch.setattr(network, "LEAST_MARKS", 0)
        run.model.estimate_last(Sample(batches(16)))
    return run


def on_both(use, module):
    """Return what `use` gives for a copy of the module on the CPU, and on the other device."""
    here, there = copy.deepcopy(module), copy.deepcopy(module)
    expected = use(here)
    with elsewhere() as device:
        assert {x.device for x in there.to(device).parameters()} == {device}
        found = use(there)
        return expected, tree_map_only(torch.Tensor, torch.Tensor.cpu, found)


def tracks(result):
    return result.f0, result.energy_db, dict(result.beliefs)


def weights(model, like):
    state = model.state_dict()
    assert {x.device for x in [*state.values(), *model.buffers()]} == {like}
    return state


def predicting(run):
    controls = {"emphasize": "天气", "shift": 2, "rate": 1.2, "temperature": 1, "seed": 1}
    result = Predictor(run).predict(TEXT, "low", **controls)
    return tracks(result), fit_targets(run.model, result)


def changing_the_voice(run):
    predictor = Predictor(run)
    return tracks(predictor.with_voice(predictor.voice("high"), "low").predict(TEXT, "low"))


def analysing(run):
    result = analyze(run.model, recordings()[0])
    return tracks(result), result.reconstruction_hz


def enrolling(run):
    return weights(enrol(run, [recording(1, "new")], ["new"]).model, run.model.device)


def adapting(run):
    adapted = adapt(run, [recording(1, "new")], "new", steps=1)
    return weights(adapted.model, run.model.device)


USES = [predicting, changing_the_voice, analysing, enrolling, adapting]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda x: x + torch.ones(3),
        lambda x: torch.cat([x, torch.ones(3)]),
        lambda x: torch.ones(3)[x.long()],
        lambda x: torch.zeros(()).add_(x.sum()),
        lambda x: x.numpy(),
        lambda x: np.asarray(x),
    ],
)
def test_the_other_device_refuses_a_mix(mistake):
    with elsewhere() as device:
        x = torch.tensor([0.0, 1.0, 2.0], device=device)
        assert (x[[2, 1]] * torch.tensor(2.0)).cpu().tolist() == [4, 2]
        with pytest.raises((RuntimeError, TypeError), match="device"):
            mistake(x)


@pytest.mark.slow
@pytest.mark.parametrize("encoder", FORMS)
@pytest.mark.parametrize("use", USES)
def test_a_run_is_used_as_on_the_cpu(use, encoder):
    run = small(encoder)
    expected, found = on_both(lambda model: use(replace(run, model=model)), run.model)
    assert_close(found, expected, atol=1e-2, rtol=1e-3, equal_nan=True)


@pytest.mark.slow
@pytest.mark.parametrize("encoder", FORMS)
def test_its_findings_are_the_same(encoder):
    expected, found = on_both(lambda model: model.findings(), small(encoder).model)
    assert found == expected != []


@pytest.mark.slow
def test_a_model_that_was_moved_first_is_estimated_and_stays_there(monkeypatch):
    monkeypatch.setattr(network, "LEAST_SYLLABLES", 0)
    monkeypatch.setattr(network, "LEAST_MARKS", 0)

    def estimating(model):
        device, sample = model.device, Sample(batches(16))
        torch.manual_seed(0)
        model.estimate(sample)
        model.estimate_last(sample)
        assert model.timing.accents is not None
        assert model.timing.breaks is not None
        return weights(model, device)

    assert_close(*on_both(estimating, build_model(SPEAKERS, **small("neural").architecture)))


@pytest.mark.slow
def test_a_hosts_adaptor_learns_and_is_steered_as_on_the_cpu():
    def hosting(host):
        phones, lengths, *natural = (x.to(host.decoder.weight.device) for x in batch(rows=2))
        loss = host(phones, lengths, *natural)
        loss.backward()
        steered = host.eval().adapt(
            phones,
            lengths.cpu(),  # Hosts keep them there for their packed sequences.
            voice=Voice.of(200.0),
            shift=2.0,
            rate=1.2,
            emphasis=(phones == 1).float(),
            pinned_hz=150.0 * (phones == 2),
        )
        return loss, host.encoder.weight.grad, steered.hidden, steered.contour_hz, steered.labels

    assert_close(*on_both(hosting, Host(list(HEADS))), atol=1e-2, rtol=1e-3)
