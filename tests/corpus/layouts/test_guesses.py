"""What is guessed of a corpus is said, and an option settles it."""

import numpy as np
import pytest
import soundfile

from prosody.corpus.layouts import Hints, discover
from prosody.corpus.layouts.passages import split_text
from prosody.corpus.layouts.subtitles import parse_cues
from prosody.errors import ProsodyError
from tests.corpus.layouts.trees import build, found, sentences

ENGLISH = ["Well, it rained all day.", "Did it stop?", "We went home, and slept."]
MANDARIN = ["明天上午开会。", "我们去公园散步。", "今天天气真好。"]
CLIPS = {"wavs/a0.wav wavs/a1.wav wavs/a2.wav": None}


def speakers(listing):
    return sorted({entry.speaker for entry in listing.entries})


def table(form, texts=ENGLISH):
    names = ["anna", "bo", "cai"]
    return "\n".join(form.format(n=n, text=x, name=names[n]) for n, x in enumerate(texts))


@pytest.mark.parametrize(
    "texts", [ENGLISH, MANDARIN, ["Это наш дом.", "Где он?", "Мы идём домой."]]
)
@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("a{n}|{text}", ["corpus"]),
        ("a{n},{text}", ["corpus"]),
        ("a{n} {text}", ["corpus"]),
        ("a{n}|{text}|{name}", ["anna", "bo", "cai"]),
        ("a{n}|{text}|说话人{n}", ["说话人0", "说话人1", "说话人2"]),
        ("a{n}|{text}|{n}", ["0", "1", "2"]),
        ("a{n}|{text}|happy", ["corpus"]),
        ("a{n}|{text}|1.{n}", ["corpus"]),
        ("wavs/a{n}.wav|{name}|EN|{text}", ["anna", "bo", "cai"]),
        ("a{n}|{name}|{{HH AH0 L OW{n}}}|{text}", ["anna", "bo", "cai"]),
    ],
)
def test_the_text_and_the_speaker_are_found_in_any_language(tmp_path, texts, form, expected):
    listing = found(tmp_path, CLIPS | {"list.txt": table(form, texts)})
    assert ([entry.text for entry in listing.entries], speakers(listing)) == (texts, expected)


@pytest.mark.parametrize("moods", [("中立", "Neutral"), ("dreamy", "Dreamy")])
def test_a_mood_is_no_speaker(tmp_path, moods):
    files = {}
    for name in ("0001", "0002"):
        files[" ".join(f"{name}/{moods[1]}/{name}_{n}.wav" for n in range(3))] = None
        files[f"{name}/{name}.txt"] = table(f"{name}_{{n}}\t{{text}}\t{moods[0]}", MANDARIN)
    listing = found(tmp_path, files)
    assert (speakers(listing), listing.entries[0].text) == (["0001", "0002"], MANDARIN[0])
    assert "--speaker-from column:3" in listing.assumed[0]
    settled = found(tmp_path, files, hints=Hints(speaker_from="column:3"))
    assert (speakers(settled), settled.assumed) == ([moods[0]], ())


@pytest.mark.parametrize(
    ("source", "expected"),
    [("one", "corpus"), ("folder", "day"), ("folder:1", "anna"), ("id", "x")],
)
def test_the_user_says_where_the_speaker_is(tmp_path, source, expected):
    files = {"anna/day/x_1.wav": None, "anna/day/x_1.lab": "Hello."}
    assert speakers(found(tmp_path, files, hints=Hints(speaker_from=source))) == [expected]


def test_a_wrong_hint_is_refused(tmp_path):
    files = CLIPS | {"list.txt": table("a{n}|{text}")}
    with pytest.raises(ProsodyError, match="no column '7'"):
        found(tmp_path, files, hints=Hints(speaker_from="column:7"))
    with pytest.raises(ProsodyError, match="Give folder"):
        Hints(speaker_from="third")


def test_of_two_texts_the_first_is_assumed(tmp_path):
    files = CLIPS | {"list.txt": table("a{n}|{text}|Bitte zwölf Brötchen für {name}.")}
    listing = found(tmp_path, files)
    assert listing.entries[0].text == ENGLISH[0]
    assert "--text-column" in listing.assumed[0]
    assert found(tmp_path, files, hints=Hints(text_column="3")).entries[0].text.startswith("Bitte")


def test_a_list_of_names_is_no_transcript(tmp_path):
    files = CLIPS | {"genders.csv": table("a{n},{name}"), "said.txt": table("a{n} {text}")}
    assert [entry.text for entry in found(tmp_path, files).entries] == ENGLISH


