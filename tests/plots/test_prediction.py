import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from prosody.formats import write
from prosody.plots import fonts
from prosody.plots import prediction as plot
from tests.formats.samples import analysis, sample

# matplotlib warns of each character that it draws as a box.
pytestmark = pytest.mark.filterwarnings("error:Glyph")


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_png_is_a_picture(tmp_path):
    write([sample(speaker="张三😀", text="$\\x$ 𠮷")], tmp_path, ["png"])
    red, _, blue, _ = imread(tmp_path / "a1.png").T
    assert (blue - red > 0.5).sum() > 1000


def test_the_contour_has_gaps_and_natural_pitch_takes_its_timing():
    result, axes = sample(), Figure(figsize=(10, 3)).subplots()
    plot.draw(axes, result, sample(stretch=2))
    natural, contour = axes.lines
    assert legend(axes) == ["natural", "predicted", "90% interval", "target"]
    assert (np.isnan(contour.get_ydata()) == ~result.voiced).all()
    assert natural.get_xdata()[::2] == pytest.approx(result.times[result.voiced])
    assert {s.pinyin for s in result.syllables} <= {text.get_text() for text in axes.texts}


def test_a_second_model_adds_only_its_contour_and_stays_in_view():
    axes = Figure().subplots()
    plot.draw(axes, sample(), sample(), label="$\\nonsense$")
    labels = len(axes.texts)
    plot.draw(axes, sample(contour_hz=np.full(420, 500.0)), sample(), label="高")
    axes.figure.savefig(io.BytesIO())
    assert (len(axes.lines), len(axes.texts)) == (3, labels)
    assert axes.lines[1].get_color() != axes.lines[2].get_color()
    assert axes.get_ylim()[0] < 160 < 500 < axes.get_ylim()[1]


def test_an_analysis_shows_both_contours():
    assert legend(plot.figure(analysis()).axes[0]) == ["natural", "reconstructed", "target"]


def test_chinese_without_a_font_becomes_pinyin(monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda c: "DejaVu Sans" * (ord(c) < 0x250))
    assert fonts.showable("你好，😀") == "nǐ hǎo ,?"
    picture = plot.figure(sample())
    assert picture.texts[0].get_text() == "anna: wo3 qu4 nar3 chi1 shui3"
    assert all(text.get_text().isascii() for text in picture.axes[0].texts)


def test_a_long_result_wraps_between_syllables():
    result = sample(repeats=11)
    edges = [axes.get_xlim()[1] for axes in plot.figure(result).axes]
    assert len(edges) == 3
    assert not any(s.start < edge < s.end for s in result.syllables for edge in edges)


def test_ten_minutes_without_voice_still_draw():
    result = sample(repeats=286, voiced=np.zeros(286 * 420, bool))
    picture = plot.figure(result, result)
    picture.savefig(io.BytesIO(), dpi=30)
    assert picture.get_figheight() < 40
