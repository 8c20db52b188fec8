"""What holds for each model in each of its forms."""

import pytest
import torch
from torch.testing import assert_close

from prosody.errors import ProsodyError
from prosody.models.registry import build_model, model_names
from prosody.modules.timed_text import TimedText
from prosody.nn.belief import solve
from prosody.run import load_run, save_run
from prosody.training.config import CONFIG_FOLDER
from tests.invented import SPEAKERS, batch_of, recordings, trained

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


@every_form
@torch.no_grad()
def test_its_beliefs_solve_to_its_contour(name, encoder):
    model, timed = trained(name, encoder).model, TimedText.of(batch_of(UNSEEN))
    reading, mask = model.read(timed), timed.grid.mask
    solved = solve(model.beliefs(reading, timed), timed.grid)
    assert_close(solved[mask], model.contour(reading, timed)[mask], rtol=0, atol=0.01)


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
