import json
import shutil
import subprocess
import unicodedata

import pytest

from prosody import languages
from prosody.data.symbols import encode_syllables
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.languages.registry import from_pronunciations

CZECH = """\
<unk>\tspn
v\tv
domě\t0.3\t0.1\t1.0\t1.0\td ˈo m j ɛ
domě\t1\t0.1\t1.0\t1.0\td ˈo m ɲ ɛ
vlk\tv ˈl̩ k
sestra\tˈs ɛ s . t r a
čte\tt͡ʃ t ˈɛ
např.\tn ˈa p r̝
"""


@pytest.fixture
def make(tmp_path):
    def make(text, language="xx", encoding="utf-8"):
        (tmp_path / "words.dict").write_bytes(text.encode(encoding))
        return languages.get(language, tmp_path / "words.dict")

    return make


def labels(language, text):
    return [syllable.label for syllable in language.read(text).syllables]


def test_syllables_and_stress_follow_from_ipa(make):
    czech = make(CZECH)
    syllables = czech.read("SESTRA čte, vlk?").syllables
    assert [s.label for s in syllables] == ["s ˈɛ s", "t r a", "t͡ʃ t ˈɛ", "v ˈl̩ k"]
    assert [czech.inventory.tones[s.tone - 1] for s in syllables] == ["1", "0", "1", "1"]
    assert [s.punctuation for s in syllables] == ["", "", ",", "?"]
    assert czech.inventory.tone_groups == {"stressed": ("1",)}
    assert {"m", "r"} <= set(czech.inventory.initial_classes["sonorant"])
    assert len(encode_syllables(syllables, czech.inventory)) == 4


def test_a_word_without_a_vowel_joins_its_neighbour(make):
    czech = make(CZECH)
    assert [(s.word, s.label) for s in czech.read("v domě").syllables] == [
        ("v domě", "v d ˈo m"),
        ("v domě", "ɲ ɛ"),
    ]
    assert labels(czech, "čte v, vlk") == ["t͡ʃ t ˈɛ v", "v ˈl̩ k"]


def test_the_less_probable_pronunciation_is_a_variant(make):
    czech = make(CZECH)
    (other,) = czech.variants(czech.read("v domě.").syllables)
    assert [(s.label, s.punctuation) for s in other] == [("v d ˈo", ""), ("m j ɛ", ".")]


def test_an_aligners_phones_take_their_stress_from_the_lexicon(make):
    czech = make(CZECH)
    word = czech.read("domě").syllables
    assert [s.label for s in czech.pronounced(word, "d o m j ɛ".split())] == ["d ˈo", "m j ɛ"]
    assert czech.pronounced(word, ["θ", "o"]) is None


def test_a_missing_word_is_named_and_can_be_given_inline(make):
    czech = make(CZECH)
    reading = czech.read("vlk spí 5 %.")
    assert reading.unread == ("spí", "5", "%")
    assert reading.syllables[-1].punctuation == "."
    with pytest.raises(ProsodyError, match="spí"):
        czech.read("spí")
    assert labels(czech, "pes[p ˈɛ s] např. vlk") == ["p ˈɛ s", "n ˈa p r̝", "v ˈl̩ k"]


@pytest.mark.parametrize(
    ("lexicon", "text", "classes"),
    [
        ("ma m a˥\nmá m a˧˥\n", "má ma", ["tone ˧˥", "tone ˥"]),
        ("ma m a 1\nman m a n3\n", "man ma", ["tone 3", "tone 1"]),
        ("má m aːɜ\nmả m aː4\n", "má mả", ["tone 3", "tone 4"]),
        ("uhr ˈuɜ\nan der\tˈa n d ɐ\n", "uhr", ["1"]),
        ("ba b á\nbe b è\n", "be ba", ["tone \u0300", "tone \u0301"]),
        ("HELLO  HH AH0 L OW1\nHELLO(2)  HH EH0 L OW1\n;;; note\n", "hello", ["0", "1"]),
        ("you y uw1\nyes y eh1 s\nthe dh ax\n", "the you", ["0", "1"]),
        ("casa k a s a\n", "casa", ["0", "0"]),
        ("casa kˈasa\nperro pˈero\n", "perro", ["1", "0"]),
        ('!vowels @ 2: E\n!stress "\nböse b "2: z @\nes E s\n', "böse es", ["1", "0", "0"]),
        ("!vowels a aa\n!stress aa\nmama m aa m a\n", "mama", ["1", "0"]),
        ("!vowels V\n!tones _H _L\nbaba b V_H b V_L\n", "baba", ["tone _H", "tone _L"]),
    ],
)
def test_marks_of_each_notation_become_prosodic_classes(make, lexicon, text, classes):
    language = make(lexicon)
    assert [language.inventory.tones[s.tone - 1] for s in language.read(text).syllables] == classes


