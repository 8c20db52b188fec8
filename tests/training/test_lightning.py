"""The models with a user's own `Trainer` and loaders."""

import pytest
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader

import prosody
from prosody.data.batch import collate
from prosody.data.examples import Examples
from prosody.errors import ProsodyError
from prosody.models.lightning import FramesModel, ProsodyModel, TargetModel
from prosody.models.registry import build_model
from prosody.run import load_run
from tests.invented import SPEAKERS, TINY, recordings

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]


def loader(first, **options):
    return DataLoader(Examples(recordings(24, first), SPEAKERS), 8, collate_fn=collate, **options)


def trainer(folder, **options):
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    return pl.Trainer(**{"max_epochs": 2, **quiet, **options}, default_root_dir=folder, devices=1)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A model, and the checkpoint that Lightning's default callback wrote."""
    torch.manual_seed(0)
    model = build_model(SPEAKERS, {"name": "frames"}, {"name": "neural", **TINY}, TINY)
    own = trainer(tmp_path_factory.mktemp("lightning"), max_epochs=4)
    own.fit(model, loader(0, shuffle=True), loader(100))
    return model.eval(), own.checkpoint_callback.best_model_path


def test_plain_loaders_fit_test_and_predict(fitted, tmp_path):
    model, held_out = FramesModel.load_from_checkpoint(fitted[1]), loader(200)
    assert model.speakers.pitch.mean.weight[:, 0].tolist() == pytest.approx([13, 2], abs=1.5)
    (figures,) = trainer(tmp_path).test(model, held_out, verbose=False)
    natural = torch.cat([b.natural.pitch_st[b.natural.reliable > 0] for b in held_out])
    assert figures["test/centred_rmse_st"] < 0.5 * natural.std()
    torch.testing.assert_close(model.state_dict(), fitted[0].state_dict())

    predicted = trainer(tmp_path).predict(model, held_out)
    for generated, batch in zip(predicted, held_out, strict=True):
        torch.testing.assert_close(generated.f0_hz, fitted[0](batch.sentences).f0_hz)
    trainer(tmp_path, max_epochs=1).fit(model, held_out)  # Inference mode left nothing behind.


def test_a_users_checkpoint_is_a_model_like_any_other(fitted):
    model, path = fitted
    for loaded in (
        ProsodyModel.load_from_checkpoint(path, weights_only=True),
        load_run(path).model,
    ):
        torch.testing.assert_close(loaded.state_dict(), model.state_dict())
        assert (type(loaded), loaded.rules_version) == (FramesModel, model.rules_version)
    assert prosody.load(path).predict("你好。", speaker="high").f0.max() > 150
    with pytest.raises(ProsodyError, match="holds a FramesModel"):
        TargetModel.load_from_checkpoint(path)


def test_another_modules_checkpoint_is_not_called_damaged(tmp_path):
    torch.save({"state_dict": {}}, tmp_path / "other.ckpt")
    with pytest.raises(ProsodyError, match="does not describe a prosody model"):
        prosody.load(tmp_path / "other.ckpt")


@pytest.mark.parametrize("limits", [{}, {"max_epochs": -1}])
def test_a_loaded_model_trains_in_training_mode_in_bfloat16_with_clipping(fitted, tmp_path, limits):
    seen = []

    class Watch(pl.Callback):
        def on_train_batch_end(self, trainer, model, *_):
            gradients = [p.grad for p in model.parameters() if p.grad is not None]
            norm = torch.nn.utils.get_total_norm(gradients)
            seen.append((all(m.training for m in model.modules()), round(norm.item(), 4)))
            trainer.should_stop = len(seen) == 2

    options = {"precision": "bf16-mixed", "gradient_clip_val": 0.01, "callbacks": [Watch()]}
    trainer(tmp_path, **options, **limits).fit(load_run(fitted[1]).model, loader(0), loader(100))
    assert seen == [(True, 0.01)] * 2


def test_accents_are_fitted_when_a_users_training_ends(tmp_path, monkeypatch):
    monkeypatch.setattr("prosody.models.network.LEAST_SYLLABLES", 100)
    model = build_model(SPEAKERS, {"name": "frames"}, {"name": "neural", **TINY}, TINY)
    own = trainer(tmp_path, max_epochs=1, precision="bf16-mixed")
    own.fit(model, loader(0), loader(100))
    own.test(dataloaders=loader(100), ckpt_path="best", verbose=False)  # That one has none yet.
    own.save_checkpoint(tmp_path / "end.ckpt")
    stored = load_run(tmp_path / "end.ckpt").model.variance_adaptor.accents
    assert stored.effects.weight.abs().max() > 0.1
    torch.testing.assert_close(stored.state_dict(), model.variance_adaptor.accents.state_dict())
