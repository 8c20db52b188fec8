from contextlib import suppress
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.errors import ProsodyError
from prosody.formats.stacks.phones import Speller
from prosody.languages.zh import stacks as spelling
from prosody.languages.zh.inventory import FINALS, INITIALS
from prosody.languages.zh.spelling import spell, split_pinyin
from tests.formats.samples import sample

STACKS = (
    spelling.FASTSPEECH2,
    spelling.PADDLESPEECH,
    spelling.ESPNET,
    spelling.OPENCPOP,
    spelling.CN1,
)


@pytest.fixture
def spelt(tmp_path):
    def run(text, stack=spelling.PLAIN, encoding="utf-8"):
        (tmp_path / "map").write_bytes(text.encode(encoding))
        phones = Speller(stack, tmp_path / "map").phones(sample(), 0.005)
        assert (phones[0].start, phones[-1].end) == (0, 2.1)
        assert all(a.start < a.end == b.start for a, b in pairwise(phones))
        return " ".join(phone.label for phone in phones)

    return run


@pytest.mark.parametrize(
    ("pinyin", "expected"),
    {
        "yan2": "y ian2|ian2|ian2|y En|y an",
        "wu3": "w u3|u3|u3|w u|w u",
        "weng1": "w uen1|ueng1|ueng1|w eng|w eng",
        "yuan2": "y van2|van2|üan2|y van|yu an",
        "lve4": "l ve4|l ve4|l ve4|l ve|l ue",
        "xiong2": "x iong2|x iong2|x iong2|x iong|xi ong",
        "liu2": "l iou2|l iou2|l iou2|l iu|l iu",
        "zi5": "z ii5|z ii5|z i|z i0|z ii",
        "huar1": "h ua1 rr|h uar1|h ua1 er2|h ua er|hu a",
        "er4": "er4|er4|er4|er|er",
        "n2": "en2|en2|n|en|en",
    }.items(),
)
def test_each_stack_has_its_own_spelling(pinyin, expected):
    assert "|".join(" ".join(s.labels(*split_pinyin(pinyin))) for s in STACKS) == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("uei ui\nv y\nsp pau\nnar3 n a3 er5\n", "utf-8"),
        ("# mine\r\n\r\nUEI\tui\r\nü\ty\r\nsp\tpau\r\nnǎr\tn a3 er5", "utf-16"),
        ('phone;name\n"uei";"ui"\nu:;y\nsp;pau\nnar3;n a3 er5\n;\n', "utf-8-sig"),
        ("uei -> ui\nv4 = y4\nsp → pau\nnar3 0.99 n a3 er5\n", "utf-8"),
        ('{"uei": "ui", "v": "y", "sp": "pau", "nar3": ["n", "a3", "er5"]}', "utf-8"),
    ],
)
def test_a_map_renames_however_it_was_saved(spelt, text, encoding):
    assert spelt(text, encoding=encoding) == "sil uo3 q y4 n a3 er5 pau ch iii1 sh ui3 sil"


def test_a_map_can_split_and_drop_phones(spelt):
    assert spelt("uei u ei\nsil -\nsp -") == "uo3 q v4 n ar3 ch iii1 sh u ei3"


def test_a_table_of_phones_checks_ours_and_drops_silence_that_it_lacks(spelt):
    table = [*INITIALS[1:], "uo3", "v4", "ar3", "iii1", "uei3", "sp"]
    numbered = "\n".join(f"{label} {number}" for number, label in enumerate(table))
    assert spelt(numbered) == "uo3 q v4 n ar3 sp ch iii1 sh uei3"
    with pytest.raises(ProsodyError, match=r"nar3 in a1.*'ar3'.*Choose from: b, c, ch"):
        spelt("\n".join(label for label in table if label != "ar3"))


def test_a_lexicon_spells_whole_syllables(spelt):
    lines = [f"{spell(i, f)} {i.upper()} {f.upper()}" for i, f in product(INITIALS, FINALS[::-1])]
    with pytest.raises(ProsodyError, match="cannot spell nar3"):
        spelt("\n".join(lines))
    lexicon = "\n".join([*lines, "nar N A R", "nar SECOND"])
    assert spelt(lexicon) == "sil UO Q V N A R sp CH III SH UEI sil"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("zhh Z", r"Unknown phone 'zhh'. Did you mean 'zh'\? Choose from: a, ai"),
        ("zh Z\nzh Y", "two ways"),
        ("zh", "no new name"),
        ("phone,name,note\nzh,Z,checked", "third column"),
        ('{"zh": ', "not valid JSON"),
        ("# nothing", "empty"),
    ],
)
def test_a_bad_map_says_why(spelt, text, message):
    with pytest.raises(ProsodyError, match=message):
        spelt(text)


@given(st.lists(st.sampled_from([*'{}[]":,;-#\t\n 1ü', "a", "zh", "sil", "wo3", "phone"])))
def test_any_map_gives_phones_or_our_error(tmp_path_factory, pieces):
    path = tmp_path_factory.mktemp("map") / "map"
    path.write_text("".join(pieces), "utf-8")
    with suppress(ProsodyError):
        assert all(phone.label for phone in Speller(spelling.PLAIN, path).phones(sample(), 0.005))
