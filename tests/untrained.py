"""Runs of any language whose weights are random, so that no two syllables come out alike."""

import torch

from prosody import languages
from prosody.data.batch import collate, make_example
from prosody.data.sample import Sample
from prosody.models.registry import build_model
from prosody.run import Run
from tests.formats.samples import recorded
from tests.invented import TINY


@torch.no_grad()
def untrained(language, heard):
    """Return a run whose one speaker has the mean and the range of the result `heard`."""
    torch.manual_seed(0)
    encoder = {"name": "neural", **TINY}
    architecture = {"model": {"name": "target"}, "encoder": encoder, "timing": TINY}
    model = build_model([heard.speaker], **architecture, language=languages.get(language))
    example = make_example(recorded(heard), 0, inventory=model.inventory)
    model.estimate(Sample([collate([example])]))
    for weight in model.parameters():
        if weight.requires_grad:
            weight += 0.03 * torch.randn_like(weight)
    return Run(model.eval(), architecture, {})
