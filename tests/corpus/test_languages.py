"""Corpora in English, in a language that only a lexicon or TextGrids describe, and with no text."""

import json
import shutil

import pytest

from prosody.cli import main
from prosody.corpus.prepare import open_corpus, prepare
from prosody.corpus.store import PreparedCorpus
from prosody.errors import ProsodyError, ProsodyWarning

pytestmark = pytest.mark.slow


@pytest.fixture
def corpus(english_speech, tmp_path):
    """Three sentences of the training speech, with their TextGrids in a folder beside them."""
    for folder in ("slt", "grids"):
        (tmp_path / folder).mkdir()
    for grid in sorted((english_speech / "train-reference/slt").glob("*.TextGrid"))[4:7]:
        shutil.copy(grid, tmp_path / "grids")
        for file in (english_speech / "train/slt").glob(f"{grid.stem}.*"):
            shutil.copy(file, tmp_path / "slt")
    return tmp_path / "slt"


def test_english_is_told_from_the_texts(corpus, tmp_path, capsys):
    assert main(["prepare", str(corpus), str(tmp_path / "out"), "--jobs=1"]) == 0
    assert "Assumed that the text is English" in capsys.readouterr().err
    assert [each.language for each in open_corpus(tmp_path / "out")] == ["en"] * 3
    with pytest.raises(ProsodyError, match="prepared in English"):
        open_corpus(tmp_path / "out", language="zh")


def test_textgrids_make_a_lexicon_and_a_word_that_it_lacks_costs_its_sentence(corpus, tmp_path):
    for transcript in corpus.glob("*.lab"):
        transcript.unlink()
    shutil.copy(min(corpus.iterdir()), corpus / "odd.ogg")
    (corpus / "odd.lab").write_text("Zyzzyva")
    with pytest.warns(ProsodyWarning, match="Skipped 1 of 4 .*Zyzzyva"):
        prepare(corpus, tmp_path / "out", alignments=tmp_path / "grids", language="xx", jobs=1)
    stored = PreparedCorpus(tmp_path / "out")
    read = stored.language.read(stored[0].text).syllables
    assert (stored.language.code, len(read)) == ("xx", len(stored[0].syllables))


def test_whisper_writes_missing_texts_and_they_are_marked(corpus, tmp_path):
    hub = pytest.importorskip("huggingface_hub")
    pytest.importorskip("transformers")
    try:
        hub.hf_hub_download("openai/whisper-tiny", "config.json")
    except OSError:
        pytest.skip("openai/whisper-tiny cannot be downloaded")
    transcript = min(corpus.glob("*.lab"))
    words = transcript.read_text().lower().split()
    transcript.unlink()
    stored = prepare(corpus, tmp_path / "out", transcribe="openai/whisper-tiny", jobs=1)
    assert sum(word.strip(".,") in stored[0].text.lower() for word in words) >= 0.7 * len(words)
    rows = map(json.loads, (stored.root / "manifest.jsonl").read_text().splitlines())
    sources = [row.get("text_source") for row in rows]
    assert sources == ["model-labelled by openai/whisper-tiny", None, None]
