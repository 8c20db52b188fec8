import copy
import io
import json
import textwrap
from dataclasses import replace

import pyloudnorm
import pytest
import safetensors.numpy
import soundfile

import prosody
from prosody.cli import main
from prosody.corpus.layouts import read_prompts
from prosody.speech import Engine
from prosody.speech.tracks import divide

BOOK = "Chapter 1\n\nIt rained. We stayed in.\n\n* * *\n\nChapter 2\n\nThe sun came out.\n"
FILM = """1
00:00:01,000 --> 00:00:05,000
ANNA: Sorry.

2
00:00:06,000 --> 00:00:07,300
BEN: Did you lock the back door last night?

3
00:00:08,000 --> 00:00:08,400
ANNA: I told you a hundred times to lock it.

4
00:00:08,500 --> 00:00:11,000
BEN: Oh.
"""


@pytest.fixture
def render(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PROSODY_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)

    def render(text, flags="--out a.wav", name="book.txt", status=0):
        (tmp_path / name).write_text(text, "utf-8")
        assert main(["render", "--from", name, *flags.split()]) == status
        return "".join(capsys.readouterr())

    return render


def words(path):
    return [tuple(word.values()) for word in json.loads(path.read_bytes())["words"]]


@pytest.mark.parametrize("suffix", ["wav", "flac", "mp3", "opus"])
def test_a_track_has_its_loudness_in_each_format(render, suffix):
    render("It rained. We stayed in.", f"--out a.{suffix} --loudness -16 --sample-rate 44100")
    samples, rate = soundfile.read(f"a.{suffix}")
    assert rate == (48000 if suffix == "opus" else 44100)
    assert pyloudnorm.Meter(rate).integrated_loudness(samples) == pytest.approx(-16, abs=0.6)
    assert abs(samples).max() < 1


def test_only_what_is_stopped_edited_or_damaged_is_spoken_again(render, tmp_path, monkeypatch):
    say = Engine.say

    def stopping(engine, part):
        if "sun" in part.text.utterance.text:
            raise KeyboardInterrupt
        return say(engine, part)

    with monkeypatch.context() as patched:
        patched.setattr(Engine, "say", stopping)
        render(BOOK, status=130)
    assert not (tmp_path / "a.wav").exists()
    assert "spoken: 1. Taken from the cache: 4." in render(BOOK)
    assert "spoken: 5." in render(BOOK, "--out b.wav --fresh")
    assert (tmp_path / "a.wav").read_bytes() == (tmp_path / "b.wav").read_bytes()
    cut, newer, *_ = (tmp_path / "cache").rglob("*.safetensors")
    assert "spoken: 1." in render(BOOK.replace("It rained.", "It had snowed for $5."))
    cut.write_bytes(cut.read_bytes()[:-9])
    about = {"prosody-take": '{"format_version": 2}'}
    safetensors.numpy.save_file(safetensors.numpy.load_file(newer), newer, about)
    assert "spoken: 2." in render(BOOK)
    assert "spoken: 5." in render(BOOK, "--out a.wav --shift 1")
    assert main(["cache", "clear"]) == 0
    assert not list((tmp_path / "cache").rglob("*.safetensors"))


def test_a_file_a_chapter_or_a_line_from_standard_input(render, tmp_path, monkeypatch):
    render(BOOK, "--out book.flac --split chapter")
    names = sorted(path.name for path in (tmp_path / "book").iterdir())
    assert names == ["01-Chapter-1.flac", "02-Chapter-2.flac"]
    piped = io.TextIOWrapper(io.BytesIO("id,text\n../a,Yes.\nb,No.\n".encode("utf-16")))
    monkeypatch.setattr("sys.stdin", piped)
    assert main(["render", "--from", "-", "--out", "lines.wav", "--split", "line"]) == 0
    assert len(list((tmp_path / "lines").iterdir())) == 2


def test_cues_start_on_time_and_are_hurried_only_to_fit(render, tmp_path):
    told = render(FILM, "--out a.wav --format json --cast ben=bdl --cast Cy=slt", "film.srt")
    times = {text: (start, end) for text, start, end in words(tmp_path / "a.json")}
    assert [times[x][0] for x in ("Sorry", "Did", "I", "Oh")] == [1, 6, 8, 8.5]
    (natural,) = prosody.load().predict("Sorry.").words
    assert times["Sorry"][1] - 1 == pytest.approx(natural.end - natural.start, abs=0.01)
    assert times["night"][1] == pytest.approx(7.3, abs=0.03)
    assert times["it"][1] > 8.6
    assert told.count("runs over") == told.count("cue 3: The text cannot fit") == 1
    assert told.count("has no voice") == told.count("'ANNA' has no voice") == 1
    assert told.count("heard over it") == told.count("cue 4: The cue before") == 1
    assert "'Cy', who says nothing" in told
    samples, rate = soundfile.read("a.wav")
    assert len(samples) == 11 * rate
    assert not samples[2 * rate : round(5.9 * rate)].any()
    assert abs(samples[6 * rate : round(6.2 * rate)]).max() > 0.05

    assert "late" in render(FILM, "--out a.wav --format json --overrun wait", "film.srt")
    *_, it, oh = words(tmp_path / "a.json")
    assert oh[1] > it[2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--format srt", "is an input"),
        ("--format textgrid", "only srt, vtt and json"),
        ("--cast Anna", "Cannot read --cast"),
        ("--cast Anna=bld", "Did you mean 'bdl'"),
        ("--loudness 16", "from -60 to -5"),
        ("--split chapter", "has no heading"),
        ("--duration 3", "for one TEXT"),
    ],
)
def test_a_mistake_is_told_before_anything_is_spoken(render, tmp_path, flags, message):
    assert message in render(FILM, f"--out film.wav {flags}", "film.srt", status=1)
    assert [path.name for path in tmp_path.iterdir()] == ["film.srt"]


@pytest.mark.filterwarnings("ignore::prosody.ProsodyWarning")
def test_books_are_read_by_paragraphs_and_lists_by_lines(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text)
        return read_prompts(tmp_path / name, books=True)

    long = "It had rained since Tuesday, and nobody had come to the house for a week. " * 3
    wrapped = read("a.txt", f"CHAPTER I.\n{textwrap.fill(long, 60)}\n\nThe end.\n")
    assert [(x.text, x.heading) for x in wrapped] == [
        ("CHAPTER I.", 1),
        (long.strip(), 0),
        ("The end.", 0),
    ]
    assert len(read("b.txt", long.replace(". ", ".\n"))) == 3
    marked = read(
        "c.md",
        "---\ntitle: T\n---\n# Tale\n\nOne\n---\n\n> It\n> rained.\n\n"
        "```py\nx = 1\n\ny = 2\n```\n\n## Two\n\n### Part\n\n1. Go.\n\n[a]: b.html\n",
    )
    chapters = {name: [x.text for x in own] for name, own in divide(marked, "chapter")}
    assert chapters == {
        "01-One": ["# Tale", "## One", "It rained."],
        "02-Two": ["## Two", "### Part", "1. Go."],
    }


def test_an_adapted_run_speaks_as_its_new_speaker_with_its_own_prosody():
    predictor = prosody.load(language="en")
    model = copy.deepcopy(predictor.model)
    model.add_speaker("me")
    engine = Engine(type(predictor)(replace(predictor.run, model=model)))
    (part,) = engine.parts("Yes.", engine.cast(), prosody.Style())
    assert (part.text.utterance.speaker, part.imposed) == ("me", True)
