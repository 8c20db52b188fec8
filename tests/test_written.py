from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

import prosody
from prosody.inference.text import MarkedText
from prosody.result import Prosody
from prosody.utterance import words_of
from prosody.written import locate


def pieces(text):
    said = MarkedText.read(text).utterance
    pairs = zip(words_of(said.syllables), said.written.offsets, strict=True)
    return [
        (text[slice(*offsets)], " ".join(word.text for word, _ in group))
        for offsets, group in groupby(pairs, lambda pair: pair[1])
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("At $45 $50", [("At", "At"), ("$45", "forty five dollars"), ("$50", "fifty dollars")]),
        ("A $2.5 million.", [("A", "A"), ("$2.5 million", "two point five million dollars")]),
        ("May 3 2020", [("May", "May"), ("3", "third"), ("2020", "twenty twenty")]),
        (
            "Dr. Lee, e.g. me",
            [("Dr.", "Doctor"), ("Lee",) * 2, ("e.g.", "for example"), ("me",) * 2],
        ),
        ('<sub alias="the web">WWW</sub><break/> &amp;', [("WWW", "the web"), ("&amp;", "and")]),
        ("[docs](http://a.com/docs) **$5**", [("docs", "docs"), ("$5", "five dollars")]),
        ("買了3.5kg", [("買", "买"), ("了", "了"), ("3.5kg", "三点 五 千克")]),
    ],
)
def test_words_are_found_as_they_are_written(text, expected):
    assert pieces(text) == expected


@given(st.lists(st.sampled_from(["two", "2", "22", "$2", "<b>two</b>", "dollars"]), max_size=9))
def test_like_words_keep_their_own_places(some):
    text = "So, " + ", ".join(some)
    bare = [each.removeprefix("<b>").removesuffix("</b>") for each in some]
    assert [written for written, _ in pieces(text)] == ["So", *bare]


def test_a_text_with_more_changes_than_one_search_takes_stays_in_step():
    text = "St. John ran 3 km. " * 200
    words = "Saint John ran three kilometers".split() * 200
    found = locate(words, text).offsets
    assert found[1::5] == tuple((at + 4, at + 8) for at in range(0, len(text), 19))


def test_a_result_has_them_and_its_words_still_unpack():
    text = "<speak>Pay <emphasis>$45</emphasis> now.</speak>"
    result = prosody.load().predict(text)
    assert [word.written for word in result.words] == ["Pay", "$45", "$45", "$45", "now"]
    assert result.written.text[slice(*result.words[2].offsets)] == "$45"
    said, start, end = result.words[2]
    assert (said, start < end) == ("five", True)
    stored = Prosody("", "", result.text, result.syllables, 1, *[result.contour_hz] * 3)
    assert stored.words[2].offsets == (4, 7)
