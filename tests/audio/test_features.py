import numpy as np
import pytest
import torch

from prosody.audio import mel, track_pitch
from prosody.audio.features import RATE, energy_db, log_mel, mel_filters


def test_energy_is_the_rms_level_around_each_frame():
    samples = np.sin(2 * np.pi * 200 * np.arange(RATE) / RATE) * np.repeat([0, 0.1], RATE // 2)
    level = energy_db(samples)
    assert len(level) == 200
    assert level[50] == -100
    assert level[150] == pytest.approx(20 * np.log10(0.1 / np.sqrt(2)), abs=0.01)
    assert level[100] == pytest.approx(level[150] - 3, abs=0.1)


def test_a_spectrum_stands_for_its_own_ten_milliseconds_at_any_gain():
    samples = np.zeros(RATE)
    samples[round(0.305 * RATE)] = 1
    spectra = log_mel(samples)
    assert spectra.mean(axis=1).argmax() == 30
    np.testing.assert_allclose(spectra[29, 5:], spectra[31, 5:], atol=0.2)
    np.testing.assert_allclose(log_mel(samples / 100), spectra, atol=1e-3)


def test_the_filters_are_the_same_where_torchaudio_does_not_load(monkeypatch):
    pytest.importorskip("torchaudio")

    def banks():
        return mel.kaldi_filters(40, 512, RATE, (60, 7600)), mel.slaney_filters(
            80, 1024, 22050, 8e3
        )

    theirs = banks()
    monkeypatch.setattr(mel, "_torchaudio", lambda: None)
    for ours, expected in zip(banks(), theirs, strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-4 * expected.max())


def test_the_filters_are_those_that_stored_aligners_learned_from():
    centres, spacing = np.linspace(*np.log1p(np.array([60, 7600]) / 700), 42, retstep=True)
    bins = np.log1p(np.fft.rfftfreq(512, 1 / RATE) / 700)
    triangles = np.maximum(0, 1 - abs(bins[:, None] - centres[1:-1]) / spacing)
    np.testing.assert_allclose(mel_filters(), triangles, atol=2e-5)


@pytest.mark.parametrize("channels", [1, 2])
def test_torchaudios_tensors_are_measured_like_arrays(channels):
    samples = (np.arange(RATE // 2) * 200 / RATE % 1 - 0.5).astype(np.float32)
    tensor = torch.tensor(samples).repeat(channels, 1).requires_grad_()
    assert np.median(track_pitch(tensor, RATE).f0_hz) == pytest.approx(200, abs=1)
    np.testing.assert_allclose(energy_db(tensor), energy_db(samples), atol=1e-3)
    np.testing.assert_allclose(log_mel(tensor), log_mel(samples), atol=1e-2)
