from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import safetensors.numpy

from prosody.align import training
from prosody.align.aligner import Aligner, bundled_aligner
from prosody.align.matching import Limits
from prosody.align.noise import without_noise
from prosody.align.training import Example, adapt_aligner, train_aligner
from prosody.audio.features import RATE, log_mel
from prosody.audio.reading import read_audio, resample
from prosody.corpus.layouts import discover
from prosody.corpus.measuring import measure
from prosody.corpus.synthetic import generate
from prosody.corpus.textgrid import read_timing
from prosody.errors import ProsodyError
from prosody.languages import read


def timed_examples(entries):
    """Examples whose syllables carry the true times, which no aligner looks at."""
    examples = []
    for entry in entries:
        measured = measure(entry.audio)
        timing = read_timing(entry.textgrid, read(entry.text).syllables)
        examples.append(Example(measured.log_mel, measured.pitch.reliable, timing.syllables))
    return examples


def share_within_50ms(aligner, examples):
    errors = [
        aligner.align(example.log_mel, example.syllables).state_bounds[:, -1]
        - [syllable.end for syllable in example.syllables]
        for example in examples
    ]
    return np.mean(np.abs(np.concatenate(errors)) <= 0.05)


@pytest.fixture(scope="module")
def synthetic(tmp_path_factory):
    root = tmp_path_factory.mktemp("synthetic")
    generate(root / "corpus", 40, 0, alignments=root / "truth")
    return timed_examples(discover(root / "corpus", alignments=root / "truth").entries)


@pytest.fixture(scope="module")
def real(speech):
    listing = discover(speech / "dev", alignments=speech / "dev-reference")
    return timed_examples(listing.entries[::10])


def test_the_bundled_aligner_times_speech_that_it_has_not_heard(real):
    assert share_within_50ms(bundled_aligner(), real) > 0.93


def test_only_a_recordings_own_transcript_matches(real):
    for example, other in zip(real, [*real[1:], real[0]], strict=True):
        assert bundled_aligner().align(example.log_mel, example.syllables).matches
        wrong = bundled_aligner().align(example.log_mel, other.syllables)
        assert wrong is None or not wrong.matches


