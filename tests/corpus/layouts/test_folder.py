from pathlib import Path

import pytest

from prosody.corpus.layouts import discover
from prosody.errors import ProsodyError
from tests.corpus.layouts.trees import build, found, sentences

TWO_SPEAKERS = {"anna/1.wav bo/1.wav": None, "anna/1.lab": "早上好", "bo/1.lab": "晚上好"}


def test_speakers_are_folders_at_any_depth(tmp_path):
    files = {
        "train/小 王/wavs/A.WAV": "",
        "train/小 王/wavs/a.TXT": " 早上 好\r\n\r\n",
        "bo/a.flac bo/a.mp3 bo/._a.wav .trash/b.wav __MACOSX/bo/a.wav top.ogg": None,
        "bo/a.lab": "wan3 shang4\nhao3",
        "top.lab": "再见",
        "README.txt": "说明",
    }
    listing = found(tmp_path, files)
    assert sentences(listing) == [
        ("bo", "a", "wan3 shang4 hao3"),
        ("corpus", "top", "再见"),
        ("小 王", "A", "早上 好"),
    ]
    assert (listing.layout, listing.skipped) == ("folder", [])
    assert [path.name for path in listing.entries[0].sources] == ["a.flac", "a.lab"]


def test_the_current_folder_has_a_name_too(tmp_path, monkeypatch):
    monkeypatch.chdir(build(tmp_path / "anna", {"1.wav": None, "1.lab": "早上好"}))
    assert sentences(discover(Path())) == [("anna", "1", "早上好")]


def test_transcripts_may_be_in_a_parallel_folder(tmp_path):
    files = {
        "wav/anna/1.wav wav/bo/1.wav wav/cai/1.wav": None,
        "txt/anna/1.txt": "早",
        "txt/bo/1.txt": "晚",
    }
    assert sentences(found(tmp_path, files)) == [("anna", "1", "早"), ("bo", "1", "晚")]


def test_a_second_line_of_pinyin_is_the_reading(tmp_path):
    (entry,) = found(tmp_path, {"1.wav": None, "1.lab": "银行\nyin2 hang2\n"}).entries
    assert (entry.text, entry.pinyin) == ("银行", "yin2 hang2")


def test_ids_stay_apart_whatever_the_case(tmp_path):
    stems = ["train/anna/x", "dev/anna/x", "dev/anna/x-2", "test/Anna/X"]
    files = {f"{stem}.wav": None for stem in stems}
    listing = found(
        tmp_path,
        files | {f"{stem}.lab": text for stem, text in zip(stems, "一二三四", strict=True)},
    )
    assert len({(entry.speaker.lower(), entry.id.lower()) for entry in listing.entries}) == 4
    assert ("anna", "x-2", "三") in sentences(listing)


def test_a_bad_sentence_costs_only_itself(tmp_path):
    files = {
        "good.wav alone.wav empty.wav empty.lab binary.wav garbled.wav": None,
        "good.lab": "早上好",
        "orphan.lab": "晚上好",
        "binary.lab": b"\x00\xff\x01",
        "garbled.lab": "早\ufffd好",
    }
    listing = found(tmp_path, files)
    assert sentences(listing) == [("corpus", "good", "早上好")]
    causes = {item.path.stem: item.cause for item in listing.skipped}
    expected = {
        "alone": "no transcript",
        "orphan": "no recording",
        "empty": "no text",
        "binary": "--encoding",
        "garbled": "damaged",
    }
    assert len(listing.skipped) == len(expected)
    assert all(words in causes[stem] for stem, words in expected.items())


@pytest.mark.parametrize(
    ("saved", "opened"), [("utf-8", "gbk"), ("utf-8", "latin-1"), ("gbk", "latin-1")]
)
def test_text_that_was_garbled_before_it_was_saved_is_skipped(tmp_path, saved, opened):
    listing = found(tmp_path, TWO_SPEAKERS | {"bo/1.lab": "你好老师".encode(saved).decode(opened)})
    assert sentences(listing) == [("anna", "1", "早上好")]
    assert "damaged characters" in listing.skipped[0].cause


def test_links_are_followed_but_not_in_circles(tmp_path):
    root = build(tmp_path / "corpus", {"anna/1.wav": None, "anna/1.lab": "早上好"})
    (root / "bo").symlink_to(build(tmp_path / "far", {"1.wav": None, "1.lab": "晚上好"}))
    (root / "anna" / "up").symlink_to(root)
    assert sentences(discover(root)) == [("anna", "1", "早上好"), ("bo", "1", "晚上好")]


def test_nothing_usable_says_what_was_looked_for(tmp_path):
    with pytest.raises(ProsodyError, match=r"1 recording and no usable.*X\.lab.*wav\.scp"):
        found(tmp_path, {"1.wav": None})
    with pytest.raises(ProsodyError, match="does not exist"):
        discover(tmp_path / "none")


def grids(listing):
    return [entry.textgrid and "/".join(entry.textgrid.parts[-2:]) for entry in listing.entries]


def test_alignments_mirror_the_corpus_and_overrule_a_grid_beside(tmp_path):
    files = TWO_SPEAKERS | {"anna/1.TextGrid bo/1.textgrid": None}
    assert grids(found(tmp_path, files)) == ["anna/1.TextGrid", "bo/1.textgrid"]
    listing = found(tmp_path, files, alignments=build(tmp_path / "new", {"x/bo/1.TextGrid": None}))
    assert grids(listing) == ["anna/1.TextGrid", "bo/1.TextGrid"]
    assert listing.entries[1].sources[-1] == tmp_path / "new/x/bo/1.TextGrid"


def test_a_flat_grid_is_used_only_where_its_name_is_one_recordings(tmp_path):
    flat = build(tmp_path / "flat", {"1.TextGrid 2.TextGrid": None})
    listing = found(tmp_path, TWO_SPEAKERS | {"bo/2.wav": None, "bo/2.lab": "好"}, alignments=flat)
    assert grids(listing) == [None, None, "flat/2.TextGrid"]


def test_alignments_of_another_corpus_are_refused(tmp_path):
    with pytest.raises(ProsodyError, match="no TextGrid for any recording"):
        found(tmp_path, TWO_SPEAKERS, alignments=build(tmp_path / "other", {"9.TextGrid": None}))