@pytest.mark.parametrize(
    ("written", "text", "without_asides", "is_noted"),
    [
        ("今天天气真好。（笑）", "今天天气真好。", None, True),
        ("I know [laughs], truly.", "I know, truly.", None, True),
        ("<noise> Go *sighs* on.", "Go on.", None, True),
        ("The dog (a collie) ran.", "The dog (a collie) ran.", "The dog ran.", False),
        ("[ZH]银行[hang2]开门。[ZH]", "银行[hang2]开门。", None, False),
        ("[EN]Good day.[EN]", "Good day.", None, False),
    ],
)
def test_tags_and_directions_are_not_speech(tmp_path, written, text, without_asides, is_noted):
    files = {"a.wav": None, "a.lab": written}
    (entry,) = found(tmp_path, files).entries
    assert (entry.text, entry.without_asides, bool(entry.notes)) == (text, without_asides, is_noted)
    (spoken,) = found(tmp_path, files, hints=Hints(brackets="spoken")).entries
    kept = written.replace("[laughs]", "(laughs)")  # Reading would drop it from square brackets.
    assert (spoken.text, spoken.without_asides) == (kept if is_noted else text, None)


@pytest.mark.parametrize("transcript", [{"list.txt": "a|Good day."}, {"txt/a.txt": "Good day."}])
def test_one_recording_in_two_folders_is_no_error(tmp_path, transcript):
    root = build(tmp_path / "corpus", transcript | {"16k/a.wav 44k/a.wav": None})
    for folder, rate in (("16k", 16000), ("44k", 44100)):
        time = np.arange(rate) / rate
        soundfile.write(root / folder / "a.wav", np.sin(1200 * time) * np.sin(9 * time) / 2, rate)
    listing = discover(root)
    assert (sentences(listing), listing.skipped) == ([("corpus", "a", "Good day.")], [])
    assert listing.entries[0].audio.parent.name == "44k"
    soundfile.write(root / "44k/a.wav", np.sin(1200 * time) * np.cos(9 * time) / 2, rate)
    with pytest.raises(ProsodyError, match="no usable sentence"):
        discover(root)


@pytest.mark.parametrize("text", [{"a.txt": "Go on."}, {"list.csv": "a|Go on."}])
def test_timed_labels_are_timing_and_hide_no_transcript(tmp_path, text):
    files = text | {"a.wav": None, "a.lab": "0 3050000 sil\n3050000 3600000 g\n"}
    (entry,) = found(tmp_path, files).entries
    assert (entry.text, entry.textgrid.name) == ("Go on.", "a.lab")


def grid(**tiers):
    parts = [f'"ooTextFile" "TextGrid" 0 9 <exists> {len(tiers)}']
    for name, intervals in tiers.items():
        parts += [f'"IntervalTier" "{name}" 0 9 {len(intervals)}']
        parts += [f'{start} {end} "{label}"' for start, end, label in intervals]
    return "\n".join(parts)


def test_a_textgrid_alone_is_a_transcript(tmp_path):
    files = {
        "talk.wav one.wav": None,
        "talk.TextGrid": grid(anna=[(0, 2, "Good day."), (2, 5, "")], bo=[(2, 4, "Come in.")]),
        "one.TextGrid": grid(words=[(0, 0.3, "good"), (0.3, 0.7, "day")]),
    }
    assert [
        (x.speaker, x.text, x.cut, bool(x.textgrid)) for x in found(tmp_path, files).entries
    ] == [
        ("anna", "Good day.", (0, 2, None), False),
        ("bo", "Come in.", (2, 4, None), False),
        ("corpus", "good day", None, True),
    ]


def test_a_chapter_is_split_at_sentences_and_not_at_wrapped_lines():
    text = 'THE WAY HOME\n\nMr. Low came at 3 p.m. on\nfoot. "Why?" he said.\n第一章\n好。走吧！'
    assert [(each.line, each.text) for each in split_text(text)] == [
        (1, "THE WAY HOME"),
        (3, "Mr. Low came at 3 p.m. on foot."),
        (4, '"Why?" he said.'),
        (5, "第一章"),
        (6, "好。"),
        (6, "走吧！"),
    ]


def test_subtitles_lose_their_markup_and_their_repeats():
    cues = parse_cues(
        "WEBVTT\n\nNOTE made by hand\n\nfirst\n00:01.500 --> 00:03.000 align:start\n"
        "<v Anna><i>Salt</i> &amp; pepper,\n- please. (door shuts)\n\n"
        "1:00:03.000 --> 1:00:04.000\nwe go\n\n1:00:04.000 --> 1:00:05.000\nwe go\non<c> foot</c>\n"
    )
    assert [(cue.speaker, cue.text, cue.near.start) for cue in cues] == [
        ("Anna", "Salt & pepper, please.", 1.5),
        ("", "we go", 3603),
        ("", "on foot", 3604),
    ]


def test_a_space_after_one_comma_does_not_put_the_speaker_in_the_text(tmp_path):
    rows = "path,text,speaker\na0,Go on., anna\na1,Well, stop.,bo\na2,Cafe\u0301.,bo"
    assert sentences(found(tmp_path, CLIPS | {"list.csv": rows})) == [
        ("anna", "a0", "Go on."),
        ("bo", "a1", "Well, stop."),
        ("bo", "a2", "Café."),
    ]
