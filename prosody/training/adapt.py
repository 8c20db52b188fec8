"""Learning a new voice from a few sentences."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import torch
from tqdm import trange

from prosody.data.batch import collate
from prosody.data.examples import Examples
from prosody.encoders.tables import PerSpeaker
from prosody.errors import ProsodyError
from prosody.inference.recordings import enrol
from prosody.run import Run
from prosody.utterance import Utterance

STEPS = 80
_BATCH_SIZE, _LEARNING_RATE = 20, 0.03
_PRIOR_SENTENCES = 0.05  # the pull towards the average speaker, per sentence of evidence


def adapt(
    run: Run, recordings: Iterable[Utterance], speaker: str, steps: int = STEPS, seed: int = 0
) -> Run:
    """Return a copy of a run that also knows the voice of these recordings, by the name `speaker`.

    The voice starts as the average speaker at the recordings' mean and range. Only its own rows of
    the per-speaker tables then learn, so every other speaker stays exactly as it was.
    """
    own = [replace(recording, speaker=speaker) for recording in recordings]
    model = enrol(run, own, [speaker]).model
    examples = Examples(own, model.speakers.names, model.inventory, model.vectors)
    if not len(examples):
        raise ProsodyError(f"No recording of {speaker} has any pitch to learn from.")

    trainable = [parameter for parameter in model.parameters() if parameter.requires_grad]
    tables = [m.weight for m in model.modules() if isinstance(m, PerSpeaker) and m.learned]
    model.requires_grad_(False)
    starts = [table.requires_grad_().detach().clone() for table in tables]
    # Without weight decay, Adam leaves alone the rows that get no gradient: the other speakers'.
    optimizer = torch.optim.Adam(tables, _LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    random = np.random.default_rng(seed)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        model.train()
        for _ in trange(steps, desc="adapting", disable=None):
            chosen = random.permutation(len(examples))[:_BATCH_SIZE]
            losses = model.losses(collate([examples[index] for index in chosen]))
            loss = torch.stack(list(losses.values())).sum()
            moved = sum((a - b).square().sum() for a, b in zip(tables, starts, strict=True))
            optimizer.zero_grad()
            (loss + _PRIOR_SENTENCES / len(examples) * moved).backward()
            optimizer.step()
            schedule.step()
    model.requires_grad_(False)
    for parameter in trainable:
        parameter.requires_grad_()
    return replace(run, model=model.eval())
