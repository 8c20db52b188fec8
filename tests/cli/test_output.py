import argparse

import pytest

from prosody.cli.output import add_output_options, output_options
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.formats import Options


def parsed(*words):
    parser = argparse.ArgumentParser()
    add_output_options(parser, "textgrid,pitchtier")
    return output_options(parser.parse_args(map(str, words)))


def test_defaults():
    assert parsed() == (["textgrid", "pitchtier"], Options())


def test_formats_are_joined_and_nothing_is_written(tmp_path):
    words = ("--format", "TextGrid, csv", "--format", "espnet,csv", "--hop", 300)
    formats, options = parsed(*words, "--out-dir", tmp_path / "new")
    assert (formats, options) == (["textgrid", "csv", "espnet"], Options(hop=300))
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--format", "praat"], "Choose from: json"),
        (["--format", ","], "empty"),
        (["--sample-rate", "24"], "in hertz"),
        (["--format", "hts", "--phone-map", "absent.txt"], "absent.txt"),
        (["--format", "espnet", "--stats", "absent"], "absent"),
        (["--out-dir", __file__], "is a file"),
    ],
)
def test_mistakes_are_found_before_any_work(words, message):
    with pytest.raises(ProsodyError, match=message):
        parsed(*words)


def test_an_option_without_effect_is_pointed_out():
    with pytest.warns(ProsodyWarning, match="--stats has no effect on nemo"):
        parsed("--format", "nemo", "--stats", "stats.json")
