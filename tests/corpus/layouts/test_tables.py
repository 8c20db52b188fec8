import re
import shutil
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.corpus.layouts import discover
from prosody.errors import ProsodyError
from tests.corpus.layouts.trees import build, found, sentences

MORNING, WHERE = "明天上午開會", "你在哪兒"
SPOKEN = ["ming2 tian1 shang4 wu3 kai1 hui4", "ni3 zai4 nar3"]
PLAIN = [("anna", "a1", MORNING), ("bo", "b1", WHERE)]
CLIPS = {"wavs/a1.wav wavs/b1.wav": None}

# Layout, files, sentences and their pinyin.
CORPORA = {
    "Baker": (
        {
            "Wave/000001.wav Wave/000002.wav PhoneLabeling/000001.interval": None,
            "ProsodyLabeling/000001-010000.txt": f"000001\t明天#1上午#2開會#4。\n\t{SPOKEN[0]}\n"
            f"000002\t你在#1哪兒#4？\n\t{SPOKEN[1]}\n",
        },
        [("corpus", "000001", "明天#1上午#2開會#4。"), ("corpus", "000002", "你在#1哪兒#4？")],
        SPOKEN,
    ),
    "AISHELL-3": (
        {
            "train/wav/SSB0005/SSB00050001.wav test/wav/SSB0009/SSB00090001.wav": None,
            "spk-info.txt": "# name age\nSSB0005\tB\n",
            "train/content.txt": "SSB00050001.wav\t明 ming2 天 tian1 上 shang4 午 wu3 "
            "開 kai1 會 hui4\n",
            "test/content.txt": "SSB00090001.wav\t你 ni3 在 zai4 哪兒 nar3\n",
            "train/label_train-set.txt": "# id|pinyin|text\n#\n\n"
            "SSB00050001|ming2 tian1 % shang4 wu3 $ kai1 hui4 $|明天%上午$開會$\n",
        },
        [("SSB0005", "SSB00050001", "明天#1上午#3開會#4"), ("SSB0009", "SSB00090001", WHERE)],
        SPOKEN,
    ),
    "AISHELL-1": (
        {
            "wav/train/anna/a1.wav wav/dev/bo/b1.wav": None,
            "transcript/all.txt": f"a1 明天  上午 開會\nb1 {WHERE}\n",
            "lexicon.txt": "明天 m ing2 t ian1\n",
        },
        [("anna", "a1", "明天 上午 開會"), PLAIN[1]],
        [None, None],
    ),
    "Kaldi": (
        {
            "audio/x.wav audio/y.flac": None,
            "data/train/wav.scp": "a1 audio/x.wav\nb1 /moved/away/y.flac\n",
            "data/train/text": f"a1 {MORNING}\nb1 {WHERE}\n",
            "data/train/utt2spk": "a1 anna\nb1 bo\n",
        },
        PLAIN,
        [None, None],
    ),
    "Common Voice": (
        {
            "clips/a1.mp3 clips/b1.mp3": None,
            "validated.tsv": "client_id\tpath\tsentence_id\tsentence\tup_votes\n"
            f'anna\ta1.mp3\tf00\t"{MORNING}\t2\nbo\tb1.mp3\tf01\t{WHERE}\t2\n',
        },
        [("anna", "a1", f'"{MORNING}'), PLAIN[1]],
        [None, None],
    ),
    "file list": (
        CLIPS
        | {"all.list": f"D:\\voice\\wavs\\a1.wav|anna|ZH|{MORNING}\nwavs/b1.wav|bo|zh|{WHERE}\n"},
        PLAIN,
        [None, None],
    ),
    "THCHS-30": (
        {
            "data/A11_0.wav train/A11_0.wav data/B2_7.wav": None,
            "data/A11_0.wav.trn": f"明天 上午 開會\n{SPOKEN[0]}\nm ing2 t ian1\n",
            "train/A11_0.wav.trn": "../data/A11_0.wav.trn\n",
            "data/B2_7.wav.trn": f"{WHERE}\n{SPOKEN[1]}\nn i3\n",
        },
        [("A11", "A11_0", "明天 上午 開會"), ("B2", "B2_7", WHERE)],
        SPOKEN,
    ),
}


@pytest.mark.parametrize("layout", CORPORA)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n\r\n"),
        ("utf-16", "\r\n"),
        ("gbk", " \r"),
        ("big5", "\n"),
    ],
)
def test_each_layout_is_recognised_however_it_is_saved(tmp_path, layout, encoding, line_end):
    files, expected, pinyin = CORPORA[layout]
    files = {name: text and text.replace("\n", line_end) for name, text in files.items()}
    root = build(
        tmp_path / "corpus", {name: text for name, text in files.items() if text}, encoding
    )
    listing = discover(build(root, {name: None for name, text in files.items() if not text}))
    assert (listing.layout, listing.skipped) == (layout, [])
    assert sentences(listing) == expected
    assert [entry.pinyin for entry in listing.entries] == pinyin


