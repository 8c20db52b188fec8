import json
import shutil
import subprocess
import unicodedata
from pathlib import Path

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


def marks(language, text):
    return "".join(syllable.punctuation for syllable in language.read(text).syllables)


@pytest.mark.parametrize(
    "text",
    [
        "tomato,{0}\nNguyen,{1}\n",
        "tomato: {0}\nNguyen: {1}\n",
        "tomato:{0}\nNguyen:{1}\n",
        "tomato = {0}\nNguyen -> {1}\n",
        "tomato|{0}\nNguyen|{1}\n",
        "a AH0\nthe DH AH0\nof AH1 V\ntomato, {0}\nNguyen - {1}\n",
        'sep=;\nWord;Pronunciation\n"tomato";"{0}"\n;\nNguyen;{1};\n',
        "My words\nid,phones,word,note\n1,{0},tomato,red\n2,{1},Nguyen,\n",
        "tomato;0,1;T AH0 M EY1 T OW2\ntomato;9,0E-01;{0}\nNguyen;1;{1}\n",
        '{{"tomato": "{0}", "Nguyen": ["{1}", "N UW1"]}}',
        "tomato\t/təˈmɑˌtoʊ/, /təˈmeɪtoʊ/\nNguyen\t/ˈwɪn/\n",
    ],
)
def test_any_sign_may_part_a_word_from_its_phones(make, text):
    english = make(text.format("T AH0 M AA1 T OW2", "W IH1 N"), "en")
    assert labels(english, "tomato Nguyen") == ["T AH0", "M AA1", "T OW2", "W IH1 N"]


@pytest.mark.parametrize("sign", [",", "，", "：", ": ", "="])
def test_a_mandarin_lexicon_takes_those_signs_too(make, sign):
    mandarin = make(f"行长{sign}xing2 chang2\n", "zh")
    assert [s.pinyin for s in mandarin.read("行长").syllables] == ["xing2", "chang2"]


def test_colons_and_commas_that_part_nothing_are_kept(make):
    language = make("!vowels a e: u\nusa:s u s a s\n1,5 e: t\nse s e:\nsa 0,5 s a\n")
    assert set(language.lexicon) == {"usa:s", "1,5", "se", "sa"}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("cat K AE1 T\npsst P S T\n", "no effect.*psst"),
        ("cat K AE1 T\na(b)c EY1 B IY1\n", r"no effect.*a\(b\)c"),
        ("cat,K AE1 T,a pet\n", "more columns.*line 1"),
    ],
)
def test_what_has_no_effect_is_named(make, text, named):
    with pytest.warns(ProsodyWarning, match=named):
        make(text, "en")


@pytest.mark.parametrize("text", ["!vowels a e\n", '{"cat": "K AE1 T",}', "<lexicon>\n<a b/>\n"])
def test_a_file_that_would_change_nothing_is_refused(make, text):
    with pytest.raises(ProsodyError, match=r"words\.dict"):
        make(text, "en")


def test_english_takes_the_fullest_form_only_where_a_machine_sorted_them(make):
    cat = "cat\tcʰ æ\ncat\tcʰ æ t\nmy\tm aj\nlaw\tl ɒː\nbetter\tb ɛ ɾ ɚ\n"
    others = "".join(f"{'o' * n}\tow\n{'o' * n}\tʉː\n" for n in range(1, 60))
    assert labels(make(cat, "en"), "my cat") == ["M AY1", "K AE1"]
    assert labels(make(cat + others, "en"), "my cat") == ["M AY1", "K AE1 T"]
    assert labels(make(cat, "en"), "better law") == ["B EH1", "D ER0", "L AO1"]


def test_a_phrase_is_said_as_it_is_listed(make):
    english = make("Los Angeles,L OW1 S AA1 N HH EH0 L EH0 S\n", "en")
    assert labels(english, "to los Angeles")[1:] == ["L OW1", "S AA1 N", "HH EH0", "L EH0 S"]
    assert labels(english, "Los, Angeles") == labels(languages.get("en"), "Los, Angeles")
    french = make("les\tl e\namis\ta m i\nchats\tʃ a\nles amis\tl e z a m i\nles chats\tl e ʃ a\n")
    assert labels(french, "les amis") == ["l e", "z a", "m i"]
    assert [s.word for s in french.read("les chats").syllables] == ["les", "chats"]


def test_the_flags_of_espeak_are_no_phones(make):
    german = make("mein\tm ˈaɪ n\nteam\t(en) t ˈiː m (de)\n")
    assert labels(german, "mein Team") == ["m ˈaɪ n", "t ˈiː m"]
    assert german.inventory.finals == ("aɪ", "iː")


