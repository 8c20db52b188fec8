"""Kokoro's tokens and slots, and with the model and $KOKORO_VOICES its speech."""

import os
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import prosody
from prosody import ProsodyError, languages
from prosody.cli import main
from prosody.errors import ProsodyWarning
from prosody.speech import Kokoro
from prosody.speech.kokoro import english as kokoro_english
from prosody.speech.kokoro import graphs, lexicon
from prosody.speech.kokoro.tokens import Tokens, edges_of, mark_after, spell
from prosody.speech.kokoro.voice import _sentences, _supported, _without_final_fall
from prosody.speech.sound import laid_out
from prosody.units import to_semitones
from tests.formats.samples import english, russian_language, sample, spoken
from tests.speech.listening import level_db, tracked_hz

EN, ZH = languages.get("en"), languages.get("zh")
TEXT = "他说明天来。"


def tokens_of(syllables, language):
    return Tokens.of(syllables, list(map(mark_after, syllables)), language)


@pytest.mark.parametrize(
    ("text", "language", "expected"),
    [
        ("我去，吃水、鱼。", ZH, "wo↓ ʨʰy↘, ꭧʰɨ→ʂwei↓, y↗."),
        ("看 phone。", ZH, "kʰa↘n fˈOn."),
    ],
)
def test_tokens_are_those_of_kokoros_own_front_end(text, language, expected):
    assert tokens_of(language.read(text).syllables, language).text == expected


def english_tokens(text, british=False):
    reading = EN.read(text)
    spelt = kokoro_english.spell(reading.syllables, reading.text, british)
    return Tokens.of(reading.syllables, list(map(mark_after, reading.syllables)), EN, spelt)


@pytest.mark.parametrize(
    ("text", "british", "expected"),
    [
        ("I asked for a little water.", False, "ˌI ˈæskt fɔɹ ɐ lˈɪTᵊl wˈɔTəɹ."),
        ("I asked for a little water.", True, "ˌI ˈɑːskt fɔː ɐ lˈɪtᵊl wˈɔːtə."),
        ('"Stop," I shouted to the owl.', False, "“stˈɑp,” ˌI ʃˈWTᵻd tə ði ˈWl."),
        ("the blue-green car.", True, "ðə blˌuːɡɹˈiːn kˈɑː."),
    ],
)
@pytest.mark.parametrize("listed", [True, False])
def test_english_has_misakis_tokens_by_its_lexicon_and_by_rule(
    text, british, expected, listed, monkeypatch
):
    if listed and not lexicon.listed(british):
        pytest.skip("misaki is not installed")
    if not listed:
        monkeypatch.setattr(lexicon, "listed", lambda british: {})
    with nullcontext() if listed else pytest.warns(ProsodyWarning, match="pip install"):
        tokens = english_tokens(text, british).text
    assert tokens == expected


def test_the_lexicon_gives_the_accent_but_not_the_sense_or_a_users_phones():
    if not lexicon.listed(True):
        pytest.skip("misaki is not installed")
    assert english_tokens("tomato.", True).text == "təmˈɑːtQ."
    assert english_tokens("tomato[T AH0 M EY1 T OW0].", True).text == "təmˈAtQ."
    assert english_tokens("We record a record.").text.endswith("ɹəkˈɔɹd ɐ ɹˈɛkəɹd.")


@pytest.mark.filterwarnings("ignore:Kokoro's own lexicon")
@given(st.lists(st.integers(1, 12), min_size=40, max_size=40))
def test_quotes_and_phones_with_no_token_keep_the_timing(lengths):
    text = '"Far," (her father) said.'
    tokens = english_tokens(text, british=True)
    own = np.resize(lengths, len(tokens.ids))
    heard = tokens.pausing(own).heard(own)
    assert [len(edges) - 1 for edges in heard] == [len(s.phones) for s in EN.read(text).syllables]
    assert np.diff(np.concatenate(heard)).min() >= 0
    assert tokens.pausing(own).fit(own, heard)[0].tolist() == own.tolist()


