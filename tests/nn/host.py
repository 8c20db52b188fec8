"""A host's batch, and the smallest host."""

import torch
from torch import nn

from prosody.nn import HEADS, VarianceAdaptor

PITCHES = [*HEADS, list(HEADS)]
HOP, SIZE = 0.0125, 8


def batch(seed=0, rows=8, width=10):
    """Return phones, lengths, durations, pitch and energy that follow from each phone's number."""
    random = torch.Generator().manual_seed(seed)
    phones = torch.randint(6, (rows, width), generator=random)
    lengths = torch.randint(width // 2, width, (rows,), generator=random)
    lengths[0] = width
    durations = (6 + 2 * phones) * (torch.arange(width) < lengths[:, None])
    f0_hz, energy = torch.zeros(2, rows, int(durations.sum(1).max()))
    for row, (own, frames) in enumerate(zip(phones, durations, strict=True)):
        spread = own.repeat_interleave(frames)
        f0_hz[row, : len(spread)] = (100.0 + 12 * spread) * (spread > 0)
        energy[row, : len(spread)] = 40.0 + 5 * spread
    return phones, lengths, durations, f0_hz, energy


class Host(nn.Module):
    def __init__(self, pitch="target"):
        super().__init__()
        torch.manual_seed(0)
        self.encoder, self.decoder = nn.Embedding(6, SIZE), nn.Linear(SIZE, 4)
        self.adaptor = VarianceAdaptor(SIZE, HOP, pitch, hidden_size=32, dropout=0.0)

    def adapt(self, phones, *given, **controls):
        return self.adaptor(self.encoder(phones), *given, **controls)

    def forward(self, phones, lengths, *natural):
        adapted = self.adapt(phones, lengths, *natural)
        mel = self.decoder(adapted.hidden)
        if natural:
            return adapted.loss + 0.01 * mel.square().mean()
        return mel, adapted.contour_hz, adapted.frame_counts, *adapted.labels.values()
