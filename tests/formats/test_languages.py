"""Every format, in languages other than Mandarin."""

import csv
import json
from dataclasses import replace

import pytest
from nnmnkwii.io import hts

from prosody.errors import ProsodyError
from prosody.formats import FORMATS, Options, as_json, table, write
from prosody.formats.stacks.phones import Speller
from prosody.languages.en.stacks import PHONE_SETS
from prosody.plots.prediction import figure
from tests.formats.samples import english, russian, sample, spoken

pytestmark = pytest.mark.filterwarnings("error:Glyph", "ignore:fastspeech2")


def spelt(result, stack, phone_map=None):
    return " ".join(phone.label for phone in Speller(stack, phone_map).phones(result, 0.005))


@pytest.mark.parametrize(
    ("stack", "expected"),
    {
        "fastspeech2": "sil S IH1 K S N EY1 SH AH0 N Z sp JH AH1 JH sil",
        "paddlespeech": "sil S IH1 K S N EY1 SH AH0 N Z sp JH AH1 JH sil",
        "espnet": "sil S IH1 K S N EY1 SH AH0 N Z sil JH AH1 JH sil",
        "hts": "sil s ih k s n ey sh ax n z pau jh ah jh sil",
        "diffsinger": "SP s ih k s n ey sh ah n z SP jh ah jh SP",
        "mbrola": "_ s I k s n EI S @ n z _ dZ V dZ _",
    }.items(),
)
def test_each_stack_has_its_own_english_phones(stack, expected):
    assert spelt(english(), stack) == expected


@pytest.mark.parametrize("stack", ["hts", "diffsinger", "mbrola", "kokoro"])
def test_no_two_phones_share_a_label(stack):
    stressed = {phone: x for phone, x in PHONE_SETS[stack].table.items() if phone[-1] not in "02"}
    assert len(set(stressed.values())) == len(stressed) == 39


def test_each_phone_has_its_own_duration(tmp_path):
    write(
        [english()], tmp_path, ["hts", "mbrola", "paddlespeech", "diffsinger"], Options(16_000, 80)
    )
    milliseconds = [200, 40, 50, 60, 70, 40, 50, 60, 70, 40, 50, 200, 60, 70, 40, 200]
    labels = hts.load(str(tmp_path / "a1.lab"))
    assert [(end - start) // 10_000 for start, end, _ in labels] == milliseconds
    lines = (tmp_path / "a1.pho").read_text().splitlines()
    assert [int(line.split()[1]) for line in lines] == milliseconds
    frames = (tmp_path / "durations.txt").read_text().split()[1::2]
    assert [5 * int(count) for count in frames[:-1]] == milliseconds[:-1]
    [score] = json.loads((tmp_path / "a1.ds").read_bytes())
    assert score["ph_num"] == "2 4 2 3 2 2 1"


def test_an_english_word_in_mandarin_keeps_its_phones_where_the_stack_has_them():
    first, second, *_ = sample().syllables
    word = replace(second, character="", initial="f", final="ou", tone=1)
    word = replace(word, onset=("F",), rime=("OW1", "N"), shares=(1, 0.6, 0.4))
    mixed = sample(syllables=(first, word), beliefs={})
    assert spelt(mixed, "fastspeech2") == "sil w uo3 F OW1 N sil"
    assert spelt(mixed, "diffsinger") == "SP w o en/f en/ow en/n SP"
    assert spelt(mixed, "mbrola") == "_ w o f ou _"


@pytest.mark.parametrize("result", [english(), russian()], ids=["en", "ru"])
def test_every_format_is_written(result, tmp_path):
    assert write([result], tmp_path, FORMATS) == 1
    labels = " ".join(phone.label for s in result.syllables for phone in s.phones)
    assert labels in (tmp_path / "train.txt").read_text("utf-8").replace(" sp ", " ")
    with (tmp_path / "a1.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert " ".join(row["phones"] for row in rows) == labels
    assert rows[0]["phone_seconds"].startswith("0.0400 0.0500 0.0600")
    assert "pinyin" not in rows[0]


def test_json_and_the_table_and_the_plot_give_words_and_phones():
    stored = as_json(english())
    assert stored["language"] == "en"
    timed = {"text": "nations", "start_seconds": 0.42, "end_seconds": 0.73}
    assert stored["words"][1] == timed | {"written": "nations", "start_offset": 4, "end_offset": 11}
    assert stored["written_text"][4:11] == "nations"
    last = {"label": "S", "start_seconds": 0.35, "end_seconds": 0.42}
    assert stored["syllables"][0]["phones"][-1] == last
    assert table(english()).splitlines()[3].split()[:3] == ["nations", "N", "EY1"]
    assert {"nations", "SH AH0 N Z"} <= {
        text.get_text() for text in figure(english()).axes[0].texts
    }


def test_a_phone_map_renames_in_any_language(tmp_path):
    path = tmp_path / "map"
    path.write_text("ah ax\nIH1 I\nsp ,")
    assert spelt(english(), "espnet", path) == "sil S I K S N EY1 SH ax0 N Z , JH ax1 JH sil"
    path.write_text("{ ae\nEI eI")
    assert " n eI S " in spelt(english(), "mbrola", path)
    path.write_text("j й", "utf-8-sig")
    assert spelt(russian(), "mbrola", path).count("й") == 2
    path.write_text("\n".join(f"word{'s' * n} W ER1 D" for n in range(300)))
    with pytest.raises(ProsodyError, match="--lexicon"):
        spelt(english(), "espnet", path)


def cues(result, folder, format="srt"):
    write([result], folder, [format])
    return (folder / f"a1.{format}").read_text("utf-8").strip().split("\n\n")


def test_subtitles_have_the_written_text_a_sentence_to_a_cue(tmp_path):
    result = spoken('He paid $25. "Dr. Lee won 3," I said. Go!', "en")
    lines = [cue.split("\n") for cue in cues(result, tmp_path)]
    assert [line[2] for line in lines] == ["He paid $25.", '"Dr. Lee won 3," I said.', "Go!"]
    assert (lines[0][0], lines[0][1][:17]) == ("1", "00:00:00,200 --> ")
    assert lines[2][1].endswith(f"{result.syllables[-1].end:06.3f}".replace(".", ","))
    found = cues(spoken("他花了25元。“好，”我说。", "zh"), tmp_path, "vtt")
    assert [cue.split("\n")[-1] for cue in found] == ["WEBVTT", "他花了25元。", "“好，”我说。"]


def test_long_sentences_break_at_phrases_within_two_short_lines(tmp_path):
    text = (
        "Mrs. Aldridge set down her cup at 7:45 p.m. and looked across St. James's Square, "
        "where Dr. Lee had paid $2.5 million for a well-known portrait of Henry VIII in 1987."
    )
    shown = [cue.split("\n")[2:] for cue in cues(spoken(text, "en"), tmp_path)]
    lines = [line for cue in shown for line in cue]
    assert " ".join(lines) == text
    assert max(map(len, shown)) <= 2
    assert max(map(len, lines)) <= 42
    assert not {line.split()[-1] for line in lines} & {"Mrs.", "St.", "Dr.", "a", "of", "Henry"}


def test_text_cannot_become_a_tag_or_a_cue(tmp_path):
    result = replace(english(), text="Six <b>nations\n\n1 --> {\\an8} judge.")
    assert cues(result, tmp_path, "vtt")[1].endswith("Six &lt;b&gt;nations 1 --&gt; {\\an8} judge.")
    (cue,) = cues(result, tmp_path)
    assert not any(tag in cue.split("\n")[2] for tag in ("<b", "{\\", "-->"))
