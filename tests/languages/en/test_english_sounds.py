import json
from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prosody import languages
from prosody.data.symbols import encode_syllables
from prosody.errors import ProsodyError

ENGLISH = languages.get("en")


def sounds(text, language=ENGLISH):
    words = groupby(language.read(text).syllables, lambda s: (s.word_index, s.word))
    return {word: " ".join(s.label for s in members) for (_, word), members in words}


def test_a_word_has_its_syllables_and_stress():
    syllables = ENGLISH.read("Hello, mister Extra!").syllables
    assert [s.label for s in syllables] == "HH EH0|L OW1|M IH1 S|T ER0|EH1 K|S T R AH0".split("|")
    last = syllables[-1]
    assert (last.initial, last.final, last.tone, last.punctuation) == ("S", "AH", 1, "!")


@pytest.mark.parametrize(
    ("text", "phones"),
    [
        ("I will *read it.", "R IY1 D"),
        ("I have *read it.", "R EH1 D"),
        ("I *read it yesterday.", "R EH1 D"),
        ("I *read every day.", "R IY1 D"),
        ("SHE *READ THE LETTER", "R EH1 D"),
        ("They *record songs.", "R IH0 K AO1 R D"),
        ("It is a new *record.", "R EH1 K ER0 D"),
        ("We *live here.", "L IH1 V"),
        ("A *live concert.", "L AY1 V"),
        ("She *lives alone.", "L IH1 V Z"),
        ("It saved many *lives.", "L AY1 V Z"),
        ("Please *close the door.", "K L OW1 Z"),
        ("Stay *close to me.", "K L OW1 S"),
        ("The *wind blew.", "W IH1 N D"),
        ("*Wind the clock.", "W AY1 N D"),
        ("A *lead pipe.", "L EH1 D"),
        ("They *lead us.", "L IY1 D"),
        ("It is no *use.", "Y UW1 S"),
        ("We *use it.", "Y UW1 Z"),
        ("We *used it.", "Y UW1 Z D"),
        ("We *used to go.", "Y UW1 S T"),
        ("Two *separate rooms.", "S EH1 P ER0 IH0 T"),
        ("We must *separate them.", "S EH1 P ER0 EY2 T"),
        ("I *object to that.", "AH0 B JH EH1 K T"),
        ("They had a bitter *row over it.", "R AW1"),
        ("A *row of trees.", "R OW1"),
        ("Her *tears fell.", "T IH1 R Z"),
        ("She *presents the news.", "P R IH0 Z EH1 N T S"),
        ("The *record's sleeve.", "R EH1 K ER0 D Z"),
        ("*Th-that's it.", "DH AH0"),
        ("*Grrr, go away.", "G ER1"),
        ("It is *goood.", "G UH1 D"),
        ("Give *IT to me.", "IH1 T"),
        ("The *IT team.", "AY2 T IY1"),
        ("It is *THE place.", "DH IY1"),
        ("An *exposé.", "IH0 K S P OW0 Z EY1"),
        ("Two *gaolers.", "JH EY1 L ER0 Z"),
        ("We *proceed.", "P R AH0 S IY1 D"),
        ("*The apple.", "DH IY0"),
        ("What is it *for?", "F AO1 R"),
        ("Plan *A works.", "EY1"),
        ("The *FBI came.", "EH2 F B IY2 AY1"),
        ("The *US won.", "Y UW2 EH1 S"),
        ("HE TOLD *US SO", "AH1 S"),
        ("I said *NO to him.", "N OW1"),
        ("*NASA came.", "N AE1 S AH0"),
        ("Two *CPUs.", "S IY2 P IY2 Y UW1 Z"),
        ("*ChatGPT", "CH AE1 T JH IY2 P IY2 T IY1"),
        ("*unfriendliest", "AH0 N F R EH1 N D L IY0 AH0 S T"),
        ("The *café's", "K AE0 F EY1 Z"),
        ("*tomato[T AH0 M AA1 T OW2]", "T AH0 M AA1 T OW2"),
        ("*tomato[/təˈmɑːtəʊ/]", "T AH0 M AA1 T OW0"),
        ("*cat[sic]", "K AE1 T"),
        ('<phoneme alphabet="ipa" ph="pɪˈkɑːn">*pecan</phoneme>', "P IH0 K AA1 N"),
        ('<phoneme alphabet="x-sampa" ph=\'pI"kA:n\'>*pecan</phoneme>', "P IH0 K AA1 N"),
        ('<phoneme alphabet="sapi" ph="p iy 1 - k ae n">*pecan</phoneme>', "P IY1 K AE0 N"),
        ('I <w role="amazon:VBD">*read</w> books', "R EH1 D"),
    ],
)
def test_the_starred_word_is_said_as_its_context_asks(text, phones):
    word = (
        text.partition("*")[2]
        .replace("<", " ")
        .replace("[", " ")
        .split()[0]
        .rstrip(".?,")
        .partition("-")[0]
    )
    assert sounds(text.replace("*", ""))[word] == phones


