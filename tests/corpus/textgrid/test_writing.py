from dataclasses import replace

import numpy as np
import parselmouth
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call
from praatio import textgrid

from prosody.corpus.textgrid import read_timing, write_textgrid
from prosody.languages import read
from prosody.languages.zh.synthetic.performance import time_syllables
from prosody.languages.zh.synthetic.sentences import compose


def timed(text):
    return time_syllables(read(text).syllables, np.random.default_rng(0))


def labels_in_praat(path, tier):
    grid = parselmouth.read(str(path))
    count = call(grid, "Get number of intervals", tier)
    return [call(grid, "Get label of interval", tier, index + 1) for index in range(count)]


def test_praat_sees_words_syllables_phones_and_extra_labels(tmp_path):
    path = tmp_path / "x.TextGrid"
    write_textgrid(path, *timed("朋友，哪儿？"), {'a "b"': ['"', "", 'x = "1" ! [2]']})
    assert labels_in_praat(path, 1) == ["", "朋友", "", "哪儿", ""]
    assert labels_in_praat(path, 2)[1::3] == ["peng2", "nar3"]
    assert [label[:3] for label in labels_in_praat(path, 3)] == [
        "",
        "p",
        "eng",
        "iou",
        "",
        "n",
        "ar3",
        "",
    ]
    assert labels_in_praat(path, 4) == ["", '"', "", "", 'x = "1" ! [2]', ""]
    assert textgrid.openTextgrid(str(path), False).tierNames == (
        "words",
        "syllables",
        "phones",
        'a "b"',
    )


@given(seed=st.integers(0, 10_000), tail=st.sampled_from(["", "唱歌儿，嗯。", "二儿子，一点儿"]))
def test_what_is_written_is_read_back(tmp_path_factory, seed, tail):
    path = tmp_path_factory.getbasetemp() / "again.TextGrid"
    text = compose(np.random.default_rng(seed)) + tail
    syllables, duration = timed(text)
    write_textgrid(path, syllables, duration)
    found = read_timing(path, read(text).syllables)
    assert found.duration == pytest.approx(duration)
    np.testing.assert_allclose(
        *([(s.start, s.final_start, s.end) for s in each] for each in (found.syllables, syllables))
    )


def test_rounding_leaves_no_sliver_overlap_or_exponent(tmp_path):
    first, second = read("开会").syllables
    syllables = [
        replace(first, start=2e-5, final_start=2e-5, end=0.1 + 0.2),
        replace(second, start=np.float32(0.3), final_start=0.4, end=0.5 + 1e-12),
    ]
    write_textgrid(tmp_path / "x.TextGrid", syllables, 0.5)
    phones = textgrid.openTextgrid(str(tmp_path / "x.TextGrid"), True).getTier("phones").entries
    assert [(end, label) for _, end, label in phones] == [
        (2e-5, ""),
        (0.3, "ai1"),
        (0.4, "h"),
        (0.5, "uei4"),
    ]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "x.TextGrid"
    path.write_text("old")
    with pytest.raises(ValueError, match="shorter"):
        write_textgrid(path, *timed("开会"), {"levels": ["1"]})
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
