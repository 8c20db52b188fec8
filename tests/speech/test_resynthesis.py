from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from prosody import ProsodyError
from prosody.audio import read_audio
from prosody.corpus.prepare import prepare_recording
from prosody.result import Prosody
from prosody.speech import resynthesize, vocoder
from prosody.speech.resynthesis import METHODS
from tests.speech.listening import level_db, retimed, share_on_pitch, wavy


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stretch", [1.0, 0.7, 1.6])
def test_the_predicted_pitch_and_timing_are_heard(corpus, stretch, method):
    prediction = retimed(wavy(corpus[0], 170), lambda time, _: stretch * time)
    sound = resynthesize(corpus[0], prediction, method=method)
    assert len(sound.samples) / sound.rate == pytest.approx(prediction.duration, abs=0.005)
    assert share_on_pitch(sound, prediction) > 0.9
    original = read_audio(corpus[0].audio_path)
    for was, now in zip(corpus[0].syllables, prediction.syllables, strict=True):
        wanted_db = level_db(original, was.start, was.end)
        assert level_db(sound, now.start, now.end) == pytest.approx(wanted_db, abs=4)


@pytest.mark.parametrize("method", METHODS)
def test_real_speech_takes_the_predicted_pitch(speech, method):
    audio = min((speech / "train" / "S0150").glob("*.flac"))
    recording = prepare_recording(audio, audio.with_suffix(".lab").read_text(encoding="utf-8"))
    prediction = wavy(recording, 220)
    assert share_on_pitch(resynthesize(recording, prediction, method=method), prediction) > 0.9


@pytest.mark.parametrize("method", METHODS)
def test_a_pause_that_the_recording_lacks_is_silent(corpus, method):
    recording = corpus[0]
    place = next(i for i, (a, b) in enumerate(pairwise(recording.syllables)) if a.end == b.start)
    prediction = retimed(Prosody.natural(recording), lambda time, i: time + 0.4 * (i > place))
    end = prediction.syllables[place].end
    assert (
        level_db(resynthesize(recording, prediction, method=method), end + 0.08, end + 0.35) < -90
    )


@pytest.mark.parametrize(("own", "expected"), [(8000, 16000), (22050, 22050)])
def test_a_recording_at_full_scale_keeps_its_rate_and_does_not_clip(
    corpus, tmp_path, own, expected
):
    samples, _ = read_audio(corpus[0].audio_path, own)
    soundfile.write(tmp_path / "loud.wav", (30 * samples).clip(-1, 1), own)
    recording = replace(corpus[0], audio_path=tmp_path / "loud.wav")
    sound = resynthesize(recording, wavy(recording, 80))
    assert sound.rate == expected
    assert 0.5 < abs(sound.samples).max() < 0.95


def test_the_prediction_must_be_of_the_recording(corpus):
    shorter = replace(Prosody.natural(corpus[0]), syllables=corpus[0].syllables[1:])
    with pytest.raises(ProsodyError, match="own text"):
        resynthesize(corpus[0], shorter)


@pytest.mark.parametrize("rate", [16000, 22050])
def test_long_speech_is_vocoded_in_bounded_pieces_that_meet(monkeypatch, rate):
    monkeypatch.setattr(vocoder, "_PIECE_FRAMES", 200)
    frame, asked = np.arange(1000), []
    power = np.where(frame % 50 < 25, 1e-3, 1e-7)

    def spectra(frames):
        asked.append(frames.stop - frames.start)
        return vocoder.Spectra(np.tile(power[frames, None], 513), np.full((asked[-1], 513), 0.01))

    samples = vocoder.synthesize(np.where(frame % 50 < 25, 200.0, 0), spectra, rate)
    assert len(samples) == 5 * rate
    assert max(asked) <= 280
    for start in 0.25 * np.arange(20):
        assert level_db((samples, rate), start + 0.02, start + 0.1) == pytest.approx(-30, abs=2)
        assert level_db((samples, rate), start + 0.15, start + 0.23) == pytest.approx(-70, abs=2)
