import csv
import json

import numpy as np
import pytest

from prosody.errors import ProsodyError
from prosody.formats import as_json, table, write
from tests.formats.samples import HERTZ, analysis, sample


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_is_strict_and_complete(tmp_path):
    write([sample()], tmp_path, ["json"])
    stored = json.loads((tmp_path / "a1.json").read_bytes(), parse_constant=pytest.fail)
    assert stored == as_json(sample())
    assert stored["format_version"] == 1
    assert [s["level"] for s in stored["syllables"]] == [2, 4, 1, 4, None]
    assert [s["f0_mean_hz"] for s in stored["syllables"]] == HERTZ
    assert stored["frames"]["f0_hz"] == sample().f0.tolist()


def test_csv_has_a_row_a_syllable(tmp_path):
    write([analysis()], tmp_path, ["csv"])
    assert (tmp_path / "a1.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    _, second, third, *_ = rows(tmp_path / "a1.csv")
    expected = {
        "character": "去",
        "duration_seconds": "0.25",
        "voiced_share": "0.6",
        "energy_db": "-20.0",
        "target_slope_st_per_s": "-25.5",
        "mean_state": "16",
        "reconstruction_rmse_st": "1.0",
    }
    assert {name: second[name] for name in expected} == expected
    assert (third["pause_after_seconds"], third["target_slope_st_per_s"]) == ("0.25", "")


def test_csv_follows_pitch_through_the_final(tmp_path):
    write([sample(contour_hz=100.0 + np.arange(420))], tmp_path, ["csv"])
    first = rows(tmp_path / "a1.csv")[0]
    assert (first["f0_onset_hz"], first["f0_offset_hz"]) == ("140.0", "179.0")
    slices = [float(first[f"f0_{number}_hz"]) for number in range(1, 11)]
    assert slices == pytest.approx(141.5 + 4 * np.arange(10), abs=0.02)


def test_a_whisper_has_no_pitch():
    whispered = as_json(sample(voiced=np.zeros(420, bool)))
    assert {s["f0_mean_hz"] for s in whispered["syllables"]} == {None}


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), (" @a", "' @a"), ("-2", "'-2"), ("a;+b", "a;'+b"), ("a-b", "a-b")],
)
def test_text_cannot_become_a_formula(tmp_path, text, cell):
    write([sample(speaker=text)], tmp_path, ["csv"])
    assert rows(tmp_path / "a1.csv")[0]["speaker"] == cell


def test_the_corpus_table_joins_the_sentences(tmp_path):
    write([sample(), sample(id="b")], tmp_path, ["csv", "corpus-csv"])
    assert rows(tmp_path / "syllables.csv") == rows(tmp_path / "a1.csv") + rows(tmp_path / "b.csv")
    with pytest.raises(ProsodyError, match="no column"):
        write([sample(beliefs={}), sample(id="b")], tmp_path, ["corpus-csv"])


def test_the_terminal_table_lines_up():
    heading, *lines = table(sample(text="好\x1b[2J")).split("\n")
    assert "\x1b" not in heading
    # In GBK a character takes as many bytes as it takes columns.
    assert len({len(line.encode("gbk")) for line in lines}) == 1
    assert lines[3].split()[:6] == ["哪儿，", "nar3", "0.650", "350", "250", "170"]
