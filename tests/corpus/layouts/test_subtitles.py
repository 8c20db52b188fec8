"""Subtitles give `predict` and `prepare` the same words, speakers and times."""

import json
import warnings

import pytest

from prosody.corpus.layouts import Hints, read_prompts
from prosody.corpus.layouts.turns import read_turns
from tests.corpus.layouts.trees import build, found, sentences

A, B = "Please come in.", "It rained, all day."
SEGMENTS = [{"start": 1, "end": 2.5, "text": f" {A}"}, {"start": 3, "end": 5, "text": B}]
FIRST, SECOND = "00:00:01,000 --> 00:00:02,500", "00:00:03,000 --> 00:00:05,000"
CPP = [
    {"offsets": {"from": 1000 * x["start"], "to": 1000 * x["end"]}, "text": x["text"]}
    for x in SEGMENTS
]
CHUNKS = [{"timestamp": [x["start"], x["end"]], "text": x["text"]} for x in SEGMENTS]
FILES = {
    "a.srt": f"1\n{FIRST}\nPlease\\Ncome\\hin.\n\n2\n{SECOND}\nIt rained,\n\nall day.\n",
    "spaced.srt": f"1\n\n{FIRST}\n\n{A}\n\n2\n\n{SECOND}\n\n{B}\n",
    "tight.srt": f"1\n00:00:01:000 -> 00:00:02:500\n<font color=red>{A}</font>\n"
    f"2\n0:00:03.0 --> 0:00:05.0\n{{\\an8}}{B}",
    "a.vtt": "WEBVTT\n\nc0\n00:00.100 --> 00:00.200\n\nd0\n00:01.000 --> 00:02.500 line:0\n"
    f"{A}\n\nNOTE a\ncomment\n\nd1\n00:03.000 --> 00:05.000\n{B}\n\nNOTE end\n",
    "a.sbv": f"0:00:01.000,0:00:02.500\n{A}\n\n0:00:03.000,0:00:05.000\nIt rained,[br]all day.\n",
    "a.ass": "[Script Info]\nTitle: x\n\n[Events]\nFormat: Layer, Start, End, Style, Text\n"
    "Comment: 0,0:00:00.00,0:00:01.00,D,Not shown.\n"
    "Dialogue: 0,0:00:00.00,0:00:01.00,D,{\\p1}m 0 0 l 9 9\n"
    f"Dialogue: 0,0:00:01.00,0:00:02.50,D,{{\\i1}}{A}{{check}}\n"
    f"Dialogue: 1,0:00:01.00,0:00:02.50,D,{A}\n"
    f"Dialogue: 0,0:00:03.00,0:00:05.00,D,{B}\n",
    "a.json": json.dumps({"text": A + B, "segments": SEGMENTS}, indent=1),
    "bare.json": json.dumps(SEGMENTS),
    "cpp.json": json.dumps({"transcription": CPP}),
    "hf.json": json.dumps({"chunks": CHUNKS}),
    "a.tsv": f"start\tend\ttext\n1000\t2500\t{A}\n3000\t5000\t{B}\n",
}


def turns(*cues, **hints):
    """The turns of cues a second apart, as `speaker>text`, and the notes as one string."""
    blocks = (f"{n + 1}\n00:00:{n:02},000 --> 00:00:{n:02},900\n{x}\n" for n, x in enumerate(cues))
    notes = []
    read = read_turns("\n".join(blocks), Hints(**hints), notes)
    return [f"{turn.speaker}>{turn.text}" for cue in read for turn in cue], " ".join(notes)


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_both_commands_its_cues(tmp_path, name):
    listing = found(tmp_path, {name: FILES[name], f"{name.split('.')[0]}.wav": None})
    with warnings.catch_warnings(action="error"):
        prompts = read_prompts(tmp_path / "corpus" / name)
    expected = [(A, 1, 2.5), (B, 3, 5)]
    assert [(x.text, x.start_seconds, x.end_seconds) for x in prompts] == expected
    assert [(x.text, *x.near[:2]) for x in listing.entries[0].passages] == expected


@pytest.mark.parametrize(
    "text",
    [
        "WARNING: Do not enter.",
        "NOTE: the door is shut.",
        "If x <y and z> 3, stop (I mean it).",
        "I *really* mean it.",
        "1984",
        "-5 degrees, R&D said.",
        "The point is this: We go.",
        "注意：门关了。",
    ],
)
def test_a_cue_keeps_its_words(text):
    assert turns(text, "Go.", text) == ([f">{text}", ">Go.", f">{text}"], "")


