"""A small synthetic corpus and runs on it, made once for each folder."""

from functools import cache

import pytorch_lightning as pl

from prosody.corpus import synthetic
from prosody.corpus.prepare import prepare
from prosody.data.datamodule import ProsodyData
from prosody.models.registry import build_model
from prosody.run import Run, save_run

ARCHITECTURES = {
    "levels": ({"name": "levels", "base": "target"}, {"name": "neural", "width": 16}),
    "trees": ({"name": "target"}, {"name": "tree", "least_count": 10, "least_gain": 5.0}),
}


@cache
def corpus(base):
    folder = base / "report"
    synthetic.generate(folder / "raw", 16, alignments=folder / "timing")
    return prepare(folder / "raw", folder / "prepared", alignments=folder / "timing", jobs=1)


def train(recordings, name, epochs=3, **options):
    pl.seed_everything(0, verbose=False)
    model, encoder = ARCHITECTURES[name]
    architecture = {"model": model, "encoder": encoder, "timing": {"width": 16, "networks": 1}}
    run = Run(build_model(recordings.speakers, **architecture), architecture, {})
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    trainer = pl.Trainer(
        accelerator="cpu",
        max_epochs=epochs,
        enable_checkpointing=False,
        num_sanity_val_steps=0,
        **quiet | options,
    )
    trainer.fit(run.model, ProsodyData(recordings, recordings.speakers, 4, 0.2))
    return run


@cache
def runs(base):
    folders = {name: base / "report" / "runs" / name for name in ARCHITECTURES}
    for name, folder in folders.items():
        save_run(train(corpus(base), name), folder)
    return folders
