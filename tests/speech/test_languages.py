"""The preview voice and unit selection in languages that list their phones."""

import pytest
import soundfile

from prosody import ProsodyError, ProsodyWarning, languages
from prosody.corpus.store import write_corpus
from prosody.speech import UnitVoice, speak
from tests.formats.samples import english, recorded, russian, sample, spoken
from tests.speech.listening import level_db, share_on_pitch


def brightness_db(sound, phone):
    samples, rate = sound
    return level_db((samples[1:] - samples[:-1], rate), phone.start, phone.end) - level_db(
        sound, phone.start, phone.end
    )


def assert_six_is_said(sound):
    _, vowel, _, coda = english().syllables[0].phones
    assert brightness_db(sound, coda) > brightness_db(sound, vowel) + 6


def test_the_english_voice_says_each_phone_in_its_time():
    assert_six_is_said(speak(english()))


def test_a_language_with_no_voice_borrows_the_english_one():
    with pytest.warns(ProsodyWarning, match="--units PREPARED, --onto AUDIO"):
        sound = speak(russian())
    assert share_on_pitch(sound, russian()) > 0.8


def test_units_are_cut_from_single_phones(tmp_path):
    recordings = []
    for number, text in enumerate(["Six stations suggest a judge.", "Nice snakes kiss."]):
        result, path = spoken(text, "en", id=str(number)), tmp_path / f"{number}.wav"
        soundfile.write(path, *speak(result))
        recordings.append(recorded(result, path))
    voice = UnitVoice(write_corpus(tmp_path / "prepared", recordings, language=languages.get("en")))
    assert_six_is_said(voice.speak(english()))
    with pytest.raises(ProsodyError, match="corpus of en"):
        voice.speak(sample())