@pytest.mark.parametrize("layout", CORPORA)
def test_a_missing_recording_or_transcript_costs_only_itself(tmp_path, layout):
    files, expected, _ = CORPORA[layout]
    last = found(tmp_path, files).entries[-1].audio
    last.rename(last.with_stem("other9"))
    listing = discover(tmp_path / "corpus")
    assert sentences(listing) == expected[:1]
    assert len(listing.skipped) == 2
    assert sum("no recording" in item.cause for item in listing.skipped) == 1
    assert last.with_stem("other9") in [item.path for item in listing.skipped]


def test_corpora_of_several_layouts_may_share_a_folder(tmp_path):
    for layout, (files, _, _) in CORPORA.items():
        build(tmp_path / layout, files)
    for audio in tmp_path.glob("*/**/[abxy]*.[wmf][apl]*"):
        audio.write_text(str(audio))
    listing = discover(tmp_path)
    assert set(listing.layout.split(" + ")) == set(CORPORA)
    assert (len(listing.entries), listing.skipped) == (2 * len(CORPORA), [])


def test_baker_gives_its_timing(tmp_path):
    first, second = found(tmp_path, CORPORA["Baker"][0]).entries
    assert (first.textgrid.name, second.textgrid) == ("000001.interval", None)


@pytest.mark.parametrize("layout", ["Baker", "AISHELL-3"])
@pytest.mark.parametrize("cell", ["{}", '"{}"'])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_spreadsheet_may_have_saved_the_labels(tmp_path, layout, cell, delimiter):
    def resaved(text):
        rows = [re.split(r"[\t|]", line) for line in text.splitlines() if line[:1] not in "#"]
        lines = [delimiter.join(map(cell.format, [*row, "checked"])) for row in rows]
        return "\n".join(["My corpus", *lines])

    files, expected, pinyin = CORPORA[layout]
    listing = found(tmp_path, {name: text and resaved(text) for name, text in files.items()})
    assert (sentences(listing), listing.skipped) == (expected, [])
    assert [entry.pinyin for entry in listing.entries] == pinyin


def test_baker_survives_lost_lines_and_english(tmp_path):
    labels = "1\t早上好\n2\t我用App\n\two3 yong4 / AE1 P\n3\t你好\nni6 hao3\n"
    listing = found(
        tmp_path, {"Wave/1.wav Wave/2.wav Wave/3.wav": None, "ProsodyLabeling/a.txt": labels}
    )
    assert [entry.pinyin for entry in listing.entries] == [None, None, "ni6 hao3"]


def test_a_command_in_wav_scp_is_never_run(tmp_path):
    files = dict(CORPORA["Kaldi"][0])
    files["data/train/wav.scp"] = f"a1 audio/x.wav\nb1 touch {tmp_path}/ran |\n"
    listing = found(tmp_path, files)
    assert sentences(listing) == PLAIN[:1]
    assert "wav.scp:2 is a command" in listing.skipped[0].cause
    assert not (tmp_path / "ran").exists()


def test_kaldi_finds_audio_outside_the_corpus(tmp_path):
    far = build(tmp_path / "anna", {"my take.wav": ""}) / "my take.wav"
    (entry,) = found(tmp_path, {"wav.scp": f"a1 {far}\n", "text": "a1 早上好\n"}).entries
    assert (entry.speaker, entry.id, entry.audio) == ("anna", "a1", far)


def test_kaldi_segments_keep_their_speakers_and_a_bad_one_costs_only_itself(tmp_path):
    files = {
        "rec.wav": None,
        "train/wav.scp": "r rec.wav\n",
        "train/segments": "a r 0 1.5\nb r 1.5 -1\nc r 3 2\nd lost 0 1\n",
        "train/text": "a Good morning.\nb Hello.\nc Late.\nd Gone.\n",
        "train/utt2spk": "a anna\nb bo\n",
        "dev/wav.scp": "r rec.wav\n",
        "dev/segments": "e r 7 8\n",
        "dev/text": "e Good night.\n",
        "dev/spk2utt": "cai e\n",
    }
    listing = found(tmp_path, files)
    assert [(x.speaker, x.id, x.cut[:2]) for x in listing.entries] == [
        ("anna", "a", (0, 1.5)),
        ("bo", "b", (1.5, float("inf"))),
        ("cai", "e", (7, 8)),
    ]
    assert [re.search(r"segments:(.)", item.cause)[1] for item in listing.skipped] == ["3", "4"]


def test_common_voice_uses_only_validated_clips(tmp_path):
    other = {"clips/c1.mp3": None, "other.tsv": "client_id\tpath\tsentence\ncai\tc1.mp3\t你好\n"}
    listing = found(tmp_path, CORPORA["Common Voice"][0] | other)
    assert len(listing.entries) == 2
    assert "not in validated.tsv" in listing.skipped[0].cause


