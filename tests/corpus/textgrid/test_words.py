"""Grids of languages that list their phones, in each form that a grid comes in."""

import parselmouth
import pytest
from praatio import textgrid

from prosody import languages
from prosody.corpus.textgrid import read_timing, read_words, write_textgrid
from prosody.corpus.textgrid.parsing import read_grid
from prosody.errors import ProsodyError
from prosody.utterance import words_of
from tests.corpus.textgrid.test_timing import short_grid


@pytest.fixture
def path(tmp_path):
    return tmp_path / "017.TextGrid"


def timing(path, text, language="en", **tiers):
    if tiers:
        path.write_text(short_grid(**tiers), "utf-8")
    language = languages.get(language)
    return read_timing(path, language.read(text).syllables, language=language)


def phones(found):
    """Each phone as `label:start`, in tenths of a second."""
    every = (phone for syllable in found.syllables for phone in syllable.phones)
    return " ".join(f"{phone.label}:{round(10 * phone.start, 1):g}" for phone in every)


def words(found):
    return [(w.text, round(10 * w.start), round(10 * w.end)) for w in words_of(found.syllables)]


def test_the_grids_own_pronunciation_is_taken(path):
    found = timing(path, "To every", words="_ to*2 every*6", phones="_ T AH0 EH1*2 V ER0 IY0*2")
    assert phones(found) == "T:1 AH0:2 EH1:3 V:5 ER0:6 IY0:7"
    assert (found.fixed, len(found.syllables)) == ("phones", 4)
    assert words(found) == [("To", 1, 3), ("every", 3, 9)]


def test_ipa_becomes_arpabet_with_the_dictionarys_stress(path):
    found = timing(path, "Tiny cat", words="tiny*4 cat*4", phones="tʰ aj ɲ i cʰ æ*2 ʔ")
    assert phones(found) == "T:0 AY1:1 N:2 IY0:3 K:4 AE1:5 T:7"


def test_a_word_that_the_aligner_did_not_know_keeps_our_phones(path):
    found = timing(path, "a big cat", words="a <unk>*6 cat*3", phones="AH0 spn*6 K AE1 T")
    assert phones(found) == "AH0:0 B:1 IH1:3 G:5 K:7 AE1:8 T:9"
    assert [bool(each.shares) for each in found.syllables] == [True, False, True]


def test_words_may_be_parted_otherwise(path):
    found = timing(
        path,
        "Ann's ice-cold 10",
        words="ann*2 's ice-cold*6 10*3",
        phones="AE1 N Z AY1 S K OW1 L D T EH1 N",
    )
    assert [word[1:] for word in words(found)] == [(0, 3), (3, 5), (5, 9), (9, 12)]


def test_words_alone_fix_only_words(path):
    found = timing(path, "hello you", words="hello*4 [laughter] you*2")
    assert (found.fixed, found.given_starts) == ("words", (True, False, True))
    assert words(found) == [("hello", 0, 4), ("you", 5, 7)]


@pytest.mark.parametrize(
    ("tiers", "cause"),
    [
        ({"words": "a dog ran"}, "'dog' at 0.1 s but its transcript has 'big'"),
        ({"words": "a cat"}, "no word at 0.1 s but its transcript has 'big'"),
        ({"phones": "SH UW1 Z N OW1 M"}, "other phones"),
        ({"words": "sil"}, "no tier of words or phones"),
    ],
)
def test_a_grid_of_another_text_is_refused(path, tiers, cause):
    with pytest.raises(ProsodyError, match=f"017.TextGrid has {cause}"):
        timing(path, "a big cat", **tiers)


@pytest.mark.parametrize(
    "labels",
    [
        "0 1000000 sil\n1000000 2000000 HH\n2000000 4000000 AY1\n4000000 5000000 AE1\n"
        "5000000 6000000 L\n",
        "0 0.1 x^x-pau+hh=ay@x\n0.1 0.15 x^pau-hh+ay=ae@1[2]\n0.15 0.2 x^pau-hh+ay=ae@1[3]\n"
        "0.2 0.4 pau^hh-ay+ae=l@2[2]\n0.4 0.5 hh^ay-ae+l=x@1[2]\n0.5 0.6 ay^ae-l+x=x@2[2]\n",
        "separator ;\n#\n0.1 125 pau\n0.2 125 hh\n0.4 125 ay\n0.5 125 ae\n0.6 125 l\n",
    ],
    ids=["htk", "hts", "festival"],
)
def test_label_files_give_phones_without_words(tmp_path, labels):
    (path := tmp_path / "a.lab").write_text(labels)
    found = timing(path, "Hi Al")
    assert phones(found) == "HH:1 AY1:2 AE1:4 L:5"
    assert words(found) == [("Hi", 1, 4), ("Al", 4, 6)]


def test_a_lexicon_language_has_words_without_vowels(tmp_path, path):
    (tmp_path / "ru.dict").write_text("в\tv\nв\tf\nа\ta\nтом\tt ˈo m\nдоме\td ˈo mʲ e\n", "utf-8")
    russian = languages.get("ru", tmp_path / "ru.dict")
    found = timing(path, "в том доме", russian, words="в том*3 доме*4", phones="f t ˈo m d ˈo mʲ e")
    assert phones(found) == "f:0 t:1 ˈo:2 m:3 d:4 ˈo:5 mʲ:6 e:7"


def test_english_is_written_as_words_and_arpabet_and_read_back(path):
    found = timing(path, "It's so", words="_ it's*4 _ so*2", phones="_ IH1 T S*2 _ S OW1")
    write_textgrid(path, found.syllables, found.duration)
    grid = textgrid.openTextgrid(str(path), False)
    assert [each.label for each in grid.getTier("words").entries] == ["It's", "so"]
    assert [(each.label, each.end) for each in grid.getTier("phones").entries] == [
        ("IH1", 0.2), ("T", 0.3), ("S", 0.5), ("S", 0.7), ("OW1", 0.8)
    ]  # fmt: skip
    assert phones(timing(path, "It's so")) == phones(found)


def test_a_grid_gives_its_text_and_pronunciations(path):
    path.write_text(short_grid(words="_ a <unk> cat*3", phones="_ AH0 spn K_B AE1_I T_E"))
    assert read_words(path) == ("a <unk> cat", [("a", ("AH0",)), ("cat", ("K", "AE1", "T"))])
    path.write_text(short_grid(anna="明天 _ 开会"), "utf-8")
    assert read_words(path) == ("明天开会", [])
    path.write_text(short_grid(phones="K AE1 T"))
    with pytest.raises(ProsodyError, match="no tier of words"):
        read_words(path)


def test_praats_binary_form_is_read_like_its_text_form(tmp_path, path):
    path.write_text(short_grid(words="_ café 𠮷野家*2 plain", 音素="a b"), "utf-8")
    grid, binary = parselmouth.read(str(path)), tmp_path / "binary.TextGrid"
    parselmouth.praat.call(grid, "Insert point tier", 2, "tones")
    parselmouth.praat.call(grid, "Insert point", 2, 0.15, "H*")
    grid.save_as_binary_file(str(binary))
    assert read_grid(binary) == read_grid(path)
    binary.write_bytes(binary.read_bytes()[:-3])
    with pytest.raises(ProsodyError, match="ends too early"):
        read_grid(binary)
