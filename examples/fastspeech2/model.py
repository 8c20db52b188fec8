"""A small FastSpeech 2, with that paper's variance adaptor or with ours."""

from types import SimpleNamespace

import torch
from torch import nn
from torch.nn.functional import mse_loss
from torch.nn.utils.rnn import pad_sequence

from prosody.nn import VarianceAdaptor

WIDTH, PREDICTOR_WIDTH, BANDS, BINS = 64, 128, 80, 256
HOP_SECONDS = 256 / 22050


def within(lengths, width):
    return torch.arange(width, device=lengths.device) < lengths[:, None]


class Blocks(nn.Module):
    """Feed-forward Transformer blocks: self-attention, then a convolution."""

    def __init__(self, count=2):
        super().__init__()
        self.attentions = nn.ModuleList(
            nn.MultiheadAttention(WIDTH, 2, batch_first=True) for _ in range(count)
        )
        self.convolutions = nn.ModuleList(
            nn.Sequential(
                nn.Conv1d(WIDTH, 2 * WIDTH, 5, padding=2), nn.ReLU(), nn.Conv1d(2 * WIDTH, WIDTH, 1)
            )
            for _ in range(count)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH) for _ in range(2 * count))

    def forward(self, hidden, lengths):
        real = within(lengths, hidden.shape[1])
        angles = torch.arange(hidden.shape[1])[:, None] / 1e4 ** torch.linspace(0, 1, WIDTH // 2)
        hidden = hidden + torch.cat([angles.sin(), angles.cos()], 1).to(hidden)
        for n, (attend, mix) in enumerate(zip(self.attentions, self.convolutions, strict=True)):
            heard, _ = attend(hidden, hidden, hidden, key_padding_mask=~real, need_weights=False)
            hidden = self.norms[2 * n](hidden + heard) * real[..., None]
            hidden = self.norms[2 * n + 1](hidden + mix(hidden.mT).mT)
        return hidden * real[..., None]


class Predictor(nn.Module):
    """The paper's predictor of one value for each phone."""

    def __init__(self):
        super().__init__()
        sizes = (WIDTH, PREDICTOR_WIDTH)
        self.layers = nn.ModuleList(nn.Conv1d(x, PREDICTOR_WIDTH, 3, padding=1) for x in sizes)
        self.norms = nn.ModuleList(nn.LayerNorm(PREDICTOR_WIDTH) for _ in sizes)
        self.dropout, self.last = nn.Dropout(0.2), nn.Linear(PREDICTOR_WIDTH, 1)

    def forward(self, hidden, real):
        for layer, norm in zip(self.layers, self.norms, strict=True):
            hidden = self.dropout(norm(layer((hidden * real[..., None]).mT).mT.relu()))
        return self.last(hidden)[..., 0]


class PublishedAdaptor(nn.Module):
    """Log-durations, and each phone's standardised pitch and energy in 256 bins."""

    def __init__(self, statistics):
        super().__init__()
        self.statistics = statistics
        self.predictors = nn.ModuleDict({x: Predictor() for x in ("duration", "pitch", "energy")})
        self.embeddings = nn.ModuleDict({x: nn.Embedding(BINS, WIDTH) for x in ("pitch", "energy")})

    def forward(self, hidden, lengths, durations, **natural):
        real = within(lengths, hidden.shape[1])
        predicted = {"duration": self.predictors["duration"](hidden, real)}
        for name, embedding in self.embeddings.items():
            predicted[name] = self.predictors[name](hidden, real)
            edges = torch.linspace(*self.statistics[name][:2], BINS - 1).to(hidden)
            hidden = hidden + embedding(torch.bucketize(natural.get(name, predicted[name]), edges))
        natural["duration"] = durations.log1p()
        mean_hz, deviation_hz = self.statistics["pitch"][2:]
        phone_hz = predicted["pitch"] * deviation_hz + mean_hz

        def regulated(values):
            rows = zip(values, durations, strict=True)
            return pad_sequence([row.repeat_interleave(frames, 0) for row, frames in rows], True)

        return SimpleNamespace(
            hidden=regulated(hidden),
            frame_counts=durations.sum(1),
            contour_hz=regulated(phone_hz),
            predicted_durations=predicted["duration"].expm1().clamp(min=0) * real,
            loss=sum(mse_loss(predicted[name][real], x[real]) for name, x in natural.items()),
        )


class FastSpeech2(nn.Module):
    """`pitch` names the heads of our adaptor, or is None for the paper's."""

    def __init__(self, phones, speakers, statistics, pitch):
        super().__init__()
        self.phones, self.speakers = nn.Embedding(phones, WIDTH), nn.Embedding(speakers, WIDTH)
        self.encoder, self.decoder, self.bands = Blocks(), Blocks(), nn.Linear(WIDTH, BANDS)
        nn.init.constant_(self.bands.bias, -5.0)
        if pitch is None:
            self.adaptor = PublishedAdaptor(statistics)
        else:
            self.adaptor = VarianceAdaptor(WIDTH, HOP_SECONDS, pitch, PREDICTOR_WIDTH)

    def forward(self, batch):
        """Return the spectrogram at the natural timing. Training also gives pitch and energy."""
        hidden = self.encoder(self.phones(batch.phones), batch.lengths)
        hidden = hidden + self.speakers(batch.speaker)[:, None]
        if not self.training:
            natural = {}
        elif isinstance(self.adaptor, VarianceAdaptor):
            natural = {"f0_hz": batch.f0, "energy": batch.energy}
        else:
            natural = {"pitch": batch.pitch, "energy": batch.energy}
        adapted = self.adaptor(hidden, batch.lengths, batch.duration, **natural)
        return self.bands(self.decoder(adapted.hidden, adapted.frame_counts)), adapted