@pytest.mark.parametrize("case", [str, str.upper])
def test_small_words_get_the_classes_that_accents_depend_on(case):
    reading = ENGLISH.read(case("Why has she not given her old book to them? They didn't have it."))
    tags = {s.word_index: s.part_of_speech for s in reading.syllables}
    assert " ".join(tags.values()) == (
        "wh auxiliary pronoun negation verb possessive adjective noun preposition pronoun "
        "pronoun negation verb pronoun"
    )


def test_markup_lands_on_the_right_syllables():
    reading = ENGLISH.read('un<emphasis>happy</emphasis><break time="1s"/> days')
    assert [s.word for s in reading.syllables] == ["unhappy"] * 3 + ["days"]
    assert [mark.pause_seconds for mark in reading.marks] == [None, None, 1, None]
    assert [bool(mark.emphasis) for mark in reading.marks] == [False, True, True, False]
    assert [s.break_level for s in ENGLISH.read("Hello#2 world#4.").syllables] == [0, 2, 4]


def test_what_cannot_be_read_is_named():
    reading = ENGLISH.read("Say привет 🙂 now")
    assert set(reading.unread) == {"привет", "🙂"}
    assert "привет" in reading.notes[0]
    with pytest.raises(ProsodyError, match="QQ"):
        ENGLISH.read("word[W QQ1 D]")


def test_a_word_that_a_line_cuts_is_mended_and_an_emoticon_is_named():
    assert list(sounds("inter-\nnational well-\nknown")) == ["international", "well", "known"]
    assert ENGLISH.read("Nice :-D thanks <3").unread == (":-D", "<3")


def test_a_word_says_where_its_phones_are_from():
    reading = ENGLISH.read("cat FBI is NOT[N AA1 T] so BIG unfriendliest Zorblaxian")
    assert list({s.word_index: s.source for s in reading.syllables}.values()) == [
        *("", "spelled", "", "given", "", "stressed", "derived", "guessed")
    ]


def test_an_entry_in_small_letters_is_for_an_initialism_that_is_no_word():
    language = type(ENGLISH)("en", {"sql": ["S IY1 K W AH0 L"], "us": ["AH1 Z"]})
    assert [*sounds("SQL the US", language).values()][::2] == ["S IY1 K W AH0 L", "Y UW2 EH1 S"]


def test_a_users_lexicon_comes_first_and_is_stored(tmp_path):
    path = tmp_path / "my.dict"
    path.write_text("tomato\tT AH0 M AA1 T OW2\nSQL\ts ˈi k w ə l\nk8s K UW1 B\n", "utf-16")
    stored = json.dumps(languages.get("en", path).describe())
    assert sounds("Tomato's SQL k8s.", languages.restore(json.loads(stored), "run")) == {
        "Tomato's": "T AH0 M AA1 T OW2 Z",
        "SQL": "S IY1 K W AH0 L",
        "k8s": "K UW1 B",
    }
    path.write_text("tomato T QQ1 M\n")
    with pytest.raises(ProsodyError, match=r"my\.dict.*tomato"):
        languages.get("en", path)


@pytest.mark.parametrize("labels", ["B IH0 G IH1 N IH0 NG", "b ih g ih n ih ng", "bʲ ɪ ɟ ɪ ɲ ɪ ŋ"])
def test_an_aligners_phones_become_syllables(labels):
    word = ENGLISH.read("beginning?").syllables
    assert ENGLISH.pronounced(word, labels.split()) == list(word)
    assert ENGLISH.pronounced(word, ["spn"]) is None


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([*"019aAIs .,:/-'$%#&[]é½²\n", "May ", "St", "pm", "km", "20"])))
def test_any_text_gives_symbols_of_the_inventory(pieces):
    syllables = ENGLISH.read("So " + "".join(pieces)).syllables
    assert len(encode_syllables(syllables, ENGLISH.inventory)) == len(syllables) > 0
