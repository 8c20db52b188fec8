import pytest
import torch

from prosody.inference.recordings import enrol
from prosody.run import load_run, save_run
from prosody.training.adapt import adapt
from tests.invented import SPEAKERS, TARGETS, batch_of, recording, recordings, trained

ACCENT = TARGETS | {1: (0.0, -10.0), 2: (3.0, 25.0)}
OWN = [recording(number, "new", ACCENT) for number in range(200, 226)]


@pytest.mark.parametrize("form", [("combined", "neural"), ("frames", "linear")], ids=str)
def test_a_new_voice_is_learned_and_the_others_stay(form, tmp_path):
    run = trained(*form)
    save_run(adapt(run, OWN[:20], "new", steps=25), tmp_path)
    adapted, moved = load_run(tmp_path).model, enrol(run, OWN[:20], ["new"]).model
    assert run.model.speakers.names == list(SPEAKERS)
    assert (adapted.speakers.adapted, run.model.speakers.adapted) == ("new", "")

    unseen, others = batch_of(OWN[20:], (*SPEAKERS, "new")), batch_of(recordings(4)).sentences
    with torch.no_grad():
        assert adapted.losses(unseen)["contour"] < 0.8 * moved.losses(unseen)["contour"]
        assert torch.equal(adapted(others).f0_hz, run.model(others).f0_hz)


@pytest.mark.parametrize("name", ["target", "frames", "vector_pair"])
def test_trees_move_to_a_new_speakers_mean(name):
    model = adapt(trained(name, "tree"), OWN[:8], "new", steps=2).model
    batch = batch_of(OWN[20:], (*SPEAKERS, "new"))
    hz = model(batch.sentences, batch.seconds).contour_hz[batch.natural.voiced > 0]
    natural = batch.natural.pitch_st[batch.natural.voiced > 0]
    assert (12 * torch.log2(hz / 100)).mean().item() == pytest.approx(natural.mean(), abs=1)
