"""What holds for each model in each of its forms."""

import copy

import numpy as np
import pytest
import torch
from torch.testing import assert_close

from prosody.encoders import NeuralEncoder
from prosody.errors import ProsodyError
from prosody.models.registry import build_model, model_names
from prosody.modules.timed_text import TimedText
from prosody.nn.voice import Voice, semitones
from prosody.run import load_run, save_run
from prosody.training.config import CONFIG_FOLDER
from tests.invented import SPEAKERS, batch_of, recordings, train, trained

PUBLISHED = {
    "target": "tree",
    "frames": "tree",
    "mean_shape": "linear",
    "levels": "linear",
    "vector_pair": "tree",
    "combined": "tree",
}
FORMS = [*((name, "neural") for name in PUBLISHED), *PUBLISHED.items()]
FORMS += [("target", "linear"), ("vector_pair", "linear"), ("mean_shape", "tree")]
UNSEEN = recordings(6, first=100)
every_form = pytest.mark.parametrize(("name", "encoder"), FORMS)


def test_each_model_has_a_config_and_is_tested_here():
    configs = {path.stem for path in (CONFIG_FOLDER / "model").glob("*.yaml")}
    assert set(model_names()) == configs == set(PUBLISHED)


@every_form
@torch.no_grad()
def test_it_explains_most_of_the_pitch_of_unseen_sentences(name, encoder):
    model, batch = trained(name, encoder).model, batch_of(UNSEEN)
    timed, heard = TimedText.of(batch), batch.natural.reliable > 0
    natural = model.natural_pitch(batch)[heard]
    error = model.contour(model.read(timed), timed)[heard] - natural
    assert error.std() < 0.6 * natural.std()


@every_form
@torch.no_grad()
def test_a_padded_batch_equals_its_sentences_one_at_a_time(name, encoder):
    model = trained(name, encoder).model
    together = model(batch_of(UNSEEN).sentences)
    for row, recording in enumerate(UNSEEN):
        alone = model(batch_of([recording]).sentences)
        count, frames = len(recording.syllables), alone.lengths[0]
        assert torch.equal(together.frames[row, :count], alone.frames[0])
        assert_close(
            together.f0_hz[row, :frames], alone.f0_hz[0], rtol=2 ** (0.01 / 12) - 1, atol=0
        )
        assert_close(together.energy_db[row, :frames], alone.energy_db[0], rtol=0, atol=0.01)
        assert not together.f0_hz[row, frames:].any()
        for key, labels in alone.labels.items():
            assert_close(together.labels[key][row, :count], labels[0], rtol=1e-3, atol=1e-3)


def least_squares(beliefs, row, frames):
    """Return the contour of one row's beliefs, from their equations written out in full."""
    equations, sides = [], []
    for mean, precision, window in beliefs:
        taps = (0, 1, 0) if window is None else window[row].tolist()
        views = sum(tap * np.eye(frames, k=lag) for lag, tap in enumerate(taps, -1))
        inside = slice(int(taps[0] != 0), frames - (taps[2] != 0))
        weight = precision[row, :frames].double().sqrt().numpy()
        equations.append((weight[:, None] * views)[inside])
        sides.append((weight * mean[row, :frames].numpy())[inside])
    return np.linalg.lstsq(np.vstack(equations), np.hstack(sides), rcond=None)[0]


@every_form
@torch.no_grad()
def test_its_contour_is_the_least_squares_answer_to_its_beliefs(name, encoder):
    head, timed = trained(name, encoder).model.pitch_head, TimedText.of(batch_of(UNSEEN))
    reading, row = head.read(timed), int(timed.grid.lengths.argmin())
    expected = least_squares(head.beliefs(reading, timed), row, int(timed.grid.lengths[row]))
    found = head.contour(reading, timed)[row, : len(expected)]
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-4)


