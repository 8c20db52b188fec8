"""The bundled models. They are also stored runs, which must keep their meaning."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import prosody
from prosody.cli import main
from prosody.run import BUNDLED
from prosody.units import to_semitones


@pytest.fixture(scope="module")
def model():
    return prosody.load()


def test_the_weights_predict_what_they_did_when_they_were_stored(model):
    result = model.predict("今天天气真好。", speaker="S0150")
    ends = [syllable.end for syllable in result.syllables]
    assert ends == pytest.approx([0.35, 0.65, 0.96, 1.265, 1.52, 1.83], abs=0.006)
    stored = [210.0, 210.8, 208.7, 205.9, 203.8, 175.0]
    assert result.contour_hz[40:260:40].tolist() == pytest.approx(stored, abs=1.5)


@pytest.mark.parametrize("speaker", ["cv01", "S0150"])
def test_the_four_tones_have_their_shapes(model, speaker):
    def tone(character):
        result = model.predict(f"他说的{character}是对的。", speaker=speaker)
        syllable = result.syllables[3]
        times = np.linspace(syllable.final_start, syllable.end, 6)[1:-1]
        return to_semitones(np.interp(times, result.times, result.contour_hz))

    high, rising, low, falling = map(tone, "妈麻马骂")
    assert high.mean() > max(rising.mean(), low.mean()) + 1
    assert rising[-1] > max(rising[0], low[-1]) + 0.5
    assert falling[0] > falling[-1] + 1


def test_every_syllable_of_every_speaker_has_pitch(model):
    for speaker in model.speakers:
        result = model.predict("今天天气真好，我也想走。", speaker=speaker)
        for syllable in result.syllables:
            inside = (result.times >= syllable.final_start) & (result.times < syllable.end)
            assert result.voiced[inside].mean() > 0.5, (speaker, syllable.pinyin)


def test_the_bundle_is_small_and_carries_its_credits():
    assert sum(path.stat().st_size for path in BUNDLED.parent.rglob("*")) < 20e6
    card = (BUNDLED.parent / "MODEL_CARD.md").read_text()
    for source in ("Common Voice", "AISHELL-1", "Carnegie Mellon", "Rhasspy", "LibriSpeech"):
        assert source in card


def test_the_english_weights_predict_what_they_did_when_they_were_stored(model):
    result = model.predict("I never said she stole it.", speaker="slt")
    ends = [syllable.end for syllable in result.syllables]
    assert ends == pytest.approx([0.25, 0.42, 0.57, 0.85, 1.03, 1.435, 1.63], abs=0.006)
    stored = [183.8, 182.5, 180.3, 172.8, 178.2, 191.5]
    assert result.contour_hz[40:280:40].tolist() == pytest.approx(stored, abs=1.5)


def test_english_phones_have_lengths_of_their_own(model):
    (syllable,) = model.predict("Strengths.", speaker="slt").syllables
    seconds = [phone.end - phone.start for phone in syllable.phones]
    assert [phone.label for phone in syllable.phones][:4] == ["S", "T", "R", "EH1"]
    assert seconds[0] > 1.2 * seconds[2]
    assert sum(seconds) == pytest.approx(syllable.end - syllable.start)


@pytest.mark.parametrize(
    ("text", "word"), [("他今天也想买新书。", "今天"), ("I never said she stole it.", "she")]
)
def test_they_have_learned_to_stress_a_word_and_to_ask(model, text, word):
    assert model.for_text(text).model.variance_adaptor.accents is not None

    def peak_st(result):
        (found,) = (x for x in result.words if x.text == word)
        return to_semitones(
            result.f0[(result.times > found.start) & (result.times < found.end)].max()
        )

    plain, asked = model.predict(text), model.predict(text, question=True)
    assert peak_st(model.predict(text, emphasize=word)) > peak_st(plain) + 1.5
    rise = to_semitones(asked.contour_hz) - to_semitones(plain.contour_hz)
    assert rise[plain.voiced][-20:].mean() > 2


def test_pinyin_with_its_words_is_timed_nearly_as_characters_are(model):
    written = model.read("明天上午我们去北京看展览。")
    sounds = [replace(s, character="", part_of_speech="") for s in written.utterance.syllables]
    spelled = replace(written, utterance=replace(written.utterance, syllables=tuple(sounds)))
    results = model.predict_many([written, spelled])
    first, second = (np.array([s.end - s.start for s in x.syllables]) for x in results)
    assert np.sqrt(np.mean((first - second) ** 2)) < 0.02


def centred_rmse_st(folder, speaker, out):
    reference = str(folder / "dev-reference" / speaker)
    words = ["--speaker", speaker, "--from", reference, "--format", "pitchtier"]
    assert main(["predict", *words, "--out-dir", str(out)]) == 0
    scorer = [sys.executable, folder.parent / "bench" / "score.py", "pitch", reference, out]
    return json.loads(subprocess.check_output(scorer))["centred_rmse_st"]


@pytest.mark.parametrize(("speaker", "limit_st"), [("cv01", 1.0), ("S0150", 0.845)])
def test_it_beats_the_peers_on_real_mandarin(speech, tmp_path, speaker, limit_st):
    assert centred_rmse_st(speech, speaker, tmp_path) <= limit_st


@pytest.mark.parametrize(("speaker", "limit_st"), [("slt", 0.85), ("bdl", 1.32)])
def test_it_beats_the_peers_on_real_english(english_speech, tmp_path, speaker, limit_st):
    assert centred_rmse_st(english_speech, speaker, tmp_path) <= limit_st