@pytest.mark.parametrize("lexicon", ["böse b 2: z @\n", "да д а\nнет н е т\n"])
def test_another_phone_set_asks_for_its_vowels(make, lexicon):
    with pytest.raises(ProsodyError, match=r"words\.dict.*!vowels"):
        make(lexicon)


def test_words_are_found_without_spaces_and_across_apostrophes(make):
    language = make("กิน k i n\nข้าว kʰ aː w\nกิ k i\nl' l\neau o\nılık ɯ l ɯ k\n")
    reading = language.read("กินข้าวไทย l’eau ILIK")
    assert [s.word for s in reading.syllables] == ["กิน", "ข้าว", "l'eau", "ILIK", "ILIK"]
    assert reading.unread == ("ไทย",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251", "koi8-r"])
def test_any_encoding_gives_the_same_lexicon(make, encoding):
    words = "около нашего старого дома летом всегда растет высокая зеленая трава и поют птицы"
    text = "".join(f"{word} t a\r\n" for word in words.split())
    assert make(text, "ru", encoding).lexicon == make(text, "ru").lexicon


def test_decomposed_letters_give_the_same_lexicon(make):
    assert make(unicodedata.normalize("NFD", CZECH)).lexicon == make(CZECH).lexicon


@pytest.mark.parametrize("text", ["", "one\ntwo\nthree\n", "\0\0\0\1", "word w ɜ d\n" * 9 + "\0"])
def test_a_file_that_is_no_lexicon_is_named(make, text):
    with pytest.raises(ProsodyError, match=r"words\.dict"):
        make(text)


def test_a_stored_language_reads_the_same_and_takes_more_words(make):
    czech = make(CZECH)
    restored = languages.restore(json.loads(json.dumps(czech.describe())), "run")
    assert restored.read("v domě vlk") == czech.read("v domě vlk")
    with pytest.warns(ProsodyWarning, match="think"):
        extended = make("pes p ˈɛ s\nthink θ ɪ ŋ k\n", restored)
    assert labels(extended, "pes vlk") == ["p ˈɛ s", "v ˈl̩ k"]
    assert extended.inventory.describe() == czech.inventory.describe()


def test_a_missing_plug_in_is_named():
    with pytest.raises(ProsodyError, match=r"run.*'tlh'"):
        languages.restore({"code": "tlh", "lexicon": {"a": ["a"]}}, "run")


def test_alignments_make_a_lexicon_with_the_commonest_phones_first():
    pairs = [("das", "d a"), ("das", "d a s"), ("das", "d a s"), ("äh", "spn")]
    language = from_pronunciations("de", [(word, phones.split()) for word, phones in pairs])
    assert language.lexicon == {"das": ["d a s", "d a"]}


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
@pytest.mark.parametrize(
    ("code", "text", "count"),
    [
        ("de", "Heute scheint die Sonne durch Häuser", 9),
        ("es", "el perro come carne", 7),
        ("fr", "le chat mange du poisson", 6),
        ("pl", "dom jest ciepły", 4),
        ("vi", "tôi thích ăn phở", 4),
        ("hi", "मेरा नाम राम", 4),
    ],
)
def test_espeak_makes_a_lexicon(make, code, text, count):
    def phones(word):
        command = ["espeak-ng", "-q", "-v", code, "--ipa", "--sep= ", word]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    language = make("".join(f"{word}\t{phones(word)}\n" for word in text.lower().split()), code)
    assert len(labels(language, text)) == count
