"""A pretrained text encoder, and the sentence before."""

from dataclasses import replace

import numpy as np
import pytest
import torch

import prosody
from prosody.cli import main
from prosody.corpus.prepare import prepare
from prosody.corpus.synthetic import generate
from prosody.data.examples import Examples
from prosody.data.symbols import SYMBOLS
from prosody.data.vectors import TextVectors, unpack
from prosody.languages import read
from tests.invented import SPEAKERS, recording


@pytest.fixture(scope="module")
def bert(tmp_path_factory):
    """The folder of a tiny text encoder with random weights."""
    transformers = pytest.importorskip("transformers")
    folder = tmp_path_factory.mktemp("bert")
    words = "[PAD] [UNK] [CLS] [SEP] [MASK] . 。 un ##happy cats sleep 今 天 好 我 们 的 了".split()
    (folder / "vocab.txt").write_text("\n".join(words), encoding="utf-8")
    tokenizer = transformers.BertTokenizerFast.from_pretrained(folder)
    sizes = {"hidden_size": 10, "intermediate_size": 8, "max_position_embeddings": 16}
    config = transformers.BertConfig(
        vocab_size=len(words), num_hidden_layers=2, num_attention_heads=2, **sizes
    )
    torch.manual_seed(0)
    for part in (tokenizer, transformers.BertModel(config)):
        part.save_pretrained(folder)
    return folder


def vectors_of(reader, text, previous=""):
    syllables = read(text).syllables
    before = read(previous).syllables if previous else ()
    columns = reader.append(np.zeros((len(syllables), 0), np.int64), syllables, before)
    return unpack(torch.from_numpy(columns))


def test_each_syllable_gets_the_tokens_of_its_word_or_character(bert):
    import transformers

    model = transformers.AutoModel.from_pretrained(bert).eval()
    tokenizer = transformers.AutoTokenizer.from_pretrained(bert)

    def tokens(text):
        hidden = model(**tokenizer(text, return_tensors="pt")).last_hidden_state[0].detach()
        return torch.nn.functional.layer_norm(hidden, [10])

    reader, english = TextVectors(model=str(bert), layer=2), tokens("Unhappy cats sleep.")
    expected = torch.stack([*[english[1:3].mean(0)] * 3, english[3], english[4]])
    close = {"atol": 1e-3, "rtol": 0}
    torch.testing.assert_close(vectors_of(reader, "Unhappy cats sleep.")[:, :10], expected, **close)
    torch.testing.assert_close(
        vectors_of(reader, "今天好。")[:, :10], tokens("今天好。")[1:4], **close
    )


def test_a_sentence_longer_than_the_model_is_read_to_its_end(bert):
    assert vectors_of(TextVectors(model=str(bert)), "今天好" * 20).abs().sum(1).min() > 1


def test_the_language_model_reads_the_sentence_before_only_if_asked(bert):
    for asked in (False, True):
        reader = TextVectors(asked, str(bert))
        alone, after = (vectors_of(reader, "Cats sleep.", x)[:, -8:] for x in ("", "Unhappy."))
        assert torch.equal(alone, after) != asked


def test_recordings_follow_each_other_by_their_numbers():
    said = recording(0, "high")
    names = [
        ("high", "a-09"),
        ("high", "a-10"),
        ("high", "a-12"),
        ("high", "b-13"),
        ("low", "b-14"),
    ]
    speech = [replace(said, speaker=speaker, id=name) for speaker, name in names]
    examples = Examples(speech, SPEAKERS, vectors=TextVectors(True))
    found = [unpack(torch.tensor(examples[n].symbols[0, len(SYMBOLS) :])) for n in range(5)]
    assert [row.tolist() for row in found] == [[0] * 4, [1, 0, 0, 1], *[[0] * 4] * 3]
    assert examples.digest == Examples(speech, SPEAKERS).digest


@pytest.mark.slow
def test_a_run_trains_predicts_and_exports_with_both(bert, tmp_path, capsys):
    generate(tmp_path / "raw", 20, alignments=tmp_path / "grids")
    corpus = prepare(tmp_path / "raw", tmp_path / "data", alignments=tmp_path / "grids", jobs=1)
    words = [f"data.root={corpus.root}", "model.members=[target,frames]", "encoder=pretrained"]
    words += ["encoder.layer=2", "encoder.previous_sentence=true", "trainer.max_epochs=3"]
    words += ["timing.networks=1", "logger=none", f"out={tmp_path / 'run'}"]
    assert main(["train", *words, f"encoder.model={tmp_path / 'none'}"]) != 0
    assert "encoder.model" in capsys.readouterr().err
    assert main(["train", *words, f"encoder.model={bert}"]) == 0

    predictor = prosody.load(tmp_path / "run")
    endings = [predictor.predict(f"{x}。我们好。").contour_hz[-60:] for x in ("今天", "我们")]
    assert not np.allclose(*endings, rtol=1e-5)
    timer = predictor.model.variance_adaptor.encoders()[0]
    assert timer.widen.weight.abs().max() > 0
    assert (
        main(["export", "--model", str(tmp_path / "run"), "--out", str(tmp_path / "m.onnx")]) == 0
    )
    assert "symbols alone" in capsys.readouterr().err
