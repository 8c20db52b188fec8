import json
from dataclasses import astuple, replace

import numpy as np
import pytest

from prosody.corpus.store import PreparedCorpus, write_corpus
from prosody.errors import ProsodyError
from prosody.utterance import Acoustics, Syllable, Utterance


def utterance(id, speaker="甲", frames=50):
    random = np.random.default_rng(frames)
    syllable = Syllable(
        "哪儿", "nar", "n", "a", 3, 3, "哪儿", 0, "r", "？", None, True, 0.01, 0.1, 0.2
    )
    values = random.random((4, frames), np.float32)
    acoustics = Acoustics(
        values[0], values[1] > 0.5, values[2] > 0.5, values[3], random.random((1, 10))
    )
    return Utterance(id, speaker, "哪儿？\u2028", (syllable,), frames / 200, acoustics)


def test_utterances_come_back_as_they_went_in(tmp_path):
    written = [utterance("a"), replace(utterance("../b", "乙", 70), audio_path=tmp_path / "b.wav")]
    write_corpus(tmp_path, written)
    corpus = PreparedCorpus(tmp_path)
    assert corpus.speakers == ("乙", "甲")
    assert [(e.id, e.syllable_count, e.duration) for e in corpus.entries] == [
        ("a", 1, 0.25),
        ("../b", 1, 0.35),
    ]
    for before, after in zip(written, corpus, strict=True):
        assert replace(after, acoustics=None) == replace(before, acoustics=None)
        np.testing.assert_equal(astuple(after.acoustics), astuple(before.acoustics))


def test_a_failed_write_leaves_the_earlier_store(tmp_path):
    write_corpus(tmp_path, [utterance("a")])
    with pytest.raises(ValueError, match="no acoustics"):
        write_corpus(tmp_path, [utterance("b"), replace(utterance("c"), acoustics=None)])
    assert [each.id for each in PreparedCorpus(tmp_path)] == ["a"]


@pytest.mark.parametrize("name", ["corpus.json", "manifest.jsonl", "records.bin"])
@pytest.mark.parametrize("kept", [0, 30])
def test_a_cut_file_is_reported(tmp_path, name, kept):
    write_corpus(tmp_path, [utterance("a")])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:kept])
    with pytest.raises(ProsodyError, match="damaged"):
        PreparedCorpus(tmp_path)


def test_a_manifest_saved_on_windows_reads_the_same(tmp_path):
    entries = write_corpus(tmp_path, [utterance("a"), utterance("b")]).entries
    path = tmp_path / "manifest.jsonl"
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert PreparedCorpus(tmp_path).entries == entries


def test_a_newer_store_is_refused(tmp_path):
    write_corpus(tmp_path, [utterance("a")])
    (tmp_path / "corpus.json").write_text(json.dumps({"version": 99}))
    with pytest.raises(ProsodyError, match="newer version"):
        PreparedCorpus(tmp_path)
