"""The aligner in languages that list their phones."""

from dataclasses import replace

import numpy as np
import pytest

from prosody import languages
from prosody.align import training
from prosody.align.aligner import Aligner, Example, bundled_aligner
from prosody.align.states import ANY_SPEECH, SILENCE, StateSet
from prosody.align.training import aligner_for
from prosody.audio.features import RATE, log_mel
from prosody.audio.reading import read_audio
from prosody.corpus.labelling import label, read_transcript
from prosody.corpus.layouts import discover
from prosody.corpus.measuring import measure
from prosody.corpus.synthetic import generate
from prosody.corpus.textgrid import read_timing, write_textgrid
from prosody.errors import ProsodyError
from prosody.languages.phones import to_ipa
from prosody.languages.registry import from_pronunciations
from prosody.utterance import words_of


@pytest.fixture(scope="module")
def english(english_speech):
    """Examples whose syllables have the reference's times and pronunciations."""
    language, examples = languages.get("en"), []
    listing = discover(english_speech / "dev", alignments=english_speech / "dev-reference")
    for entry in listing.entries[::10]:
        timing = read_timing(entry.textgrid, language.read(entry.text).syllables, None, language)
        examples.append(Example(log_mel(read_audio(entry.audio, RATE)[0]), None, timing.syllables))
    return examples


def labels(syllables):
    return [phone.label for syllable in syllables for phone in syllable.phones]


def word_ends_within_50ms(aligner, examples, read=lambda syllables: syllables):
    errors = [
        ours.end - theirs.end
        for each in examples
        for ours, theirs in zip(
            words_of(aligner.align(each.log_mel, read(each.syllables)).syllables),
            words_of(each.syllables),
            strict=True,
        )
    ]
    return np.mean(np.abs(errors) <= 0.05)


def test_the_english_aligner_times_speech_that_it_has_not_heard(english):
    assert word_ends_within_50ms(bundled_aligner(languages.get("en")), english) > 0.92


def test_each_phone_is_timed_and_nine_stretches_span_the_syllable(english):
    aligner = bundled_aligner(languages.get("en"))
    errors = []
    for example in english:
        found = aligner.align(example.log_mel, example.syllables)
        assert found.matches
        assert (np.diff(found.state_bounds.ravel()) >= 0).all()
        for ours, theirs, bounds in zip(
            found.syllables, example.syllables, found.state_bounds, strict=True
        ):
            assert tuple(bounds[[0, 3, 9]]) == (ours.start, ours.final_start, ours.end)
            assert sum(ours.shares[: len(ours.onset)]) == pytest.approx(min(len(ours.onset), 1))
            assert sum(ours.shares[len(ours.onset) :]) == pytest.approx(1)
            errors += [a.end - b.end for a, b in zip(ours.phones, theirs.phones, strict=True)]
    assert np.mean(np.abs(errors) <= 0.025) > 0.85


def test_given_phones_keep_their_times(english):
    example, aligner = english[0], bundled_aligner(languages.get("en"))
    starts = [True] * len(example.syllables)
    timed, _ = aligner.time_within(example.log_mel, example.syllables, starts, True)
    ours, given = ([p[1:] for x in side for p in x.phones] for side in (timed, example.syllables))
    np.testing.assert_allclose(ours, given, atol=1e-5)


def in_ipa(examples, spoil=lambda phones: []):
    """Return a lexicon language of the examples' words, and a way to read them in it."""

    def words(syllables):
        for index in sorted({each.word_index for each in syllables}):
            phones = [to_ipa(x) for x in labels(s for s in syllables if s.word_index == index)]
            yield "w" + "".join(chr(97 + ord(x) % 26) for x in "".join(phones)), phones

    listed = dict(pair for each in examples for pair in words(each.syllables))
    pairs = [(word, way) for word, phones in listed.items() for way in (*spoil(phones), phones)]
    language = from_pronunciations("xx", pairs)
    return language, lambda said: language.read(" ".join(x for x, _ in words(said))).syllables


def test_another_language_borrows_english_phones_by_likeness(english, tmp_path):
    language, read = in_ipa(english)
    few = [replace(each, syllables=read(each.syllables)) for each in english[:2]]
    aligner_for(language, few).save(path := tmp_path / "aligner.safetensors")
    assert word_ends_within_50ms(Aligner.load(path, language), english, read) > 0.9


@pytest.mark.slow
def test_another_language_learns_its_own_states(english, monkeypatch, tmp_path):
    monkeypatch.setattr(training, "_LEAST_TRAINING_SECONDS", 10)
    language, read = in_ipa(english)
    examples = [Example(each.log_mel, np.ones(1, bool), read(each.syllables)) for each in english]
    aligner_for(language, examples).save(path := tmp_path / "aligner.safetensors")
    aligner = Aligner.load(path, language)
    assert "ʃ.0" in aligner.known.names
    assert word_ends_within_50ms(aligner, english, read) > 0.85


def test_the_pronunciation_that_was_said_is_chosen(english):
    language, read = in_ipa(english, lambda phones: [["ʃ", "u", *phones[2:]]] * (len(phones) > 5))
    spoiled = 0
    for example in english:
        usual = read(example.syllables)
        heard = bundled_aligner(language).align(example.log_mel, usual).syllables
        spoiled += labels(usual) != labels(heard)
        assert "ʃ u" not in " ".join(labels(heard))
    assert spoiled > len(english) / 2


def test_an_unknown_state_is_the_likest_one_or_any_speech():
    known = StateSet(("", "S.0", "S.1", "IY.0", "IY.1", "M.1"))
    assert [known.number(name) for name in ("sʲ.1", "y.0", "ɱ.1", "%.0")] == [2, 3, 5, ANY_SPEECH]


def test_no_silence_may_fall_inside_a_word():
    language = languages.get("en")
    chain = bundled_aligner(language).spell(language.read("potato salad").syllables)
    assert np.sum(chain.states == SILENCE) == 3


def test_english_words_in_mandarin_are_aligned(english, speech, tmp_path):
    entry = discover(speech / "dev" / "cv01").entries[0]
    before, example = log_mel(read_audio(entry.audio, RATE)[0]), english[0]
    truth = words_of(example.syllables)
    syllables = languages.get("zh").read(entry.text + " ".join(x.text for x in truth)).syllables
    found = bundled_aligner().align(np.vstack([before, example.log_mel]), syllables).syllables
    ends = np.array([word.end for word in words_of(found)[-len(truth) :]]) - len(before) / 100
    assert np.median(abs(ends - [word.end for word in truth])) < 0.05
    assert all(len(each.shares) == len(each.onset + each.rime) for each in found)
    write_textgrid(path := tmp_path / "mixed.TextGrid", found, found[-1].end)
    again = read_timing(path, syllables).syllables
    ours, read_back = ([p[1:] for x in side for p in x.phones] for side in (found, again))
    np.testing.assert_allclose(read_back, ours, atol=1e-5)


def test_a_stretched_syllable_is_refused(tmp_path):
    generate(tmp_path / "corpus", 1, 0, alignments=tmp_path / "grids")
    entry = discover(tmp_path / "corpus", alignments=tmp_path / "grids").entries[0]
    *syllables, last = read_transcript(entry).syllables
    write_textgrid(entry.textgrid, [*syllables, replace(last, end=last.start + 8)], 0)
    measured = replace(measure(entry.audio), duration=last.start + 9)
    with pytest.raises(ProsodyError, match=r"TextGrid has a syllable of 8\.0 s"):
        label(entry, read_transcript(entry), measured, bundled_aligner())