def test_a_loss_on_the_seconds_teaches_the_timing():
    model, sentences = copy.deepcopy(trained("target").model), batch_of(UNSEEN).sentences
    before, optimizer = model(sentences), torch.optim.Adam(model.timing.parameters(), 0.003)
    assert_close(before.seconds, before.frames.double() * 0.005)
    assert torch.autograd.grad(before.contour_hz.sum(), model.timing.log_tempo.weight)[0].any()
    wanted = 1.3 * before.seconds.detach().sum((1, 2))
    for _ in range(25):
        optimizer.zero_grad()
        (model(sentences).seconds.sum((1, 2)) - wanted).square().sum().backward()
        optimizer.step()
    assert_close(model(sentences).seconds.sum((1, 2)), wanted, rtol=0.12, atol=0)


@pytest.mark.parametrize("name", ["combined", "levels"])
@torch.no_grad()
def test_another_voice_moves_the_pitch_and_nothing_else(name):
    model, sentences = trained(name).model, batch_of(UNSEEN).sentences
    own, other = model.speakers(sentences.speaker), Voice.of(300, 6)
    plain, moved = model(sentences), model(sentences, voice=other)
    assert torch.equal(moved.frames, plain.frames)
    expected = other.restore(own.standardize(semitones(plain.contour_hz)))
    assert_close(
        semitones(moved.contour_hz)[plain.voiced], expected[plain.voiced], atol=1e-3, rtol=0
    )


def test_a_lean_combination_learns_the_pitch_and_gives_every_label():
    model, batch = (
        train("combined", steps=60, share_encoder=True, lean=True).model,
        batch_of(UNSEEN),
    )
    assert all(member.lean for member in model.members)
    assert sum(isinstance(module, NeuralEncoder) for module in model.modules()) == 2
    generated, voiced = model(batch.sentences, batch.seconds), batch.natural.voiced > 0
    assert (semitones(generated.contour_hz) - batch.natural.pitch_st)[voiced].std() < 1
    natural, mask = model.annotate(TimedText.of(batch), batch), batch.sentences.mask
    assert (generated.labels["level"] == natural["level"])[mask].float().mean() > 0.7
    assert set(generated.labels) == {*natural, "target_height_hz", "target_slope_st_per_s"}


@every_form
@torch.no_grad()
def test_it_predicts_the_same_after_saving_and_loading(name, encoder, tmp_path):
    run, sentences = trained(name, encoder), batch_of(UNSEEN).sentences
    save_run(run, tmp_path)
    assert torch.equal(load_run(tmp_path).model(sentences).f0_hz, run.model(sentences).f0_hz)


@every_form
@torch.no_grad()
def test_text_alone_gives_the_timing_and_voicing(name, encoder):
    model, batch = trained(name, encoder).model, batch_of(UNSEEN)
    mask, seconds = batch.sentences.mask, model(batch.sentences).seconds
    assert (seconds - batch.seconds)[..., :2].sum(-1)[mask].abs().mean() < 0.03
    assert ((seconds[..., 2] > 0) == (batch.seconds[..., 2] > 0))[mask].float().mean() > 0.95
    voiced = model(batch.sentences, batch.seconds).voiced
    assert (voiced == (batch.natural.voiced > 0)).float().mean() > 0.9


@pytest.mark.parametrize(
    ("model", "encoder", "message"),
    [
        ({"name": "traget"}, "neural", "Did you mean 'target'"),
        ({"name": "os.system"}, "neural", "Unknown model"),
        ({"name": "target"}, "trees", "Did you mean 'tree'"),
        ({"name": "target", "alhpa": 3}, "neural", "Did you mean 'alpha'"),
        ({"name": "levels"}, "tree", "no form with encoder=tree"),
        ({"name": "combined", "members": []}, "neural", "must list models"),
    ],
)
def test_a_wrong_choice_is_explained(model, encoder, message):
    with pytest.raises(ProsodyError, match=message):
        build_model(SPEAKERS, model, {"name": encoder})
