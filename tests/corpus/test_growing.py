"""Preparing only what has changed, and the cache that allows it."""

import ast
import os
import shutil

import numpy as np
import pytest

from prosody.cli import main
from prosody.corpus import labeller, measuring, recipe
from prosody.corpus.cache import clear_cache, list_cache, open_measurements
from prosody.corpus.hashing import module_files
from prosody.corpus.prepare import open_corpus, prepare
from prosody.corpus.recipe import Recipe
from prosody.corpus.synthetic import generate
from prosody.errors import ProsodyWarning
from prosody.languages.zh.language import Mandarin


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    generate(root, 6, 1)
    return root


@pytest.fixture
def corpus(source, tmp_path, monkeypatch):
    monkeypatch.setenv("PROSODY_CACHE", str(tmp_path / "cache"))
    return shutil.copytree(source, tmp_path / "corpus")


@pytest.fixture
def work(monkeypatch):
    """The names of the recordings that are measured, and of those that are aligned."""
    measured, aligned = [], []
    measure, label = measuring.measure, labeller.label
    monkeypatch.setattr(measuring, "measure", lambda *x: measured.append(x[0].stem) or measure(*x))
    monkeypatch.setattr(
        labeller, "label", lambda *x, **y: aligned.append(x[0].id) or label(*x, **y)
    )
    return measured, aligned


@pytest.mark.slow
@pytest.mark.parametrize("into", ["a folder", "the cache"])
def test_only_a_new_recording_and_a_changed_text_are_prepared(corpus, tmp_path, work, into):
    def run():
        for names in work:
            names.clear()
        if into == "the cache":
            return list(open_corpus(corpus, jobs=1))
        return list(prepare(corpus, tmp_path / "out", jobs=1))

    before = run()
    first, last = before[0], before[-1]
    for suffix in (".wav", ".lab"):
        shutil.copy(first.audio_path.with_suffix(suffix), first.audio_path.with_name(f"0{suffix}"))
    last.audio_path.with_suffix(".lab").write_text(last.text[:-1] + "！")
    new, *after = run()
    assert work == (["0"], ["0", last.id])
    assert (new.syllables, after[-1].text[-1]) == (first.syllables, "！")
    for then, now in zip(before[:-1], after, strict=False):
        assert then.syllables == now.syllables
        np.testing.assert_array_equal(then.acoustics.contour_hz, now.acoustics.contour_hz)


@pytest.mark.slow
def test_the_command_lists_and_clears_only_what_is_ours(corpus, tmp_path, capsys):
    root = open_corpus(corpus, jobs=1).root
    mine = root.with_name("mine")
    mine.mkdir()
    assert main(["cache"]) == 0
    assert f"corpus of {corpus}" in capsys.readouterr().out
    os.utime(root, (0, 0))
    assert main(["cache", "clear", "--older-than", "30"]) == 0
    (measurements,) = list_cache()
    with open_measurements(measurements.path.name, tmp_path):
        assert clear_cache() == 0
    assert main(["cache", "clear"]) == 0
    assert (list_cache(), mine.exists()) == ([], True)


def test_a_cache_that_cannot_be_written_stops_nothing(corpus, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert len(prepare(corpus, tmp_path / "out", jobs=1)) == 6


def test_the_hash_follows_a_languages_own_files_and_words(corpus, tmp_path):
    class Outside(Mandarin):
        def sources(self):
            return [tmp_path / "rules.txt"]

    def fingerprint(rules, lexicon=None):
        (tmp_path / "rules.txt").write_text(rules)
        return Recipe.of(corpus, None, "dio", None, language=Outside("zh", lexicon)).fingerprint

    assert fingerprint("a") == fingerprint("a")
    assert len({fingerprint("a"), fingerprint("b"), fingerprint("a", {"行": ["hang2"]})}) == 3


def test_the_hash_holds_all_code_that_measuring_and_aligning_import():
    modules = (*recipe.MEASURING_MODULES, *recipe.LABELLING_MODULES)
    hashed = {file for name in modules for file in module_files(name)}
    imported = {
        node.module
        for file in hashed
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("prosody.")
    }
    # A language names its own sources, and a listing is hashed by what it found.
    elsewhere = ("languages.", "corpus.layouts", "marks")
    inert = "advice errors files inputs jit plugins progress written".split()
    inert += "corpus.cache corpus.hashing corpus.recipe corpus.work".split()
    exempt = tuple(f"prosody.{name}" for name in (*elsewhere, *inert))
    assert {
        x for x in imported if not x.startswith(exempt) and {*module_files(x)} - hashed
    } == set()


def halved(content):
    return content[: len(content) // 2]


def zeroed(content):
    return halved(content) + bytes(8) + content[len(content) // 2 + 8 :]


def test_files_that_were_cut_short_in_the_cache_are_made_again(corpus, tmp_path):
    before = prepare(corpus, tmp_path / "first", jobs=1)
    for path in (tmp_path / "cache/measurements").glob("*/*"):
        path.write_bytes(halved(path.read_bytes()))
    after = prepare(corpus, tmp_path / "second", jobs=1)
    assert (after.root / "records.bin").read_bytes() == (before.root / "records.bin").read_bytes()


def test_preparing_again_mends_any_file(corpus, tmp_path):
    next(corpus.rglob("*.lab")).unlink()
    with pytest.warns(ProsodyWarning, match="Skipped 1"):
        out = prepare(corpus, tmp_path / "out", jobs=1).root
    for name, damage in [
        ("records.bin", zeroed),
        ("manifest.jsonl", lambda content: content.splitlines(True)[0]),
        *((name, halved) for name in ("aligner.safetensors", "skipped.jsonl", "preparation.json")),
    ]:
        sound = (out / name).read_bytes()
        (out / name).write_bytes(damage(sound))
        assert (out / name).read_bytes() != sound
        assert main(["prepare", str(corpus), str(out), "--jobs", "1"]) == 0
        assert (out / name).read_bytes() == sound, name


def test_a_raw_corpus_opens_without_a_cache(corpus, tmp_path):
    (tmp_path / "cache").write_text("No folder can be made here, even by root.")
    with pytest.warns(ProsodyWarning, match="Set PROSODY_CACHE"):
        assert len(list(open_corpus(corpus, jobs=1))) == len(list(corpus.rglob("*.wav")))
