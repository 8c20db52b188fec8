import numpy as np
import pytest
import soundfile

from prosody.audio import read_audio, reading
from prosody.errors import ProsodyError


def tone(rate, seconds=1.0):
    return 0.5 * np.sin(2 * np.pi * 220 * np.arange(round(rate * seconds)) / rate)


@pytest.mark.parametrize(
    ("name", "subtype", "rate"),
    [
        ("a.wav", "PCM_U8", 8000),
        ("中 文.WAV", "PCM_16", 22050),
        ("a.wav", "PCM_24", 96000),
        ("a.wav", "PCM_32", 44100),
        ("a.wav", "FLOAT", 48000),
        ("a.flac", "PCM_16", 16000),
        ("a.mp3", "MPEG_LAYER_III", 44100),
        ("a.ogg", "OPUS", 48000),
    ],
)
def test_every_kind_of_file_gives_the_same_samples(tmp_path, name, subtype, rate):
    soundfile.write(tmp_path / name, np.tile(tone(rate)[:, None], 2), rate, subtype)
    samples, new_rate = read_audio(tmp_path / name, 16000)
    assert (new_rate, len(samples)) == (16000, 16000)
    np.testing.assert_allclose(samples[800:-800], tone(16000)[800:-800], atol=0.03)
    assert read_audio(tmp_path / name)[1] == rate


@pytest.mark.parametrize("other", [0, -1])
def test_a_dead_or_inverted_channel_does_not_weaken_the_voice(tmp_path, other):
    soundfile.write(tmp_path / "a.wav", tone(8000)[:, None] * [1, other], 8000, "FLOAT")
    np.testing.assert_allclose(read_audio(tmp_path / "a.wav")[0], tone(8000), atol=1e-6)


def test_a_dead_channel_with_an_offset_is_not_taken_for_the_voice(tmp_path):
    voice = tone(8000) / 10
    soundfile.write(tmp_path / "a.wav", np.c_[np.full(8000, 0.3), voice], 8000, "FLOAT")
    np.testing.assert_allclose(read_audio(tmp_path / "a.wav")[0], voice, atol=1e-6)


def test_a_wav_written_to_a_pipe_is_whole(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, tone(8000), 8000)
    data = path.read_bytes()
    path.write_bytes(data[:4] + b"\xff" * 4 + data[8:40] + b"\xff" * 4 + data[44:])
    assert len(read_audio(path)[0]) == 8000


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("a.wav", lambda data: b"", "empty"),
        ("a.wav", lambda data: b"no audio" * 100, "cannot be read"),
        ("a.wav", lambda data: data[: len(data) // 2], "cut short"),
        ("a.flac", lambda data: data[: len(data) // 2], "cannot be read"),
    ],
)
def test_a_damaged_file_is_named_with_its_cause(tmp_path, name, damage, cause):
    path = tmp_path / name
    soundfile.write(path, tone(16000), 16000)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ProsodyError, match=f"{name}.*{cause}"):
        read_audio(path)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(0), "no samples"),
        (np.array([0, np.nan, 0]), "not finite"),
        (np.zeros(100 * (reading.LONGEST_SECONDS + 2)), "longer than 10 minutes"),
    ],
)
def test_unusable_samples_are_refused(tmp_path, samples, cause):
    soundfile.write(tmp_path / "a.wav", samples, 100, "FLOAT")
    with pytest.raises(ProsodyError, match=cause):
        read_audio(tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("name", "container", "codec"),
    [
        ("a.m4a", "mp4", "aac"),
        ("a.aac", "adts", "aac"),
        ("a.webm", "webm", "libopus"),
        ("a.wav", "webm", "libopus"),
    ],
)
def test_what_phones_and_browsers_record_is_read(tmp_path, name, container, codec):
    av = pytest.importorskip("av")
    with av.open(str(tmp_path / name), "w", container) as file:
        stream = file.add_stream(codec, 48000, layout="stereo")
        stereo = np.tile(tone(48000).astype(np.float32), (2, 1))
        frame = av.AudioFrame.from_ndarray(stereo, "fltp", "stereo")
        frame.sample_rate, frame.pts = 48000, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    samples, rate = read_audio(tmp_path / name, 16000)
    assert len(samples) == pytest.approx(rate, abs=0.05 * rate)
    spectra = [abs(np.fft.rfft(each[2000:10000])) for each in (samples, tone(16000))]
    assert np.corrcoef(spectra)[0, 1] > 0.99
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:40])
    with pytest.raises(ProsodyError, match=name):
        read_audio(tmp_path / name)


def test_an_mp3_read_in_blocks_is_that_read_at_once(tmp_path):
    soundfile.write(tmp_path / "a.mp3", np.tile(tone(8000), 25), 8000)
    whole = soundfile.read(tmp_path / "a.mp3", dtype="float32")[0]
    np.testing.assert_allclose(read_audio(tmp_path / "a.mp3")[0], whole, atol=1e-6)
