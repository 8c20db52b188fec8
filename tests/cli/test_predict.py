import io
import json
import subprocess
import sys

import pytest
from praatio import textgrid

from prosody.cli import COMMANDS, main
from prosody.corpus.synthetic import generate


@pytest.fixture
def corpus(tmp_path):
    generate(tmp_path / "corpus", 3, speakers=("low",), alignments=tmp_path / "corpus")
    return tmp_path / "corpus" / "low"


def syllable_ends(path):
    return [entry.end for entry in textgrid.openTextgrid(str(path), False).getTier("syllables")]


def test_it_prints_a_table_or_json(capsys):
    assert main(["predict", "你好"]) == 0
    assert "ni2" in capsys.readouterr().out
    assert main(["predict", "你好", "--json", "--pin", "2:duration=0.5"]) == 0
    last = json.loads(capsys.readouterr().out)["syllables"][1]
    assert last["end_seconds"] - last["start_seconds"] == pytest.approx(0.5)


def test_a_file_gives_a_result_for_each_line(tmp_path):
    (tmp_path / "lines.txt").write_bytes("你好。\r\n\r\n今天天气真好，我们出去。\r\n".encode("gbk"))
    words = ["--from", str(tmp_path / "lines.txt"), "--format", "pitchtier"]
    assert main(["predict", *words, "--out-dir", str(tmp_path / "out")]) == 0
    assert sorted(p.name for p in (tmp_path / "out").iterdir()) == [
        "0001.PitchTier",
        "0002.PitchTier",
    ]


def predicted(words, capsys):
    """The results of `predict --json`, by their ids, and what was printed beside them."""
    assert main(["predict", "--json", *map(str, words)]) == 0
    printed = capsys.readouterr()
    return {x["id"]: x for x in map(json.loads, printed.out.splitlines())}, printed.err


def test_a_list_gives_its_ids_and_a_bad_line_costs_only_itself(tmp_path, capsys):
    path = tmp_path / "list.txt"
    path.write_text("a001|明天开会。\na002|😀\na003|好。\n", "utf-8")
    results, told = predicted(["--from", path], capsys)
    assert {id: x["text"] for id, x in results.items()} == {"a001": "明天开会。", "a003": "好。"}
    assert "list.txt:2" in told
    assert main(["predict", "--from", str(path), "--strict"]) == 1


def test_a_file_names_its_speakers_and_one_that_the_model_lacks_is_told_once(tmp_path, capsys):
    path = tmp_path / "list.csv"
    path.write_text("speaker,text\nslt,Go on.\nBDL,Stop.\nAnna,Yes.\nAnna,No.\n")
    default = predicted(["Yes."], capsys)[0]["prediction"]["speaker"]
    results, told = predicted(["--from", path], capsys)
    assert [x["speaker"] for x in results.values()] == ["slt", "bdl", default, default]
    assert told.count("no speaker 'Anna'") == 1
    results, told = predicted(["--from", path, "--speaker", "bdl"], capsys)
    assert ({x["speaker"] for x in results.values()}, told) == ({"bdl"}, "")


def test_a_cue_keeps_its_time_and_is_hurried_only_to_fit(tmp_path, capsys):
    cues = {
        "01,000 --> 00:00:02,400": "明天上午开会。",
        "03,000 --> 00:00:03,200": "我们都要去北京。",
        "04,000 --> 00:00:09,000": "好。",
    }
    blocks = [f"{n}\n00:00:{times}\n{text}\n" for n, (times, text) in enumerate(cues.items(), 1)]
    (tmp_path / "film.srt").write_text("\n".join(blocks), "utf-8")
    results, told = predicted(["--from", tmp_path / "film.srt"], capsys)
    fitted, over, short = results.values()
    assert fitted["duration_seconds"] == pytest.approx(1.4, abs=0.01)
    assert over["duration_seconds"] > 0.5
    assert short["words"] == predicted(["好。"], capsys)[0]["prediction"]["words"]
    assert short["cue"] == {"start_seconds": 4, "end_seconds": 9}
    assert "cue 2: The text cannot fit 0.2 s" in told
    words = ["--from", tmp_path / "film.srt", "--out-dir", tmp_path / "out", "--format", "srt"]
    assert main(["predict", *map(str, words)]) == 0
    assert "\n00:00:04,100 --> " in (tmp_path / "out" / "0003.srt").read_text("utf-8")
    assert "0003,4.0,9.0" in (tmp_path / "out" / "cues.csv").read_text()


