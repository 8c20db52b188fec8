import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
import torch

import prosody
from prosody import ProsodyError, languages
from prosody.inference.predictor import BundledPredictor, Predictor
from prosody.inference.text import MarkedText, find_word
from prosody.inventory import ONSET_SLOTS
from prosody.models.registry import build_model
from prosody.run import Run
from prosody.utterance import Utterance


@pytest.fixture
def bundled(mandarin, english):
    return BundledPredictor({"zh": mandarin, "en": english}.__getitem__)


def test_each_text_goes_to_the_model_of_its_language(bundled):
    results = list(bundled.predict_many(["Hello world.", "你好。", "ni3 hao3", "Good night."]))
    assert [result.language for result in results] == ["en", "zh", "zh", "en"]
    assert [result.id for result in results] == ["0001", "0002", "0003", "0004"]
    assert [word.text for word in results[0].words] == ["Hello", "world"]


@pytest.mark.filterwarnings("ignore:Spelled out")
def test_a_speaker_or_the_surroundings_settle_the_language(bundled):
    assert bundled.predict("OK then", speaker="S0150").language == "zh"
    assert bundled.read("42", around="Chapter one.").utterance.language == "en"
    assert bundled.read("42").utterance.language == "zh"


def test_the_bundled_predictor_goes_to_another_process():
    assert pickle.loads(pickle.dumps(prosody.load())).read("你好").utterance.language == "zh"


def test_a_word_that_the_lexicon_lacks_is_named_and_costs_only_its_sentence(english, tmp_path):
    (tmp_path / "words.dict").write_text("talo t ɑ l o\non o n\niso i s o\n", "utf-8")
    parts, language = english.run.architecture, languages.get("fi", tmp_path / "words.dict")
    model, errors = build_model(["aino"], **parts, language=language, trainable=False), []
    predictor = Predictor(Run(model, parts, {}))
    texts, style = ["Talo on pieni.", "Talo on iso."], prosody.Style(emphasize="ISO")
    (result,) = predictor.predict_many(texts, style, errors.append)
    assert [phone.label for phone in result.syllables[0].phones] == ["t", "ɑ"]
    assert "pieni" in str(errors[0])


def test_a_model_reads_again_a_text_whose_language_was_guessed(mandarin):
    text = MarkedText.read("Hello world.", id="x")
    result = next(mandarin.predict_many([text]))
    assert (text.utterance.language, result.language, result.id) == ("en", "zh", "x")


def test_the_model_shares_a_rime_among_its_phones_unless_they_are_given(english):
    run = copy.deepcopy(english.run)
    with torch.no_grad():
        run.model.variance_adaptor.networks[0].linear.bias[-9 + ONSET_SLOTS] = np.log(3)
    predictor = Predictor(run)
    result = predictor.predict("six")
    (syllable,) = result.syllables
    lengths = np.array([phone.end - phone.start for phone in syllable.phones[1:]])
    np.testing.assert_allclose(lengths / lengths.sum(), [0.6, 0.2, 0.2], atol=1e-6)

    given = replace(syllable, shares=(1.0, 0.2, 0.3, 0.5))
    timed = MarkedText(Utterance("", "", "six", (given,), result.duration, language="en"))
    assert next(predictor.predict_many([timed])).syllables == (given,)


@pytest.mark.parametrize(
    ("word", "places"),
    [("CAT", [1]), ("two", []), ("the catalog", [3, 4, 5, 6]), ("log", []), ("to", [2])],
)
def test_a_word_is_found_whole_and_as_written(word, places):
    language = languages.get("en")
    assert find_word(word, language.read("A cat to the catalog").syllables, language) == places


def test_emphasis_falls_on_the_stressed_syllable(english):
    plain, stressed = (english.predict("a banana", emphasize=x) for x in (None, "banana"))
    lift = 12 * np.log2(stressed.beliefs["target_height_hz"] / plain.beliefs["target_height_hz"])
    assert lift[2] > 2.5 > 1.2 > max(lift[1], lift[3])
    assert lift[0] == pytest.approx(0, abs=0.01)


def test_a_text_that_fails_costs_only_itself(mandarin):
    errors = []
    results = list(mandarin.predict_many(["你好", "😀", "再见"], on_error=errors.append))
    assert [result.id for result in results] == ["0001", "0003"]
    assert len(errors) == 1
    with pytest.raises(ProsodyError):
        list(mandarin.predict_many(["你好", "😀"]))
