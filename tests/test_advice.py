"""A message advises only what its command can do."""

import argparse

import pytest

from prosody import advice
from prosody.cli import main, prepare
from prosody.corpus.synthetic import generate
from prosody.training.config import compose


def test_the_options_are_those_of_the_commands():
    parser = argparse.ArgumentParser()
    prepare.configure(parser)
    assert set(parser._option_string_actions) >= advice.OF_PREPARE
    assert {key.removeprefix("data.") for key in advice.TRAIN} <= set(
        compose(["data.root=x"])["data"]
    )


@pytest.mark.parametrize(
    ("options", "message", "shown"),
    [
        (
            advice.TRAIN,
            "Pass --encoding big5; --language CODE or --lexicon settles it.",
            "Pass data.encoding=big5; data.language=CODE or data.lexicon settles it.",
        ),
        (
            ["--onto"],
            "a.wav is odd. Check it, or keep it with --no-match-check.",
            "a.wav is odd. Check it.",
        ),
        (
            [],
            "[sighs] was left out; --brackets spoken keeps it. Done.",
            "[sighs] was left out. Done.",
        ),
        (["--brackets"], "Left out; --brackets spoken keeps it.", None),
        (
            advice.TRAIN,
            "Cannot read 'use --language en'. Run `prosody prepare --transcribe`.",
            None,
        ),
    ],
)
def test_advice_is_respelt_or_left_out(options, message, shown):
    with advice.for_command(options):
        assert advice.fitted(message) == (shown or message)
    assert advice.fitted(message) == message


def test_a_command_that_lacks_a_flag_points_to_prepare(tmp_path, capsys):
    generate(tmp_path, 1, speakers=("low",))
    next(tmp_path.rglob("*.lab")).unlink()
    assert main(["evaluate", str(tmp_path)]) == 1
    assert "For --transcribe, run `prosody prepare` first" in capsys.readouterr().err
    assert main(["prepare", str(tmp_path), str(tmp_path / "out")]) == 1
    assert capsys.readouterr().err.endswith("add --transcribe.\n")