@pytest.mark.parametrize(
    ("header", "row", "speaker"),
    [
        ("", "{id}|{text}", None),
        ("id|text\n", "{id}.wav | {text}", None),
        ("我的录音\n\n", "{id}｜{text}", None),
        ("", "{id}|1{text}|{text}", None),
        ("", "{id}|ZH|{text}", None),
        ("", "wavs/{id}.wav|小明|{text}", "小明"),
        ("", "wavs/{id}.wav|0|{text}", "0"),
        ("", "wavs/{id}.wav|{text}|7", "7"),
        ("", "小明|./wavs/{id}.WAV|ZH|{text}", "小明"),
        ("", "{id}\t1.52\t{text}", None),
        ("", "{id},{text}", None),
        ("sep=|\n", "{id}|anna|ZH|{text}\n|||", "anna"),
        ("Text;Speaker;File name\n", '"{text}";anna;{id}.wav', "anna"),
        ("文件名,说话人,文本\n,,\n", '"{id}","小明","{text}"', "小明"),
    ],
)
@pytest.mark.parametrize("texts", [["早上好,老师", "好"], ["zao3 shang4 hao3", "hǎo"]])
def test_the_columns_of_a_file_list(tmp_path, header, row, speaker, texts):
    rows = [row.format(id=name, text=text) for name, text in zip(("a1", "b1"), texts, strict=True)]
    listing = found(tmp_path, CLIPS | {"metadata.csv": header + "\n".join(rows)})
    speaker = speaker or "corpus"
    assert sentences(listing) == [(speaker, "a1", texts[0]), (speaker, "b1", texts[1])]
    assert listing.skipped == []


def test_a_column_of_pinyin_is_the_reading(tmp_path):
    listing = found(
        tmp_path, CLIPS | {"train.txt": f"a1|{MORNING}|{SPOKEN[0]}\nb1|{WHERE}|{SPOKEN[1]}"}
    )
    assert [(entry.text, entry.pinyin) for entry in listing.entries] == [
        (MORNING, SPOKEN[0]),
        (WHERE, SPOKEN[1]),
    ]


@pytest.mark.parametrize(
    "lists",
    [
        {"list.txt": "anna/wavs/1.wav|anna|早\nbo/wavs/1.wav|bo|晚\n"},
        {"list.txt": "1|anna|早\n1|bo|晚\n"},
        {"anna/metadata.csv": "1|早\n2|好\n", "bo/metadata.csv": "1|晚\n"},
    ],
)
def test_a_row_never_takes_another_speakers_recording(tmp_path, lists):
    listing = found(tmp_path, lists | {"anna/wavs/1.wav anna/wavs/2.wav bo/wavs/1.wav": None})
    assert [each for each in sentences(listing) if each[1] == "1"] == [
        ("anna", "1", "早"),
        ("bo", "1", "晚"),
    ]
    (tmp_path / "corpus/anna/wavs/1.wav").unlink()
    assert [each for each in sentences(discover(tmp_path / "corpus")) if each[1] == "1"] == [
        ("bo", "1", "晚")
    ]


def test_numbers_may_have_lost_their_zeros_under_any_header(tmp_path):
    files = {"wavs/0001.wav wavs/0012.wav": None, "a.csv": "序号,念的话\n1,早上好\n12,晚上好\n"}
    listing = found(tmp_path, files)
    assert sentences(listing) == [("corpus", "0001", "早上好"), ("corpus", "0012", "晚上好")]
    assert listing.skipped == []


def test_two_texts_for_one_recording_are_both_left_out(tmp_path):
    listing = found(tmp_path, CLIPS | {"metadata.csv": "a1|早\nb1|好\na1|晚\nb1|好\n"})
    assert sentences(listing) == [("corpus", "b1", "好")]
    assert "lines 1 and 3" in listing.skipped[0].cause


PIECES = [
    *'|\t\n\n ,;"#%$/\\\0',
    "a1",
    "b1.wav",
    "000001",
    "..",
    "好",
    "hao3",
    "path",
    "text",
    "x" * 300,
]


@pytest.mark.parametrize("layout", CORPORA)
@given(data=st.data())
def test_any_table_gives_sound_entries_or_our_error(tmp_path_factory, layout, data):
    files = dict(CORPORA[layout][0])
    name = data.draw(st.sampled_from([name for name, text in files.items() if text]))
    start, stop = sorted(data.draw(st.integers(0, len(files[name]))) for _ in range(2))
    new = "".join(data.draw(st.lists(st.sampled_from(PIECES), max_size=12)))
    files[name] = files[name][:start] + new + files[name][stop:]
    root = tmp_path_factory.getbasetemp() / "damaged"
    shutil.rmtree(root, ignore_errors=True)
    with suppress(ProsodyError):
        entries = discover(build(root, files)).entries
        assert all(entry.audio.is_file() and entry.text and entry.speaker for entry in entries)
        assert len({(entry.speaker.lower(), entry.id.lower()) for entry in entries}) == len(entries)