@pytest.mark.slow
def test_a_high_voice_matches_once_the_aligner_is_fitted_to_it(speech):
    entries = discover(speech / "dev" / "S0150").entries[:24:4]
    faster = [resample(read_audio(each.audio, RATE)[0], 3 * RATE // 2, RATE) for each in entries]
    high = [
        Example(log_mel(samples), None, read(entry.text).syllables)
        for samples, entry in zip(faster, entries, strict=True)
    ]
    wrong = [replace(x, syllables=high[n - 1].syllables) for n, x in enumerate(high)]

    def kept(aligner, examples):
        found = (aligner.align(each.log_mel, each.syllables) for each in examples)
        return sum(bool(each and each.matches) for each in found)

    fitted = bundled_aligner().for_speaker(high)
    assert kept(bundled_aligner(), high) < kept(fitted, high) == len(high)
    assert kept(fitted, wrong) == kept(bundled_aligner().for_speaker(wrong), wrong) == 0


def in_hiss(entries, ratio_db):
    """Return the spectra of each recording, with a second of silence at each end, in noise."""
    for entry in entries:
        samples = read_audio(entry.audio, RATE)[0]
        noise = np.random.default_rng(0).normal(size=len(samples) + 2 * RATE)
        yield log_mel(np.pad(samples, RATE) + noise * samples.std() * 10 ** (-ratio_db / 20))


def test_hiss_is_not_taken_for_speech(speech, real):
    entries = discover(speech / "dev").entries[::10]
    for n, spectra in enumerate(in_hiss(entries, 5)):
        found = bundled_aligner().align(spectra, real[n].syllables)
        assert found.matches
        assert found.syllables[-1].end == pytest.approx(1 + real[n].syllables[-1].end, abs=0.3)
        assert not bundled_aligner().align(spectra, real[n - 1].syllables).matches


def test_only_noisy_spectra_are_changed():
    spectra = np.random.default_rng(0).normal(-15, 0.3, (300, 40))
    spectra[100:200] += 3
    cleaned, only_noise = without_noise(spectra)
    assert only_noise[:95].all()
    assert not only_noise[100:200].any()
    assert cleaned[100:200].mean() - cleaned[:95].mean() > 6
    spectra[100:200] += 7
    assert np.array_equal(without_noise(spectra)[0], spectra)


@pytest.mark.parametrize(
    ("count", "misfit", "share", "allowed"),
    [(80, 2.2, 0.7, True), (12, 2.2, 0.7, False), (80, 3.5, 0.7, False), (80, 2.2, 0.95, False)],
)
def test_a_long_text_needs_a_smaller_lead_over_its_decoy(count, misfit, share, allowed):
    fit = SimpleNamespace(syllables=range(count), misfit=misfit, share_of_decoy=share, end_misfit=0)
    assert Limits().allow(fit) == allowed


def test_a_familiar_voice_changes_nothing(real):
    fitted = bundled_aligner().for_speaker(real)
    assert (fitted.warp, fitted.limits) == (bundled_aligner().warp, bundled_aligner().limits)


def test_a_recording_that_is_cut_off_does_not_match(real):
    cut = [(each.log_mel[: round(100 * each.syllables[-5].end)], each.syllables) for each in real]
    found = [bundled_aligner().align(*pair) for pair in cut]
    assert np.mean([bool(each and each.matches) for each in found]) < 0.25


def test_a_single_syllable_matches(real):
    cut = [
        (each.log_mel[: round(100 * each.syllables[0].end)], each.syllables[:1]) for each in real
    ]
    assert np.mean([bundled_aligner().align(*pair).matches for pair in cut]) > 0.75


@pytest.mark.slow
def test_a_long_recording_is_timed_like_its_sentences(real):
    sentences = real[:8] * 4
    offsets = np.cumsum([0, *(len(each.log_mel) / 100 for each in sentences[:-1])])
    syllables = [
        replace(syllable, end=syllable.end + offset)
        for each, offset in zip(sentences, offsets, strict=True)
        for syllable in each.syllables
    ]
    assert len(syllables) > 400
    joined = Example(np.concatenate([each.log_mel for each in sentences]), None, syllables)
    assert share_within_50ms(bundled_aligner(), [joined]) > 0.9


@pytest.mark.slow
def test_an_aligner_is_learned_from_audio_and_text_alone(synthetic):
    assert share_within_50ms(train_aligner(synthetic), synthetic) > 0.85


@pytest.mark.slow
def test_adapting_fits_an_unfamiliar_voice_better(synthetic, monkeypatch):
    assert adapt_aligner(bundled_aligner(), synthetic) is bundled_aligner()
    monkeypatch.setattr(training, "_LEAST_ADAPTING_SECONDS", 10)
    adapted, unseen = adapt_aligner(bundled_aligner(), synthetic[1:]), synthetic[0]
    before, after = (
        aligner.align(unseen.log_mel, unseen.syllables).misfit
        for aligner in (bundled_aligner(), adapted)
    )
    assert after < before


def test_given_phones_stay_and_their_states_are_aligned(synthetic):
    example = synthetic[0]
    starts = [True] * len(example.syllables)
    bounds = bundled_aligner().align_within(example.log_mel, example.syllables, starts, True)
    given = [(each.start, each.final_start, each.end) for each in example.syllables]
    np.testing.assert_allclose(bounds[:, [0, 3, 9]], given, atol=1e-6)
    assert (np.diff(bounds) >= 0).all()
    assert np.diff(bounds[:, 3:]).std(axis=1).mean() > 0.005


def test_syllables_inside_a_given_word_are_found(synthetic):
    first, *inner, last = truth = synthetic[0].syllables
    vague = [first, *(replace(each, start=0, final_start=0, end=0) for each in inner), last]
    starts = [True] + [False] * (len(truth) - 1)
    bounds = bundled_aligner().align_within(synthetic[0].log_mel, vague, starts, False)
    assert (bounds[0, 0], bounds[-1, -1]) == pytest.approx((first.start, last.end), abs=1e-6)
    assert np.median(abs(bounds[:, -1] - [each.end for each in truth])) < 0.03


def test_a_phone_shorter_than_its_states_is_divided_evenly(synthetic):
    syllable = replace(read("好").syllables[0], start=0.5, final_start=0.503, end=0.509)
    bounds = bundled_aligner().align_within(synthetic[0].log_mel, [syllable], [True], True)
    np.testing.assert_allclose(bounds[0], np.linspace(0.5, 0.509, 10))


def test_saving_changes_nothing_and_a_newer_file_is_refused(tmp_path):
    path = tmp_path / "aligner.safetensors"
    bundled_aligner().save(path)
    saved, spectra = Aligner.load(path), np.random.default_rng(0).normal(size=(20, 40))
    assert saved.known == bundled_aligner().known
    np.testing.assert_array_equal(saved.scores(spectra), bundled_aligner().scores(spectra))
    safetensors.numpy.save_file({"version": np.array(99)}, path)
    with pytest.raises(ProsodyError, match="newer version"):
        Aligner.load(path)