def test_voices_are_blended_by_their_weights(tmp_path):
    for name, value in (("af_one", 1), ("bf_five", 5)):
        np.full((2, 256), value, "<f4").tofile(tmp_path / f"{name}.bin")
    for name, mean in (
        ("af_one,bf_five", 3),
        ("af_one(3)+bf_five", 2),
        ("af_one:25,bf_five:75", 4),
    ):
        assert graphs.read_styles(name, tmp_path).tolist() == [[mean] * 256] * 2
    for name in ("af_one(0)", "af_one+", "af_one(-1)+bf_five"):
        with pytest.raises(ProsodyError, match="no name of a voice"):
            graphs.read_styles(name, tmp_path)


def test_a_phone_with_no_token_is_named():
    odd = replace(english().syllables[0], onset=("ǃ",), punctuation=".")
    with pytest.raises(ProsodyError, match="no token for the phone 'ǃ' of 'Six'"):
        tokens_of([odd], russian_language())


@given(st.lists(st.integers(1, 12), min_size=24, max_size=24), st.floats(0, 99))
def test_kokoros_own_timing_gives_its_own_slots_back(lengths, late):
    tokens = tokens_of(english().syllables, EN)
    own = np.array(lengths[: len(tokens.ids)])
    durations, origin = tokens.fit(own, [np.add(edges, late) for edges in tokens.heard(own)])
    assert durations.tolist() == own.tolist()
    assert origin == pytest.approx(late)


@pytest.mark.parametrize(("stretch", "most_seconds"), [(1, 0.025), (3, 0.05), (0.05, 0.5)])
def test_each_phone_is_heard_where_it_is_wanted(stretch, most_seconds):
    syllables = sample(stretch=stretch * 1.013).syllables
    tokens, wanted = tokens_of(syllables, ZH), [edges_of(s, ZH) for s in syllables]
    durations, origin = tokens.fit(np.full(len(tokens.ids), 3), wanted)
    assert durations.min() >= 1
    starts = [np.concatenate([x[:-1] for x in both]) for both in (tokens.heard(durations), wanted)]
    assert abs(origin + starts[0] - starts[1])[1:].max() < most_seconds


def test_a_long_slot_before_a_space_is_a_pause():
    tokens = tokens_of(EN.read("See it.").syllables, EN)
    own = np.full(len(tokens.ids), 2)
    assert tokens.pausing(own) == tokens
    own[tokens.text.index(" ")] = 12
    first, second = tokens.pausing(own).heard(own)
    assert 0.15 < second[0] - first[-1] < 0.3
    assert tokens.pausing(own).fit(own, [first, second])[0].tolist() == own.tolist()


@given(st.lists(st.integers(1, 12), min_size=40, max_size=40))
def test_phones_are_heard_in_their_order(lengths):
    tokens = tokens_of(ZH.read("我的意思是位于二楼，可以。").syllables, ZH)
    own = np.resize(lengths, len(tokens.ids))
    assert np.diff(np.concatenate(tokens.pausing(own).heard(own))).min() >= 0


def test_energy_is_held_up_only_where_the_pitch_is_ours():
    syllables = sample().syllables
    times = np.arange(0, syllables[-1].end, graphs.PITCH_SECONDS)
    energy = np.linspace(8, 2, len(times), dtype=np.float32)[None, None]
    own = graphs.Frames(energy, np.full(len(times), 200.0), energy)
    ours_hz = np.where(times < syllables[-1].start, 200.0, 260.0)
    held = _supported(own, ours_hz, times > 0, syllables, times).ravel()
    before = times < syllables[-1].start
    assert held[before].tolist() == energy.ravel()[before].tolist()
    assert held[-3] > 7


def test_a_question_loses_the_final_fall_and_keeps_the_rest():
    syllables = english().syllables
    times = np.arange(0, syllables[-1].end, 0.005)
    falling_hz = np.interp(times, [syllables[-2].start, syllables[-1].end], [200, 120])
    held_hz = _without_final_fall(falling_hz, syllables)
    before = times < syllables[-2].start - 0.005
    assert held_hz[before].tolist() == falling_hz[before].tolist()
    assert held_hz[-1] == pytest.approx(np.median(falling_hz[times >= syllables[0].start]), abs=1)


