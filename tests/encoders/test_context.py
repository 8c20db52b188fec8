import torch

from prosody.data.batch import collate_text, encode_syllables
from prosody.encoders import Context
from prosody.encoders.features import FEATURES
from prosody.languages import read


def context_of(*texts):
    symbols = [encode_syllables(read(text).syllables) for text in texts]
    return Context.of(collate_text(symbols, [0] * len(texts)))


def values(context, name):
    return [FEATURES[name].values[index] for index in context.feature(name)[0]]


def test_features_say_what_their_names_say():
    context = context_of("今天 看 电视剧，你 呢？")
    assert values(context, "next_tone") == ["1", "4", "4", "4", "4", "3", "5", "edge"]
    assert values(context, "place_in_word")[:6] == "first last alone first middle last".split()
    assert values(context, "previous_word_length") == "edge edge 2 1 1 1 3 1".split()
    assert values(context, "next_word_length") == "1 1 3 1 1 1 1 edge".split()
    assert values(context, "syllables_after_in_clause") == "4-5 4-5 3 2 1 0 1 0".split()
    assert values(context, "previous_punctuation") == ["edge", "", "", "", "", "", "，", ""]
    assert set(values(context, "last_punctuation")) == {"？"}
    assert values(context, "initial_class")[-2:] == ["sonorant", "sonorant"]


def test_a_pause_of_65_ms_is_one_in_either_precision():
    context = context_of("今天天气")
    seconds = torch.tensor([[[0.05, 0.1, pause] for pause in (0.06, 0.065, 0.2, 0.0)]])
    for dtype in (torch.float32, torch.float64):
        timed = context.timed(seconds.to(dtype))
        assert values(timed, "pause_after") == ["20 ms", "65 ms", "150 ms", "300 ms"]
        assert values(timed, "pause_before") == ["300 ms", "20 ms", "65 ms", "150 ms"]


def test_every_value_is_in_range_also_in_the_padding():
    context = context_of("好", "我们" * 40 + "。")
    sizes = torch.tensor([len(feature.values) for feature in FEATURES.values()])
    assert ((context.features >= 0) & (context.features < sizes)).all()
    assert context.places.isfinite().all()
