"""The check catches a wrong export, and tells it from a tie."""

import copy

import pytest
import torch

from prosody.errors import ProsodyError
from prosody.export.check import check, compare
from prosody.export.graph import Graph
from prosody.export.probes import Probes
from prosody.run import load_run


@pytest.fixture
def run(small_run):
    return load_run(small_run)


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("f0_hz", lambda x: x * 2 ** (0.011 / 12)),
        ("contour_hz", lambda x: torch.full_like(x, torch.nan)),
        ("duration_frames", lambda x: x + 1),
        ("voiced", lambda x: ~x),
        ("energy_db", lambda x: x + 0.02),
    ],
)
def test_one_wrong_value_is_caught(run, name, spoil):
    graph = Graph(run.model)

    def spoilt(*inputs):
        outputs = graph(*inputs)
        place = int(outputs[name][1].float().argmax())
        outputs[name][1].view(-1)[place] = spoil(outputs[name][1].flatten()[place])
        return outputs

    with pytest.raises(ProsodyError, match=f"{name} differs .* of 6 syllables"):
        compare(spoilt, graph, Probes(run).plain([4, 6]))


@pytest.mark.parametrize("ignored", ["given_seconds", "shift", "range", "rate", "speaker"])
def test_an_export_that_ignores_an_input_is_caught(run, ignored):
    graph = Graph(run.model)
    usual = {"given_seconds": -1, "shift": 0, "range": 1, "rate": 1, "speaker": 0}[ignored]
    place = Probes(run).plain([1])._fields.index(ignored)

    def deaf(*inputs):
        return graph(*inputs[:place], torch.full_like(inputs[place], usual), *inputs[place + 1 :])

    with pytest.raises(ProsodyError):
        check(deaf, graph, Probes(run))


def test_a_duration_on_a_rounding_tie_may_fall_either_way_but_nothing_else_may_move(run):
    inputs, graph = Probes(run).plain([3]), Graph(run.model)
    inputs.speaker.zero_()

    def at_tempo(log_tempo):
        twin = copy.deepcopy(graph)
        twin.model.variance_adaptor.log_tempo.weight.data[0] = log_tempo
        return twin

    def frames(log_tempo):
        return int(at_tempo(log_tempo)(*inputs)["frame_counts"])

    low, high = 0.5, 0.6
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (middle, high) if frames(middle) == frames(low) else (low, middle)
    assert frames(high) > frames(low)
    assert compare(at_tempo(high), at_tempo(low), inputs) < 1e-3

    sharp = at_tempo(high)
    sharp.model.speakers.pitch.mean.weight.data += 0.02
    for other, original in ((sharp, at_tempo(low)), (at_tempo(high), at_tempo(low - 1e-4))):
        with pytest.raises(ProsodyError, match="duration_frames"):
            compare(other, original, inputs)


@pytest.mark.parametrize("exact", [True, False])
def test_an_export_that_ignores_the_accents_is_caught(run, exact):
    graph = Graph(run.model)
    with pytest.raises(ProsodyError):
        check(lambda *inputs: graph(*inputs[:7]), graph, Probes(run), accented=True, exact=exact)
