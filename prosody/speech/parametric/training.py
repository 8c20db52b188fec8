"""Fitting a `Voice` to observed states."""

from __future__ import annotations

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from prosody.corpus.store import PreparedCorpus
from prosody.errors import unknown_name
from prosody.progress import progress
from prosody.speech.parametric.cepstra import CEPSTRA
from prosody.speech.parametric.network import Inputs
from prosody.speech.parametric.observing import Observations, observe
from prosody.speech.parametric.voice import Voice
from prosody.speech.phone_table import PhoneTable

_BATCH_STATES = 1024
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.1
_LONGEST_FRAMES = 8  # A longer state is no surer, and is often a pause that the aligner missed.
_TIMBRE_WEIGHT = 2.0
_SIDE_WEIGHT = 0.2


def train_voice(
    corpus: PreparedCorpus,
    timbres: Sequence[str] = (),
    *,
    rows: Sequence[int] | None = None,
    epochs: int = 6,
    width: int = 256,
    credit: str = "",
) -> Voice:
    """Return a preview voice for the language of a corpus, whose audio is still where it was.

    Args:
        timbres: The speakers that it speaks as. By default, all that it learns from.
        rows: The sentences to learn from. By default, all.
    """
    rows = range(len(corpus)) if rows is None else rows
    speakers = sorted({corpus.entries[row].speaker for row in rows})
    if unknown := set(timbres) - set(speakers):
        raise unknown_name("speaker", min(unknown), speakers)
    table = PhoneTable(corpus.inventory, corpus[rows[0]].language)
    recordings = map(corpus.__getitem__, progress(rows, "analysing"))
    observed = observe(recordings, speakers, table)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        voice = Voice(speakers, timbres or speakers, credit, table, width)
        fit(voice, observed, epochs)
    return voice


def fit(voice: Voice, observed: Observations, epochs: int) -> None:
    """Train a new voice. It draws from torch's global generator."""
    mean = observed.mean.float()
    voice.centre, voice.scale = mean.mean(0), mean.std(0).clamp(min=1e-3)
    for index in range(len(voice.speakers)):
        own = observed.speaker == index
        voice.colour[index] = observed.colour[own].float().mean(0)
        voice.pitch_st[index] = observed.pitch_st[own].median()

    batches = -(-len(mean) // _BATCH_STATES)
    optimizer = torch.optim.AdamW(voice.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, _LEARNING_RATE, total_steps=epochs * batches, pct_start=0.1
    )
    for _ in progress(range(epochs), "training the voice", unit="epoch"):
        for rows in torch.randperm(len(mean)).tensor_split(batches):
            optimizer.zero_grad()
            _loss(voice, Observations(*(column[rows] for column in observed))).backward()
            optimizer.step()
            schedule.step()


@torch.no_grad()
def distortion_db(voice: Voice, observed: Observations) -> float:
    """Return the mel-cepstral distortion of states' means, weighted by their frames."""
    outputs = voice.network(Inputs(observed.symbols, observed.lengths), observed.speaker)
    error = (outputs.mean * voice.scale + voice.centre - observed.mean)[:, 1:CEPSTRA, 0]
    each_db = 10 / math.log(10) * (2 * error.square().sum(1)).sqrt()
    return float(each_db @ observed.frames / observed.frames.sum())


def _loss(voice: Voice, batch: Observations) -> Tensor:
    outputs = voice.network(Inputs(batch.symbols, batch.lengths), batch.speaker)
    squared = (outputs.mean - (batch.mean - voice.centre) / voice.scale).square()
    # The ear minds the first cepstra most, and they vary most. Likelihood alone would rate all
    # alike, so the means learn by a weighted error, and only the variances by likelihood.
    importance = voice.scale[:, :1].clamp(max=voice.scale[2, 0]) * torch.tensor([2.0, 1.0, 0.5])
    error = (squared * importance).sum((1, 2)) / importance.sum()
    spread = squared.detach() + batch.variance / voice.scale**2
    surprise = (spread * torch.exp(-outputs.log_variance) + outputs.log_variance).mean((1, 2))
    # Poisson's deviance, whose best prediction is the mean length, also where some are 0.
    length = outputs.log_length.exp() - batch.length * outputs.log_length

    timbres = torch.tensor([voice.speakers.index(name) for name in voice.timbres])
    weight = torch.where(torch.isin(batch.speaker, timbres), _TIMBRE_WEIGHT, 1.0)
    frames = weight * batch.frames.clamp(max=_LONGEST_FRAMES)
    spectral = (frames * (error + _SIDE_WEIGHT * surprise)).sum() / frames.sum()
    return torch.as_tensor(spectral + _SIDE_WEIGHT * (weight * length).sum() / weight.sum())