def test_a_language_that_a_release_stored_keeps_its_syllables(make):
    stored = make("soy s o i\nes e s\napʁ a p ʁ e\nteam t i m\n!diphthongs\n").describe()
    stored["code"], stored["notation"]["declared"] = "es", {}
    del stored["notation"]["uvular_r"]
    stored["lexicon"] |= {"team": ["(en) t i m (de)"], "es।": ["e s"]}
    restored = languages.restore(json.loads(json.dumps(stored)), "run")
    assert labels(restored, "soy apʁ team") == ["s o", "i", "a p", "ʁ e", "t i m"]
    assert marks(restored, "es। es") == "."


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("राम आया। राम आया।", ".."),
        ("Kom hier. Kom, nu. Kom daar.", ".,.."),
        ("Kom Dr. Nu", ""),
        ("Kom z.B. Nu, z.B.", ",."),
        ("Kom ca. nu", ""),
    ],
)
def test_only_an_abbreviation_keeps_its_full_stop(make, text, expected):
    language = make(
        "राम\tr aː m\nआया।\taː j aː\nkom,\tk ɔ m\nhier\th i r\nhier.\th i r\ndaar.\td a r\n"
        "nu\tn y\ndr.\td ɔ k t ɔ r\nz.b.\tts ɛ t b e\nca.\tk a\n"
    )
    assert marks(language, text) == expected


def test_greek_and_armenian_ask_in_their_own_ways(make):
    assert marks(make("πού p u\nμένεις m e n i s\n"), "Πού; Μένεις· πού\u037e") == "?;?"
    assert marks(make("ուր u ɾ\nես e s\n"), "Ո՞ւր ես։ Ես։") == "?."
    assert marks(make(CZECH), "vlk; čte") == ";"


def test_a_lone_consonant_in_a_word_is_not_said_by_its_name(make):
    french = make("va v a\nt t e\nelle ɛ l\nl ɛ l\neau o\ns ɛ s\naprès a p ʁ ɛ\n")
    assert labels(french, "va-t-elle l'eau") == ["v a", "t ɛ l", "l o"]
    assert labels(french, "t, t's après") == ["t e", "t e s", "a", "p ʁ ɛ"]


def test_optional_marks_need_not_match(make):
    language = make("قلم q a l a m\nكَتَب k a t a b\nكُتُب k u t u b\nשלום ʃ a l o m\n")
    assert labels(language, "قَلَمٌ قـــلم") == labels(language, "قلم قلم")
    assert labels(language, "كُتُبٌ كتب שָׁלוֹם") == ["k u", "t u b", "k a", "t a b", "ʃ a", "l o m"]


SPLIT = "soy s o i\nreina r e i n a\npaís p a i s\ndía d i a\nbuey b u e i\n"


def test_a_diphthong_in_two_labels_is_asked_about_and_can_be_declared(make):
    with pytest.warns(ProsodyWarning, match="!diphthongs ei oi ai"):
        assert len(labels(make(SPLIT), "soy reina")) == 5
    for language in (make(SPLIT, "es"), make(SPLIT + "!diphthongs oi ei ai ia ue\n")):
        counts = [len(labels(language, line.split()[0])) for line in SPLIT.splitlines()]
        assert counts == [1, 2, 2, 2, 1]
        word = language.read("soy").syllables
        assert language.pronounced(word, ["s", "o", "i"]) == list(word)
    stressed = make("!diphthongs ai\nmai m ˈa i\nbaita b a ˈi t a\n")
    assert [len(labels(stressed, word)) for word in ("mai", "baita")] == [1, 3]


@pytest.mark.parametrize(
    ("phones", "expected"),
    [
        ("kʰ o˧ n ŋ aː˧ n", ["kʰ o˧ n", "ŋ aː˧ n"]),
        ("n a˦˥ k̚ r ia˧ n", ["n a˦˥ k̚", "r ia˧ n"]),
        ("m aː˧ ŋ aː˧ n", ["m aː˧", "ŋ aː˧ n"]),
        ("k a˧ n w a˧ n", ["k a˧ n", "w a˧ n"]),
        ("m aː˧ kʰ w aː˧", ["m aː˧", "kʰ w aː˧"]),
        ("n a k ˥ r a ˧", ["n a˥ k", "r a˧"]),
        ("a t . l a s", ["a t", "l a s"]),
        ("a ˈs t r a", ["a", "s t r ˈa"]),
        ("ˈm4 k ɔ1", ["ˈm̩4", "k ɔ1"]),
    ],
)
def test_syllables_keep_to_the_lexicons_marks(make, phones, expected):
    language = make(f"word\t{phones}\nngu\tŋ uː˧\n")
    restored = languages.restore(json.loads(json.dumps(language.describe())), "run")
    assert labels(language, "word") == labels(restored, "word") == expected


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
@pytest.mark.parametrize(
    ("code", "text", "count"),
    [
        ("de", "Heute scheint die Sonne durch Häuser", 9),
        ("de", "Das ist mein Laptop", 5),
        ("fr", "Y a-t-il un parking ?", 6),
        ("cs", "jsem v domě s vlkem", 5),
        ("es", "el perro come carne", 7),
        ("fr", "le chat mange du poisson", 6),
        ("pl", "dom jest ciepły", 4),
        ("vi", "tôi thích ăn phở", 4),
        ("hi", "मेरा नाम राम", 4),
    ],
)
def test_the_manuals_recipe_makes_a_lexicon_with_espeak(tmp_path, code, text, count):
    page = (Path(__file__).parents[3] / "docs/languages.md").read_text(encoding="utf-8")
    recipe = page.split("```bash\n")[-1].split("```")[0].replace("-v de", f"-v {code}")
    (tmp_path / "recordings").mkdir()
    (tmp_path / "recordings/a.lab").write_text(text, encoding="utf-8")
    subprocess.run(["bash", "-c", recipe], cwd=tmp_path, check=True)
    assert len(labels(languages.get(code, tmp_path / "german.dict"), text)) == count
