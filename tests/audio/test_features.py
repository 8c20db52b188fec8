import numpy as np
import pytest

from prosody.audio.features import RATE, energy_db, log_mel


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
