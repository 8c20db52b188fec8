"""Learning a new voice from a few sentences."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import torch
from lightning_utilities import apply_to_collection
from tqdm import trange

from prosody.data.batch import collate
from prosody.data.examples import Examples
from prosody.errors import ProsodyError
from prosody.inference.recordings import enrol
from prosody.nn.voice import PerSpeaker
from prosody.run import Run
from prosody.utterance import Utterance

STEPS = 80
_BATCH_SIZE, _LEARNING_RATE = 20, 0.03
# The pull towards the average speaker, per sentence of evidence. A voice's vector is small and
# shared by all that it says. Its habits of timing are thousands of numbers, and soon overfit.
_VECTOR_PRIOR, _PITCH_PRIOR, _TIMING_PRIOR = 0.002, 0.01, 1.0
_VECTOR_SPEED = 3.0


def _prior(table: str) -> float:
    if table.endswith(".voice"):
        return _VECTOR_PRIOR
    return _TIMING_PRIOR if table.startswith("timing.") else _PITCH_PRIOR


def adapt(
    run: Run, recordings: Iterable[Utterance], speaker: str, steps: int = STEPS, seed: int = 0
) -> Run:
    """Return a copy of a run that also knows the voice of these recordings, by the name `speaker`.

    The voice starts as the average speaker at the recordings' mean and range. Only its own rows of
    the per-speaker tables then learn, so every other speaker stays exactly as it was.
    """
    own = [replace(recording, speaker=speaker) for recording in recordings]
    model = enrol(run, own, [speaker]).model
    model.speakers.adapted = speaker
    examples = Examples(own, model.speakers.names, model.inventory, model.vectors)
    if not len(examples):
        raise ProsodyError(f"No recording of {speaker} has any pitch to learn from.")

    trainable = [parameter for parameter in model.parameters() if parameter.requires_grad]
    named = {n: m for n, m in model.named_modules() if isinstance(m, PerSpeaker) and m.learned}
    tables, priors = [table.weight for table in named.values()], list(map(_prior, named))
    model.requires_grad_(False)
    starts = [table.requires_grad_().detach().clone() for table in tables]
    # Without weight decay, Adam leaves alone the rows that get no gradient: the other speakers'.
    rates = (_LEARNING_RATE * _VECTOR_SPEED ** name.endswith(".voice") for name in named)
    optimizer = torch.optim.Adam(
        [{"params": table, "lr": rate} for table, rate in zip(tables, rates, strict=True)]
    )
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    random = np.random.default_rng(seed)
    device = model.device
    with torch.random.fork_rng(devices=[device] if device.type == "cuda" else []):
        torch.manual_seed(seed)
        model.train()
        for _ in trange(steps, desc="adapting", disable=None):
            chosen = random.permutation(len(examples))[:_BATCH_SIZE]
            batch = collate([examples[index] for index in chosen])
            losses = model.losses(apply_to_collection(batch, torch.Tensor, torch.Tensor.to, device))
            loss = torch.stack(list(losses.values())).sum()
            each = zip(priors, tables, starts, strict=True)
            moved = sum(prior * (now - start).square().sum() for prior, now, start in each)
            optimizer.zero_grad()
            (loss + moved / len(examples)).backward()
            optimizer.step()
            schedule.step()
    model.requires_grad_(False)
    for parameter in trainable:
        parameter.requires_grad_()
    return replace(run, model=model.eval())
