"""The log-mel spectrogram that Tacotron 2, FastSpeech 2 and HiFi-GAN share."""

from __future__ import annotations

import numpy as np
import torch

from prosody.audio.mel import slaney_filters
from prosody.formats.stacks.frames import Stft
from prosody.units import FloatArray

_BANDS, _HIGHEST_HZ, _FLOOR = 80, 8000.0, 1e-5


def log_mel(samples: FloatArray, stft: Stft) -> FloatArray:
    """Return the natural log of Slaney's mel bands of the magnitudes, shape (frames, 80)."""
    wave = torch.from_numpy(samples.clip(-1, 1).astype(np.float32))
    # Reflection needs more samples than it adds.
    wave = torch.nn.functional.pad(wave, (0, max(stft.fft_size - len(wave), 0)))
    hann = torch.hann_window(stft.window)
    spectra = torch.stft(wave, stft.fft_size, stft.hop, stft.window, hann, return_complex=True)
    highest_hz = min(_HIGHEST_HZ, stft.sample_rate / 2)
    bank = torch.from_numpy(slaney_filters(_BANDS, stft.fft_size, stft.sample_rate, highest_hz))
    return np.asarray((spectra.abs().T @ bank).clamp(min=_FLOOR).log().numpy())
