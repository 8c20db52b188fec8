"""Lists and tables to predict: what is said, by whom and under which id, and what is named."""

import json
import warnings

import pytest

from prosody.corpus.layouts import Hints, read_prompts
from prosody.errors import ProsodyError
from tests.corpus.layouts.trees import build

A, B = "Please come in.", "It rained, all day."


def read(tmp_path, name, text, **hints):
    """Each text as (id, speaker, text), and the warnings as one string."""
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        prompts = read_prompts(build(tmp_path, {name: text}) / name, None, Hints(**hints))
    return [(x.id, x.speaker, x.text) for x in prompts], " ".join(str(x.message) for x in told)


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
@pytest.mark.parametrize(
    "text",
    [
        "COVID-19 changed everything.",
        "A320 pilots met today.\nB737 pilots did not.",
        "B737 pilots met.\nB738 pilots did not.",
        "A320 飞机起飞了。\nA380 飞机降落了。",
        "007 is a spy.",
        "user_id is a column.\nuser_name is too.",
        "1984 Was Cold\n1985 Was Not",
        "1,000 people came.\n2,000 left.",
        "10000 people came.\n25000 stayed at home.",
        "10:30 is too late.\n11:00 is worse.",
        "We met in room 101\nThey met in room 102",
        "Call me on 0800123",
        "Words, words, words.\nWell, it rained.",
        "Name, please.\nText, not speech.",
        "Yes, sir.\nYes, madam.\nYes, child.",
        "He came; she left.\nIt rained; we stayed.",
        "Warning: Do not enter.\nNote: The door is shut.",
        "Step 1: Open it.\nStep 2: Shut it.",
        "Apple: a fruit.\nOak: a tree.",
        "他说：你好。\n她问：好吗？",
        "See https://example.com/a01",
        "[1] is the first note.\n{so} is this.",
        "1. Open it.\n2. Shut it.",
    ],
)
def test_sentences_are_said_whole(tmp_path, name, text):
    rows, _ = read(tmp_path, name, text)
    assert [row[1:] for row in rows] == [("", line) for line in text.split("\n")]


