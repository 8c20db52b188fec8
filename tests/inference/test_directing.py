import json
from dataclasses import replace

import numpy as np
import pytest
import torch

from prosody import Pin, ProsodyError, ProsodyWarning, Style, load
from prosody.inference.edits import Edits, recording_json
from prosody.inference.reference import Reference
from prosody.nn import Voice
from prosody.units import to_frames, to_semitones
from prosody.utterance import Utterance
from tests.invented import recording

TEXT = "老师喜欢音乐，今天回家看书。明天见。"
OTHER_MELODY = {1: (-2.0, 0.0), 2: (2.0, -10.0), 3: (3.0, 10.0), 4: (-1.0, 15.0), 5: (1.0, 0.0)}


def parts(result):
    """The total of the onsets, of the rimes and of the pauses."""
    times = np.array([(s.start, s.final_start, s.end) for s in result.syllables])
    return np.array([*np.diff(times).sum(0), (times[1:, 0] - times[:-1, 2]).sum()])


def pauses(result):
    some = result.syllables
    return [n for n in range(len(some) - 1) if some[n + 1].start > some[n].end + 1e-6]


@pytest.mark.parametrize("factor", [0.75, 1.4])
def test_a_duration_is_exact_and_pauses_give_most_and_onsets_least(mandarin, factor):
    plain = mandarin.predict(TEXT)
    fitted = mandarin.predict(TEXT, duration=factor * plain.duration)
    assert fitted.duration == pytest.approx(factor * plain.duration, abs=1e-8)
    onsets, rimes, silences = np.log(parts(fitted) / parts(plain)) / np.log(factor)
    assert 0 < onsets < rimes < silences


def test_a_duration_keeps_pins_and_has_a_gradient(mandarin):
    wanted, pins = torch.tensor(6.0, requires_grad=True), {1: Pin(None, None, 0.3, 0.2)}
    result = mandarin.predict(TEXT, duration=wanted, pins=pins, rate=1.2, emphasize="音乐")
    second, third = result.syllables[1:3]
    assert (second.end - second.start, third.start - second.end) == pytest.approx((0.3, 0.2))
    assert result.duration == pytest.approx(6)
    result.tensors.bounds_seconds[-1, 2].backward()
    assert wanted.grad.item() == pytest.approx(1, abs=1e-4)


def test_a_duration_out_of_reach_is_told(mandarin):
    with pytest.raises(ProsodyError, match=r"cannot fit 0.5 s.*at least"):
        mandarin.predict(TEXT, duration=0.5)
    with pytest.warns(ProsodyWarning, match="silence follows"):
        result = mandarin.predict("你好", duration=9)
    assert result.syllables[-1].end < 2 < result.duration == pytest.approx(9)


def test_a_copy_has_the_melody_and_rhythm_but_not_the_trackers_errors(mandarin):
    heard = recording(3, "high", OTHER_MELODY)
    clean = Reference.of(heard)
    faulty, first = clean.f0_hz.copy(), to_frames(heard.syllables[2].final_start)
    faulty[first : first + 60] /= 2
    result = mandarin.predict(heard.text, "cv01", like=replace(clean, f0_hz=faulty))
    assert [s.end for s in result.syllables] == [s.end for s in heard.syllables]
    assert result.contour_hz[first : first + 60].min() > 80
    voiced = heard.acoustics.voiced.copy()
    voiced[first - 5 : first + 65] = False
    ours, theirs = (to_semitones(x.contour_hz[voiced]) for x in (result, heard.acoustics))
    assert np.corrcoef(ours, theirs)[0, 1] > 0.97
    assert np.abs(ours - theirs - (ours - theirs).mean()).max() < 2.5
    assert 90 < np.median(result.contour_hz[voiced]) < 125

    moved = mandarin.predict(
        heard.text, "cv01", like=replace(clean, f0_hz=faulty), shift=2, rate=0.5
    )
    assert moved.duration == pytest.approx(2 * result.duration, abs=0.02)
    slowed = to_semitones(moved.contour_hz[2 * np.flatnonzero(voiced)])
    assert np.median(np.abs(slowed - 2 - ours)) < 0.15


def test_a_given_contour_comes_back_as_it_is(mandarin):
    heard = recording(4, "low")
    text = replace(
        mandarin.read(heard.text),
        utterance=replace(heard, speaker=""),
        contour_hz=heard.acoustics.contour_hz,
    )
    result = next(mandarin.predict_many([text]))
    np.testing.assert_allclose(result.f0, heard.acoustics.contour_hz * result.voiced, rtol=1e-4)


def test_a_draw_varies_timing_unless_the_run_is_older_or_the_timing_given(mandarin, monkeypatch):
    plain, drawn = mandarin.predict(TEXT), mandarin.predict(TEXT, temperature=1, seed=1)
    ratios = [
        (a.end - a.start) / (b.end - b.start)
        for a, b in zip(drawn.syllables, plain.syllables, strict=True)
    ]
    assert 0.08 < np.log(ratios).std() < 0.35
    assert mandarin.predict(TEXT, temperature=1, seed=1).syllables == drawn.syllables
    timed = replace(
        mandarin.read(TEXT), utterance=Utterance("", "", "", plain.syllables, plain.duration)
    )
    assert next(mandarin.predict_many([timed], Style(temperature=1))).syllables == plain.syllables
    monkeypatch.setattr(mandarin.model, "rules_version", 1)
    older = mandarin.predict(TEXT, temperature=1, seed=1)
    assert older.syllables == mandarin.predict(TEXT).syllables


