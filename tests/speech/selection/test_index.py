from dataclasses import replace

import numpy as np
import pytest
import soundfile

from prosody import ProsodyError, ProsodyWarning
from prosody.corpus.store import write_corpus
from prosody.result import Prosody
from prosody.speech import UnitVoice
from prosody.speech.selection import index
from tests.formats.samples import listing
from tests.speech.listening import make_corpus


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A corpus to change, with an empty cache."""
    monkeypatch.setenv("PROSODY_CACHE", str(tmp_path / "cache"))
    return make_corpus(tmp_path / "user", 2)


def said(corpus):
    return UnitVoice(corpus.root).speak(Prosody.natural(corpus[0])).samples


def test_the_index_is_built_once_and_outside_the_corpus(own, tmp_path, monkeypatch):
    before, first = listing(tmp_path / "user"), said(own)
    monkeypatch.delattr(index, "cut")
    assert np.array_equal(said(own), first)
    assert listing(tmp_path / "user") == before


def test_changed_audio_or_labels_replace_the_index(own, tmp_path):
    first = said(own)
    samples, rate = soundfile.read(own[0].audio_path)
    soundfile.write(own[0].audio_path, -samples, rate)
    second = said(own)
    assert not np.array_equal(second, first)

    natural = own[0].acoustics
    later = replace(own[0], acoustics=replace(natural, state_bounds=natural.state_bounds + 0.02))
    assert not np.array_equal(said(write_corpus(own.root, [later, own[1]])), second)
    assert len(list((tmp_path / "cache").rglob("index.safetensors"))) == 1


@pytest.mark.parametrize("name", ["index.safetensors", "waveform.f16"])
def test_a_damaged_index_is_built_again(own, tmp_path, name):
    first, path = said(own), next((tmp_path / "cache").rglob(name))
    path.write_bytes(path.read_bytes()[:2000])
    assert np.array_equal(said(own), first)


def test_it_speaks_without_a_cache(own, tmp_path, monkeypatch):
    first = said(own)
    monkeypatch.setenv("PROSODY_CACHE", str(own[0].audio_path))
    with pytest.warns(ProsodyWarning, match="PROSODY_CACHE"):
        assert np.array_equal(said(own), first)


def test_lost_audio_is_left_out_until_none_is_left(own):
    soundfile.write(own[1].audio_path, np.zeros(800), 16000)
    with pytest.warns(ProsodyWarning, match="has changed since it was prepared"):
        assert said(own).any()
    own[0].audio_path.unlink()
    with pytest.raises(ProsodyError, match=r"0001\.wav is gone"):
        said(own)