@pytest.mark.parametrize(
    ("name", "text", "ids", "speakers", "named"),
    [
        ("a.csv", f'speaker,text\nslt,{A}\nbdl,"{B}"', "0001 0002", "slt bdl", ""),
        ("a.txt", f"speaker,text\nslt,{A}\nbdl,{B}", "0001 0002", "slt bdl", ""),
        ("a.csv", f"Text,Speaker\n{A},slt\n{B},bdl", "0001 0002", "slt bdl", ""),
        ("a.csv", f'id,speaker,text\na1,slt,{A}\na2,bdl,"{B}"', "a1 a2", "slt bdl", ""),
        ("a.csv", f"id, speaker, text\na1, slt, {A}\na2, bdl, {B}", "a1 a2", "slt bdl", ""),
        ("a.csv", f"Character;Line\nAnna;{A}\nBen;{B}", "0001 0002", "Anna Ben", ""),
        ("a.csv", f'name,utterance\nAnna,{A}\nBen,"{B}"', "0001 0002", "Anna Ben", ""),
        ("a.csv", f'Key,English\nm_start,{A}\nm_quit,"{B}"', "m_start m_quit", "", ""),
        (
            "a.csv",
            f'Key,en,de\nstart,{A},Bitte herein.\nquit,"{B}",Es regnete viel.',
            "start quit",
            "",
            "--text-column",
        ),
        ("a.csv", f'No.,English\n1,{A}\n2,"{B}"', "1 2", "", "--header no"),
        ("a.csv", f'My script\n\nid,text,notes\nx,{A},soft\ny,"{B}",', "x y", "", "'My script'"),
        ("a.csv", f'text\n{A}\n"{B}"', "0001 0002", "", ""),
        ("a.csv", f'{A}\n"{B}"', "0001 0002", "", ""),
        ("a.csv", f"Key, English\nm_start, {A}\nm_quit, {B}", "m_start m_quit", "", ""),
        ("a.txt", f"# Act one\na01|{A}\na02|{B}", "a01 a02", "", "'# Act one'"),
        ("a.txt", f"start:{A}\nquit:{B}", "start quit", "", "--id-column none"),
        ("a.md", f"| id | text |\n|---|---|\n| x | {A} |\n| y | {B} |", "x y", "", ""),
        ("a.csv", f"At,Actor,Text\n0:01,Al,{A}\n0:03,Bo,{B}", "0001 0002", "Al Bo", "'At'"),
        ("a.csv", f"1,{A}\n2,{B}", "1 2", "", ""),
        ("a.txt", f"1,{A}\n2,{B}", "1 2", "", ""),
        ("a.csv", f"Anna,{A}\nBen,{B}", "0001 0002", "Anna Ben", "--speaker-from"),
        ("a.txt", f"start|{A}\nquit|{B}", "start quit", "", "--id-column none"),
        ("a.txt", f"a1|{A}|slt\na2|{B}|bdl", "a1 a2", "slt bdl", "--speaker-from"),
        ("a.txt", f"slt|a1|{A}\nslt|a2|{B}", "a1 a2", "slt slt", "--speaker-from"),
        ("a.txt", f"{A}|u1\n{B}|u2", "u1 u2", "", ""),
        ("a.tsv", f"{A}\twavs/x.wav\n{B}\twavs/y.wav", "x y", "", ""),
        ("a.csv", f'{A},u1\n"{B}",u2', "u1 u2", "", ""),
        ("a.txt", f"{A} utt_001\n{B} utt_002", "utt_001 utt_002", "", "--id-column none"),
        ("a.trn", f"{A} (u1)\n{B} (u2)", "u1 u2", "", "--id-column none"),
        ("a.txt", f"B5000_0001:{A}\nB5000_0002:{B}", "B5000_0001 B5000_0002", "", ""),
        ("a.txt", f"u1: {A}\nu2: {B}", "u1 u2", "", "--id-column none"),
        ("a.txt", f"utt9 {A}\nutt10 {B}", "utt9 utt10", "", "--id-column none"),
        ("a.txt", f"Anna: {A}\nBen: {B}", "0001 0002", "Anna Ben", "labels:none"),
        (
            "a.txt",
            f"SPEAKER_00: {A}\nSPEAKER_01: {B}",
            "0001 0002",
            "SPEAKER_00 SPEAKER_01",
            "labels:none",
        ),
        ("a.txt", f"ANNA:\n{A}\n\nBEN:\n{B}", "0001 0002", "ANNA BEN", "labels:none"),
        ("a.txt", f"a01|{A} [laughs]\na02|{B}", "a01 a02", "", "--brackets spoken"),
        ("a.json", json.dumps({"start": A, "quit": B}, indent=1), "start quit", "", ""),
        ("a.json", json.dumps([A, B], indent=1), "0001 0002", "", ""),
        (
            "a.jsonl",
            f'{{"text": "{A}", "spk": "x"}}\n{{"text": "{B}", "spk": 7}}',
            "0001 0002",
            "x 7",
            "",
        ),
    ],
)
def test_only_the_text_is_said_and_a_guess_is_named(tmp_path, name, text, ids, speakers, named):
    rows, told = read(tmp_path, name, text)
    assert rows == list(zip(ids.split(), speakers.split() or ["", ""], [A, B], strict=True))
    assert named in told if named else not told