def test_every_speaker_pauses_at_clause_marks_and_not_in_short_clauses(mandarin, monkeypatch):
    text = "好，我们今天回家看书，他说：可以；走吧"
    for speaker in mandarin.speakers[:4]:
        assert pauses(mandarin.predict(text, speaker)) == [0, 8, 10, 12]
    threshold = mandarin.model.variance_adaptor.pause_threshold
    monkeypatch.setattr(threshold, "forward", lambda _: 0.0)
    assert pauses(mandarin.predict(text)) == [0, 8, 10, 12]
    assert pauses(mandarin.predict(text, hesitations=True)) == list(range(14))


def test_an_ssml_mark_has_its_time(mandarin):
    result = mandarin.predict(
        '<speak><mark name="a"/>今天<mark name="b"/><break time="300ms"/><mark name="c"/>'
        '回家<mark name="d"/></speak>'
    )
    first, second, third, last = result.syllables
    times = {"a": first.start, "b": second.end, "c": third.start, "d": last.end}
    assert dict(result.bookmarks) == pytest.approx(times)


def test_an_ssml_voice_is_a_speaker_or_a_warning(mandarin):
    text = '<speak>今天<voice name="{}">回家看书</voice></speak>'
    result = mandarin.predict(text.format("S0150"), "cv01")
    before, after = np.split(result.f0, [to_frames(result.syllables[2].start)])
    assert np.median(before[before > 0]) < 150 < np.median(after[after > 0])
    with pytest.warns(ProsodyWarning, match="no speaker 'Xiaoxiao', so cv01 speaks"):
        mandarin.predict(text.format("Xiaoxiao"), "cv01")


def test_an_ssml_contour_bends_the_pitch_along_its_time(mandarin):
    plain = mandarin.predict("今天回家看书")
    bent = mandarin.predict(
        '<prosody contour="(0%,+0st) (50%,+6st) (100%,+0st)">今天回家看书</prosody>'
    )
    start, end = plain.syllables[0].start, plain.syllables[-1].end
    asked = np.interp(plain.times - 0.04, [start, (start + end) / 2, end], [0, 6, 0])
    moved = to_semitones(bent.contour_hz) - to_semitones(plain.contour_hz)
    assert np.abs(moved - asked)[plain.voiced].max() < 0.4


def test_edits_come_back_from_their_file(mandarin, tmp_path):
    heard = recording(3, "high")
    data = {
        "format_version": 1,
        "text": heard.text,
        "controls": {"like": True, "shift": 1},
        "pins": {"2": {"target": [150, -5]}},
        "recording": recording_json(Reference.of(heard)),
    }
    (tmp_path / "edits.json").write_text(json.dumps(data), "utf-16")
    edits = Edits.read(tmp_path / "edits.json")
    direct = mandarin.predict(
        heard.text, like=Reference.of(heard), shift=1, pins={2: Pin(target=(150, -5))}
    )
    saved = next(mandarin.predict_many([edits.text], edits.style))
    np.testing.assert_allclose(saved.f0, direct.f0, rtol=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade prosody"),
        ({"text": 5}, "must be strings"),
        ({"controls": {"shfit": 1}}, "Did you mean 'shift'"),
        ({"controls": {"shift": "2"}}, "must be a number"),
        ({"controls": {"like": "take.wav"}}, "damaged"),
        ({"pins": {"0": {"target": [100]}}}, "damaged"),
        ({"pins": {"0": {"emphasis": 99}}}, "emphasis is 99"),
    ],
)
def test_damaged_edits_are_explained(change, message):
    with pytest.raises(ProsodyError, match=message):
        Edits.from_json({"format_version": 1, "text": "好"} | change)


def test_hours_of_breaks_in_one_sentence_are_refused():
    text = "<speak>" + 'a <break time="60s"/>' * 400 + "</speak>"
    with pytest.raises(ProsodyError, match="breaks within one sentence"):
        load(language="en").predict(text)


def test_another_voice_moves_one_speaker_and_shares_the_model():
    own = load(language="en")
    moved = own.with_voice(Voice.of(300, own.voice("bdl").deviation_st), "bdl")
    assert moved.model is own.model
    shift_st = float(moved.voice("bdl").mean_st - own.voice("bdl").mean_st)
    for speaker, expected in (("bdl", shift_st), ("slt", 0)):
        before, after = (x.predict("Take it.", speaker, emphasize="take") for x in (own, moved))
        moves = to_semitones(after.contour_hz) - to_semitones(before.contour_hz)
        np.testing.assert_allclose(moves, expected, atol=1e-3)
