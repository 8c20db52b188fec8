import numpy as np
import parselmouth
import pytest

from prosody.audio import PitchRange, find_range, read_audio, track_pitch
from prosody.audio.hum import without_hum
from prosody.errors import ProsodyError
from prosody.units import FRAME_PERIOD, to_semitones

RATE = 16000


def voice(f0_hz, rate=RATE, harmonics=(1, 0.6, 0.4, 0.3, 0.2, 0.1)):
    """Harmonics of a pitch given at each frame, silent where it is 0, over faint noise."""
    frames = np.arange(round(len(f0_hz) * FRAME_PERIOD * rate)) / (FRAME_PERIOD * rate)
    hertz = f0_hz[np.minimum(frames.round().astype(int), len(f0_hz) - 1)]
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    wave = sum(gain * np.sin(number * phase) for number, gain in enumerate(harmonics, 1))
    return 0.1 * wave * (hertz > 0) + np.random.default_rng(0).normal(0, 1e-4, len(wave))


def glide(low, high, frames=120):
    return np.pad(np.geomspace(low, high, frames), 60)


@pytest.mark.parametrize("method", ["dio", "harvest"])
@pytest.mark.parametrize(("low", "high", "rate"), [(75, 130, 8000), (420, 200, 44100)])
def test_a_glide_is_followed_and_silence_has_no_pitch(method, low, high, rate):
    truth = glide(low, high)
    pitch = track_pitch(voice(truth, rate), rate, method=method)
    assert pitch.reliable[68:172].all()
    np.testing.assert_allclose(pitch.f0_hz[68:172], truth[68:172], rtol=0.005)
    assert not pitch.voiced[:54].any()
    assert not pitch.voiced[186:].any()


def test_a_voice_without_its_fundamental_is_not_an_octave_high():
    truth = glide(95, 115)
    pitch = track_pitch(voice(truth, harmonics=(0, 1, 0.5, 0.4, 0.3)), RATE, PitchRange(60, 260))
    assert pitch.reliable[68:172].mean() > 0.9
    np.testing.assert_allclose(pitch.f0_hz[68:172], truth[68:172], rtol=0.01)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_short_octave_jump_is_repaired_and_not_trusted(factor):
    level = np.full(80, 160.0)
    truth = np.pad(
        np.concatenate([level, np.zeros(10), level[:24] * factor, np.zeros(10), level]), 40
    )
    pitch = track_pitch(voice(truth), RATE, PitchRange(60, 400))
    np.testing.assert_allclose(pitch.f0_hz[136:148], 160, rtol=0.01)
    assert not pitch.reliable[136:148].any()


def test_a_plateau_at_the_floor_is_dropped_but_a_fall_to_it_is_kept():
    truth = np.concatenate([glide(110, 68), np.full(30, 68.0), np.zeros(40)])
    pitch = track_pitch(voice(truth), RATE, PitchRange(63, 220))
    assert pitch.voiced[68:172].all()
    assert not pitch.voiced[240:].any()


def test_a_true_rise_of_an_octave_is_left_alone():
    truth = np.pad(np.concatenate([np.full(100, 110.0), np.geomspace(110, 230, 30)]), 40)
    pitch = track_pitch(voice(truth), RATE, PitchRange(60, 400))
    assert pitch.f0_hz[165] == pytest.approx(truth[165], rel=0.03)


@pytest.mark.parametrize("hum_hz", [60, 67, 100])
def test_hum_under_speech_has_no_pitch(hum_hz):
    truth = glide(100, 140)
    samples = voice(truth) + 0.08 * voice(np.full(len(truth), hum_hz))
    pitch = track_pitch(samples, RATE, PitchRange(50, 300))
    assert pitch.voiced[68:172].all()
    assert not pitch.voiced[:50].any()


@pytest.mark.parametrize(
    "samples",
    [np.zeros(0), np.zeros(90), np.zeros(RATE), voice(np.zeros(200)), voice(np.full(200, 67))],
    ids=["empty", "one frame", "zeros", "noise", "hum"],
)
def test_no_voice_has_no_pitch(samples):
    assert not track_pitch(samples, RATE).contour_hz.any()


def test_the_contour_crosses_a_gap_on_a_log_scale():
    truth = np.pad(np.concatenate([np.full(60, 100.0), np.zeros(41), np.full(60, 200.0)]), 20)
    assert track_pitch(voice(truth), RATE).contour_hz[100] == pytest.approx(141, rel=0.03)


def test_a_long_recording_has_no_seam():
    truth = 150 + 30 * np.sin(np.arange(4200) / 30)
    pitch = track_pitch(voice(truth), RATE, PitchRange(80, 300))
    assert pitch.reliable[3900:4100].all()


def test_the_range_fits_the_speaker():
    low, high = (find_range([voice(glide(hz, 1.3 * hz))], RATE) for hz in (95, 240))
    assert low.floor_hz < 80 < 160 < low.ceiling_hz < 260
    assert 130 < high.floor_hz < 200 < 400 < high.ceiling_hz


def test_a_mistyped_tracker_gets_the_nearest_name():
    with pytest.raises(ProsodyError, match="Did you mean 'harvest'"):
        track_pitch(np.zeros(RATE), RATE, method="harvst")


@pytest.mark.parametrize("speaker", ["cv01", "S0150"])
def test_real_speech_agrees_with_praat(speech, speaker):
    files = sorted(path for path in (speech / "train" / speaker).iterdir() if path.suffix != ".lab")
    recordings = [read_audio(path, RATE)[0] for path in files[::70]]
    within = find_range(recordings, RATE)
    errors, praat_frames = [], 0
    for samples in recordings:
        pitch = track_pitch(samples, RATE, within)
        track = parselmouth.Sound(samples, RATE).to_pitch_ac(
            FRAME_PERIOD, within.floor_hz, pitch_ceiling=within.ceiling_hz
        )
        praat = np.array(
            [track.get_value_at_time(t * FRAME_PERIOD) for t in range(len(pitch.f0_hz))]
        )
        both = pitch.reliable & np.isfinite(praat)
        errors += list(abs(to_semitones(pitch.f0_hz[both]) - to_semitones(praat[both])))
        praat_frames += np.isfinite(praat).sum()
    assert len(errors) > 0.75 * praat_frames
    assert np.percentile(errors, 98) < 0.5


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_hum_of_the_mains_hides_no_voice(mains_hz):
    truth = np.tile(glide(170, 240), 2)
    clean = voice(truth)
    hum = 0.02 * np.sin(2 * np.pi * mains_hz * np.arange(len(clean)) / RATE)
    pitch = track_pitch(clean + hum, RATE, PitchRange(45, 500))
    assert pitch.reliable[68:172].all()
    np.testing.assert_allclose(pitch.f0_hz[68:172], truth[68:172], rtol=0.005)
    assert without_hum(clean) is clean
