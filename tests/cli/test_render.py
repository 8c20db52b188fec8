import json

import numpy as np
import pytest
import soundfile
import torch

import prosody
from prosody.cli import main
from prosody.run import save_run
from prosody.speech import speak_onto
from prosody.units import to_semitones
from tests.invented import trained
from tests.speech.listening import level_db, make_corpus, share_on_pitch, tracked_hz

TEXT = "今天天气很好。"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """It knows `high` at 212 Hz and `low` at 112 Hz."""
    folder = tmp_path_factory.mktemp("run")
    save_run(trained("target"), folder)
    return folder


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """The model does not know `anna`, who speaks at 220 Hz."""
    return make_corpus(tmp_path_factory.mktemp("render"), 8, speakers=("anna", "low"))


@pytest.fixture
def render(model, tmp_path):
    def render(*words, out=tmp_path / "new" / "声.wav"):
        assert main(["render", *map(str, words), "--model", str(model), "--out", str(out)]) == 0
        return soundfile.read(out)

    return render


def median_st(sound):
    times = np.arange(0, len(sound[0]) / sound[1], 0.01)
    return np.nanmedian(to_semitones(tracked_hz(sound, times)))


def test_text_alone_is_spoken_as_predict_has_it(render, model):
    sound = render(TEXT, "--speaker", "low", "--shift", 3, "--rate", 0.8, "--question")
    wanted = prosody.load(model).predict(TEXT, "low", shift=3, rate=0.8, question=True)
    assert len(sound[0]) / sound[1] == pytest.approx(wanted.duration, abs=0.005)
    assert share_on_pitch(sound, wanted) > 0.9
    assert -30 < level_db(sound, 0, wanted.duration) < -20


def test_a_recording_keeps_its_timing_and_range_unless_asked(render, corpus, tmp_path):
    recording = corpus[0]
    original, onto = soundfile.read(recording.audio_path), ("--onto", recording.audio_path)
    kept = render(recording.text, *onto, out=tmp_path / "kept.FLAC")
    assert len(kept[0]) == pytest.approx(len(original[0]), abs=80)
    assert median_st(kept) == pytest.approx(median_st(original), abs=1.5)
    changed = render(recording.text, *onto, "--speaker", "low", "--predict-timing")
    assert len(changed[0]) < len(original[0]) - 1600
    assert median_st(changed) < median_st(original) - 7


def test_timings_are_written_beside_the_sound(render, tmp_path):
    samples, rate = render(TEXT, "--format", "json,srt", out=tmp_path / "a.wav")
    stored = json.loads((tmp_path / "a.json").read_bytes())
    assert stored["duration_seconds"] == pytest.approx(len(samples) / rate, abs=0.005)
    assert TEXT in (tmp_path / "a.srt").read_text("utf-8")


def test_torchaudios_tensors_are_spoken_onto_as_a_file_is(model, corpus):
    recording, predictor = corpus[0], prosody.load(model)
    samples, rate = soundfile.read(recording.audio_path, dtype="float32")
    stereo = torch.from_numpy(samples).expand(2, -1)
    ways = (recording.audio_path, (stereo, rate))
    (from_file, _), (from_tensor, _) = (speak_onto(x, recording.text, predictor) for x in ways)
    np.testing.assert_allclose(from_tensor.samples, from_file.samples, atol=1e-4)


def test_a_new_speaker_of_units_keeps_their_range(render, corpus):
    sound = render(corpus[0].text, "--units", corpus.root, "--speaker", "anna", "--pitch-cost", 2)
    assert median_st(sound) == pytest.approx(median_st(soundfile.read(corpus[0].audio_path)), abs=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--onto {audio} --out {audio}", "is an input"),
        ("--onto {audio} --out {audio.parent}/../anna/{audio.name}", "is an input"),
        ("--units {units} --speaker low --out {audio}", "is an input"),
        ("--units {audio.parent} --out {audio}", "is an input"),
        ("--units {units}", "Choose one with --speaker"),
        ("--units {units} --speaker ana", "Did you mean 'anna'"),
        ("--units {units} --speaker anna --pitch-cost -1", "pitch cost"),
        ("--units {units} --onto {audio}", "Give one of them"),
        ("--onto {audio}.missing", "is not a file"),
        ("--voice {audio}", "no preview voice"),
        ("--format praat", "Unknown format"),
        ("--pitch-cost 0", "Give --units"),
        ("--predict-timing", "is for --onto"),
        ("--out {audio}.json", ".wav or .flac"),
    ],
)
def test_a_mistake_is_one_line_and_changes_nothing(model, corpus, tmp_path, capsys, words, message):
    audio = corpus[0].audio_path
    before = audio.read_bytes()
    words = [word.format(audio=audio, units=corpus.root) for word in words.split()]
    assert main(["render", TEXT, "--model", str(model), "--out", f"{tmp_path}/a.wav", *words]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert audio.read_bytes() == before
    assert not list(tmp_path.iterdir())
