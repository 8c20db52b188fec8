import numpy as np
import pyloudnorm
import pytest

from prosody import ProsodyWarning, Style
from prosody.speech import Engine
from prosody.speech.cutting import arriving
from prosody.speech.mastering import loudness_lufs, mastered


@pytest.fixture(scope="module")
def engine():
    return Engine()


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_arriving_text_is_cut_at_sentences_and_not_at_abbreviations(size):
    text = "Dr. Lee paid $3.50 on St. James's Day. Really? Steps:\n\n1. Go home.\n你好。再见"
    pieces = arriving(text[n : n + size] for n in range(0, len(text), size))
    assert [piece.strip() for piece in pieces] == [
        "Dr. Lee paid $3.50 on St. James's Day.",
        "Really?",
        "Steps:",
        "1. Go home.",
        "你好。",
        "再见",
    ]


def test_a_sentence_is_heard_before_the_next_has_arrived(engine):
    chunks = iter(["When it rains, we stay ", "at home. ", "It costs $45", "."])
    takes = engine.stream(chunks)
    assert [word.text for word in next(takes).words] == ["When", "it", "rains"]
    assert chunks.__length_hint__() == 2
    *_, last = takes
    assert [word.text for word in last.words] == ["It", "costs", "$45"]


def test_times_count_from_the_start_and_keep_breaks(engine):
    takes = list(engine.stream('<speak><break time="1s"/>Yes.<break time="2s"/>No.</speak>'))
    (yes,), (no,) = (take.words for take in takes)
    assert (yes.start, no.start - yes.end) == pytest.approx((1.06, 2), abs=0.01)
    samples, rate = np.concatenate([take.samples for take in takes]), takes[0].rate
    assert abs(samples[round(no.start * rate) : round(no.end * rate)]).max() > 0.05
    assert not samples[round((yes.end + 0.2) * rate) : round((no.start - 0.1) * rate)].any()


def test_ssml_voices_are_cast_and_an_unknown_one_is_named(engine):
    text = (
        '<speak>He said <voice name="Ben">go home</voice> to <voice name="Al">me.</voice></speak>'
    )
    with pytest.warns(ProsodyWarning, match="'Al' has no voice"):
        parts = engine.parts(text, engine.cast(speaker="slt", names={"ben": "bdl"}), Style())
    said = [(part.text.utterance.text, part.text.utterance.speaker) for part in parts]
    assert said == [("He said", "slt"), ("go home", "bdl"), ("to", "slt"), ("me.", "slt")]


def test_a_named_speaker_gives_the_prosody_and_a_word_is_stressed_where_it_is(engine):
    for speaker in (None, "bdl"):
        one, two = engine.parts(
            "No. Not ever.", engine.cast(None, speaker), Style(emphasize="ever")
        )
        assert one.imposed == bool(speaker)
    assert [mark.emphasis for mark in (*one.text.marks, *two.text.marks)] == [0, 0, 1, 1]


def test_loudness_in_pieces_is_that_of_the_whole_and_peaks_are_limited():
    random, rate = np.random.default_rng(0), 16000
    pieces = [gain * random.laplace(size=50_001) for gain in (0.02, 0, 0.001, 0.05) * 3]
    whole = pyloudnorm.Meter(rate).integrated_loudness
    assert loudness_lufs(pieces, rate) == pytest.approx(whole(np.concatenate(pieces)), abs=0.02)
    loud = np.concatenate(list(mastered(lambda: pieces, rate, -14)))
    assert len(loud) == 12 * 50_001
    assert whole(loud) == pytest.approx(-14, abs=0.2)
    assert abs(loud).max() < 0.85