def test_a_sentence_of_too_many_tokens_or_a_long_pause_is_cut():
    syllables = spoken("strengths " * 100, "en").syllables
    gaps = np.zeros(100)
    gaps[9] = 30
    parts = _sentences(syllables, EN, gaps, True, spell(syllables, EN))
    assert [n for part, _ in parts for n in range(100)[part]] == list(range(100))
    assert parts[0].part == slice(0, 10)
    assert 300 < max(len(tokens.text) for _, tokens in parts) <= 510


def test_sentences_are_added_up_where_they_overlap():
    sounds = [(-2, np.ones(5, np.float32)), (2, np.full(2, 2, np.float32)), (6, np.ones(9, "f"))]
    joined = np.concatenate(list(laid_out(sounds, 8, 24000)))
    assert joined.tolist() == [1, 1, 3, 2, 0, 0, 1, 1]


def test_wrong_files_are_refused_in_a_line(tmp_path):
    onnx = pytest.importorskip("onnx")
    (tmp_path / "af_good.bin").write_bytes(bytes(2048))
    (tmp_path / "af_cut.bin").write_bytes(bytes(2000))
    (tmp_path / "page.onnx").write_text("<html>")
    onnx.save(
        onnx.parser.parse_model(
            '<ir_version: 8, opset_import: ["" : 18]> g (int64[1, N] input_ids) => (int64[1, N] y)'
            "{ y = Identity(input_ids) }"
        ),
        tmp_path / "model.onnx",
    )
    for arguments, message in [
        (("af_goad", tmp_path), "Did you mean 'af_good'"),
        (("../af_good", tmp_path), "no name of a voice"),
        (("af_cut", tmp_path), "not a voice of Kokoro"),
        (("af_good", tmp_path), "has no tensor"),
        (("af_good", tmp_path, tmp_path / "page.onnx"), "not an ONNX model"),
        (("af_good", tmp_path, tmp_path / "absent"), "holds no model.onnx"),
    ]:
        with pytest.raises(ProsodyError, match=message):
            Kokoro(*arguments)


@pytest.fixture(scope="module")
def voices():
    pytest.importorskip("huggingface_hub")
    if not os.environ.get("KOKORO_VOICES"):
        pytest.skip("KOKORO_VOICES does not name a folder of Kokoro's voices")
    return Path(os.environ["KOKORO_VOICES"])


@pytest.mark.slow
def test_with_no_control_it_is_kokoro_alone_and_a_break_is_silent(voices):
    import onnxruntime

    voice = Kokoro("zf_xiaobei", voices, threads=1)
    sound, _ = voice.speak("明天来。", prosody="voice")
    tokens = tokens_of(ZH.read("明天来。").syllables, ZH)
    style = graphs.read_styles("zf_xiaobei", voices)[None, len(tokens.text) - 1]
    feed = {"input_ids": tokens.ids[None], "style": style, "speed": np.ones(1, np.float32)}
    alone = onnxruntime.InferenceSession(graphs.find_model(None, voices)).run(None, feed)[0][0]
    assert np.corrcoef(sound.samples, alone)[0, 1] > 0.999

    sound, asked = voice.speak('<speak>明天<break time="0.5s"/>来。</speak>', prosody="voice")
    start, end = asked.syllables[1].end, asked.syllables[2].start
    assert end - start == pytest.approx(0.5, abs=0.01)
    assert level_db(sound, start + 0.12, end - 0.08) < level_db(sound, end, end + 0.2) - 40


@pytest.mark.slow
def test_the_command_speaks_the_contour_that_it_writes(voices, tmp_path):
    words = ["render", TEXT, "--voice", "kokoro:zf_xiaobei", "--voice-dir", str(voices)]
    words += ["--speaker", "cv01"]
    words += ["--prosody", "model", "--format", "pitchtier,srt", "--out", str(tmp_path / "a.wav")]
    assert main(words) == 0
    times, hertz = np.loadtxt(tmp_path / "a.PitchTier", skiprows=6).reshape(-1, 2).T
    off_st = to_semitones(tracked_hz(soundfile.read(tmp_path / "a.wav"), times)) - to_semitones(
        hertz
    )
    assert (abs(off_st[np.isfinite(off_st)]) < 1).mean() > 0.8
    man_hz = np.median(prosody.load().predict(TEXT, speaker="cv01").contour_hz)
    assert np.median(hertz) > 1.5 * man_hz
    assert TEXT in (tmp_path / "a.srt").read_text("utf-8")