def test_flags_are_laid_over_saved_edits(tmp_path, capsys):
    saved = {
        "format_version": 1,
        "text": "你好",
        "speaker": "S0150",
        "controls": {"rate": 2, "shift": 3},
    }
    (tmp_path / "edits.json").write_text(json.dumps(saved))
    flags = predicted(["你好", "--speaker", "S0150", "--shift", 3, "--rate", 1], capsys)
    assert predicted(["--edits", tmp_path / "edits.json", "--rate", 1], capsys) == flags


def test_a_textgrid_gives_the_timing_unless_told_otherwise(corpus, tmp_path):
    for name, flags in (("kept", []), ("predicted", ["--predict-timing"])):
        assert (
            main(["predict", "--from", str(corpus), "--out-dir", str(tmp_path / name), *flags]) == 0
        )
    given = syllable_ends(corpus / "0001.TextGrid")
    assert syllable_ends(tmp_path / "kept" / "0001.TextGrid") == pytest.approx(given)
    assert syllable_ends(tmp_path / "predicted" / "0001.TextGrid") != pytest.approx(given, abs=0.02)


@pytest.mark.parametrize("command", [["predict", "--from"], ["analyze"]])
def test_the_users_textgrids_are_never_replaced(command, corpus, capsys):
    before = (corpus / "0001.TextGrid").read_bytes()
    assert main([*command, str(corpus), "--out-dir", str(corpus)]) == 1
    assert "is an input of this command" in capsys.readouterr().err
    assert (corpus / "0001.TextGrid").read_bytes() == before


def test_one_recording_is_analysed_and_adapted_to(corpus, tmp_path, capsys):
    audio = str(corpus / "0001.wav")
    assert main(["analyze", audio, "--out-dir", str(tmp_path / "out")]) == 0
    tiers = textgrid.openTextgrid(str(tmp_path / "out" / "0001.TextGrid"), False).tierNames
    assert {"targets", "levels", "states", "breaks"} < set(tiers)
    assert (tmp_path / "out" / "0001.reconstructed.PitchTier").exists()

    adapt = ["adapt", audio, "--speaker", "安娜", "--out", str(tmp_path / "run")]
    assert main(adapt) == 0
    assert main(["predict", "你好", "--model", str(tmp_path / "run"), "--speaker", "安娜"]) == 0
    assert main(adapt) == 1
    assert "holds a finished run" in capsys.readouterr().err


def test_adapting_spares_a_run_that_finished_meanwhile(corpus, tmp_path, capsys, monkeypatch):
    out = tmp_path / "run"

    def overtaken(run, *_, **__):
        out.mkdir()
        (out / "run.json").write_text("theirs")
        return run

    monkeypatch.setattr("prosody.training.adapt.adapt", overtaken)
    assert main(["adapt", str(corpus / "0001.wav"), "--speaker", "a", "--out", str(out)]) == 1
    assert "holds a finished run" in capsys.readouterr().err
    assert (out / "run.json").read_text() == "theirs"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["predcit"], "Did you mean 'predict'"),
        (["predict"], "either a TEXT or --from"),
        (["predict", "你好", "--shfit", "2"], "Did you mean '--shift'"),
        (["predict", "你好", "--speaker", "s150"], "Did you mean 'S0150'"),
        (["predict", "你好", "--rate", "fast"], "invalid float value"),
        (["predict", "你好", "--pin", "1:pich=100"], "Did you mean 'pitch'"),
        (["predict", "你好", "--pin", "pitch"], "Cannot read --pin"),
        (["predict", "你好", "--format", "csv"], "needs --out-dir"),
        (["predict", "你好", "--model", "nowhere"], "nowhere does not exist"),
        (["predict", "--from", "nowhere.txt"], "nowhere.txt"),
        (["analyze", "nowhere.wav", "--out-dir", "out"], "nowhere.wav"),
    ],
)
def test_a_mistake_is_one_line(words, message, capsys):
    assert main(words) == 1
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err


def test_help_does_not_import_torch():
    program = f"""
import contextlib, sys
from prosody.cli import main
for command in {list(COMMANDS)}:
    with contextlib.suppress(SystemExit):
        main([command, "--help"])
sys.exit("torch" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("usage:")) == (0, len(COMMANDS))


def test_json_is_escaped_for_an_output_that_is_not_unicode(monkeypatch):
    out = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", out)
    assert main(["predict", "你好", "--json"]) == 0
    assert json.loads(out.buffer.getvalue())["text"] == "你好"


@pytest.mark.parametrize(("flags", "first"), [((), "I"), (("--brackets", "spoken"), "sighs")])
def test_a_direction_is_said_only_if_brackets_are_spoken(flags, first, tmp_path, capsys):
    (tmp_path / "lines.txt").write_text("[sighs] I know.\n")
    assert main(["predict", "--from", str(tmp_path / "lines.txt"), "--json", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["words"][0]["text"] == first