@pytest.mark.parametrize(
    ("cues", "expected", "named"),
    [
        (["Speaker 2: Go.", "Anna: Stop."], "Speaker 2>Go.|Anna>Stop.", "labels:none"),
        (["[SPEAKER_00]: go", "[SPEAKER_01]: no"], "SPEAKER_00>go|SPEAKER_01>no", "labels:none"),
        (["ANNA (V.O.): GO.", "WARNING: Stop."], "ANNA>GO.|ANNA>WARNING: Stop.", "'ANNA'"),
        (["[Al] Go.", "[Sighs] No.", "[Al] Do."], "Al>Go.|Al>No.|Al>Do.", "'[Sighs]'"),
        (["AL: Go.", "Jaws: A film.", *"ABC"], "AL>Go.|AL>Jaws: A film.|AL>A|AL>B|AL>C", "'Jaws'"),
        (["张三：走吧。", "李四：好。"], "张三>走吧。|李四>好。", "labels:none"),
        (["Anna: Go.\nBen: No,", "not yet."], "Anna>Go.|Ben>No,|Ben>not yet.", "'Ben'"),
        (["Paris: A city.", "Go.", "Do."], ">Paris: A city.|>Go.|>Do.", "'Paris'"),
        (["<v Al>Go.</v> <v.loud Bo>No.</v>", "Do."], "Al>Go.|Bo>No.|>Do.", ""),
        (["- Go.\n- No.", "Do."], ">Go.|Speaker 2>No.|>Do.", "--speaker-from one"),
        (["Go.\n-No.", "- Go. - No."], ">Go.|Speaker 2>No.|>Go.|Speaker 2>No.", "dash"),
        (["AL: Go.", "BO: No.", "- Why?\n- So."], "AL>Go.|BO>No.|AL>Why?|BO>So.", "dash"),
        ([">> Go.", "On. >> No."], ">Go.|>On.|Speaker 2>No.", "dash"),
        (["It was\n- I think - late."], ">It was I think - late.", ""),
        (["[door slams]", "(softly) Go. [bang]"], ">Go.", "'[door slams]', '(softly)', '[bang]'"),
    ],
)
def test_labels_voices_and_dashes_give_speakers(cues, expected, named):
    said, told = turns(*cues)
    assert said == expected.split("|")
    assert named in told if named else not told


@pytest.mark.parametrize(
    ("shown", "said"),
    [
        (["No.", "No.\nNever."], ["No.", "No. Never."]),
        (["Go.", "Go.\nRun.", "Run.\nHide.", "Hide.\nWait."], ["Go.", "Run.", "Hide.", "Wait."]),
    ],
)
def test_a_line_that_comes_again_is_dropped_only_where_captions_roll(shown, said):
    text = "".join(f"00:0{n}.000 --> 00:0{n + 1}.000\n{x}\n\n" for n, x in enumerate(shown))
    assert [turn.text for cue in read_turns(text, Hints(), []) for turn in cue] == said


def test_flags_keep_labels_and_brackets():
    said = turns("ANNA: Go [on].", speaker_from="labels:none", brackets="spoken")
    assert said == ([">ANNA: Go [on]."], "")


def test_the_speakers_of_a_cue_share_its_time(tmp_path):
    cue = "[Events]\nDialogue: 0,0:00:02.00,0:00:05.00,D,Anna,0,0,0,,- Go, go.\\N- No, no.\n"
    with pytest.warns(match="dash"):
        prompts = read_prompts(build(tmp_path, {"a.txt": cue}) / "a.txt")
    assert [(x.id, x.speaker, x.start_seconds, x.end_seconds) for x in prompts] == [
        ("0001", "Anna", 2, 3.5),
        ("0001-2", "Speaker 2", 3.5, 5),
    ]


@pytest.mark.parametrize(
    "times", ["00:00:0x,000 --> 00:00:04,000", "00:00:04,000 --> 00:00:03,000"]
)
def test_a_cue_with_broken_times_is_said_without_them(tmp_path, times):
    text = f"1\n00:00:01,000 --> 00:00:02,000\n{A}\n\n2\n{times}\n{B}\n"
    with pytest.warns(match="times that are unreadable or out of order"):
        prompts = read_prompts(build(tmp_path, {"a.srt": text}) / "a.srt")
    assert [(x.text, x.slot_seconds) for x in prompts] == [(A, 1), (B, None)]


def test_whispers_file_hides_no_other_transcript(tmp_path):
    files = {"a.wav": None, "a.json": FILES["a.json"], "list.txt": "a:Corrected text."}
    assert sentences(found(tmp_path, files)) == [("corpus", "a", "Corrected text.")]


def test_labels_in_transcripts_are_speakers(tmp_path):
    files = {"a.wav b.wav talk.wav": None, "a.lab": f"Al: {A}", "b.lab": f"Bo: {B}"}
    listing = found(tmp_path, files | {"talk.txt": f"Al: {A}\nBo: {B}\nGo."})
    assert sentences(listing)[:2] == [("Al", "a", A), ("Bo", "b", B)]
    passages = listing.entries[2].passages
    assert [(x.speaker, x.text) for x in passages] == [("Al", A), ("Bo", B), ("Bo", "Go.")]
    assert ["labels:none" in guess for guess in listing.assumed] == [True, True]