@pytest.mark.parametrize(
    ("text", "hints", "expected"),
    [
        ("A320 pilots met.", {"id_column": "1"}, [("A320", "", "pilots met.")]),
        (
            "007 Go.\n008 Do.",
            {"id_column": "none"},
            [("0001", "", "007 Go."), ("0002", "", "008 Do.")],
        ),
        ("a01|Go.", {"whole_lines": True}, [("0001", "", "a01|Go.")]),
        ("Key,en,de\nk,Go on.,Weiter so.", {"text_column": "de"}, [("k", "", "Weiter so.")]),
        ("id|text\nk|Go.", {"header": False}, [("id", "", "text"), ("k", "", "Go.")]),
        ("v1|v2\nk|Go.", {"header": True, "id_column": "v1"}, [("k", "", "Go.")]),
        ("slt|Go.", {"speaker_from": "column:1"}, [("0001", "slt", "Go.")]),
        ("p225_001|Go.", {"speaker_from": "id"}, [("p225_001", "p225", "Go.")]),
        ("speaker|text\nslt|Go.", {"speaker_from": "one"}, [("0001", "", "Go.")]),
        ("Anna: Go.", {"speaker_from": "labels"}, [("0001", "Anna", "Go.")]),
        (
            "Al: Go.\nBo: Do.",
            {"speaker_from": "labels:bo"},
            [("0001", "", "Al: Go."), ("0002", "Bo", "Do.")],
        ),
        ("Go (now).", {"brackets": "unspoken"}, [("0001", "", "Go.")]),
        ('{"en": "Go.", "n": 1}', {"text_column": "en"}, [("0001", "", "Go.")]),
    ],
)
def test_a_flag_settles_a_guess(tmp_path, text, hints, expected):
    assert read(tmp_path, "a.txt", text, **hints)[0] == expected


@pytest.mark.parametrize("delimiter", "\t|,;")
def test_a_quoted_cell_may_hold_a_line_break(tmp_path, delimiter):
    text = 'id~text\nu1~"He said ""no""."\nu2~"One.\nTwo.\nThree."\nu3~We left.'
    rows, _ = read(tmp_path, "a.tsv", text.replace("~", delimiter))
    assert [row[2] for row in rows] == ['He said "no".', "One. Two. Three.", "We left."]


def test_the_pinyin_under_a_sentence_is_no_text(tmp_path):
    rows, _ = read(tmp_path, "a.txt", "000001\t你好。\n\tni2 hao3\n000002\t再见。\n\tzai4 jian4")
    assert rows == [("000001", "", "你好。"), ("000002", "", "再见。")]


def test_a_lone_quote_joins_no_rows(tmp_path):
    rows, _ = read(tmp_path, "a.csv", 'a01|"Come in,\na02|and sit down."\nA line with no id.')
    assert [row[2] for row in rows] == ['"Come in,', 'and sit down."', "A line with no id."]


def test_an_ssml_element_is_one_text_however_many_lines_it_has(tmp_path):
    document = '<?xml version="1.0"?>\n<speak\n version="1.1">\n\nAnna: Go,\n<break/>on.\n</speak>'
    others = ["<speak>Two.</speak>", '<prosody rate="slow">\nThree.\n</prosody>', "Four."]
    for texts in ([document], [document, document], [*others, document], ["<s>Open.", *others]):
        rows, _ = read(tmp_path, "a.ssml", "\n".join(texts))
        assert [row[2] for row in rows] == texts


@pytest.mark.parametrize(
    ("name", "text", "hints", "message"),
    [
        ("a.json", '[{"en": "Go.", "n": 1}]', {}, "Give one of 'en', 'n' as --text-column"),
        ("a.json", '{"segments": [{"text": "Go', {}, "Check that it is whole"),
        ("a.csv", "id,text\na,Go.", {"text_column": "de"}, "no column 'de'"),
        ("a.csv", "id,speaker,text", {}, "no rows"),
        ("a.csv", "id,speaker\na1,slt", {}, "no column of text"),
        ("a.txt", "Go on.", {"text_column": "2"}, "is no table"),
        ("a.sub", "{1}{25}Go on.", {}, "Save it as SRT"),
        ("a.xml", '<?xml version="1.0"?>\n<tt xmlns="x"><p>Go.</p></tt>', {}, "Save it as SRT"),
    ],
)
def test_what_cannot_be_read_is_not_read_aloud(tmp_path, name, text, hints, message):
    with pytest.raises(ProsodyError, match=message):
        read(tmp_path, name, text, **hints)
