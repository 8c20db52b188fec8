"""Speaking with Kokoro: with our model's prosody, or with its own under our controls."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from scipy.ndimage import binary_dilation, uniform_filter1d

from prosody.errors import unknown_name
from prosody.inference.predictor import Predictor, load
from prosody.inference.style import Style
from prosody.inference.text import MarkedText
from prosody.languages import Language
from prosody.languages.en.language import English
from prosody.nn.voice import Voice
from prosody.progress import progress
from prosody.result import Prosody
from prosody.speech.kokoro import english, graphs
from prosody.speech.kokoro.graphs import FRAME_SECONDS, PITCH_SECONDS, RATE, Encoded, Frames
from prosody.speech.kokoro.tokens import (
    MOST_TOKENS,
    Spelt,
    Tokens,
    edges_of,
    ids_of,
    mark_after,
    spell,
    with_edges,
)
from prosody.speech.sound import Sound, laid_out, unclipped
from prosody.speech.vocoder import HIGHEST_HZ, LOWEST_HZ
from prosody.text import split_sentences
from prosody.units import (
    FRAME_PERIOD,
    PAUSE_SECONDS,
    BoolArray,
    FloatArray,
    IntArray,
    to_frames,
    to_hertz,
    to_semitones,
)
from prosody.utterance import Syllable, Utterance

SOURCES = ("model", "voice")

_SENTENCES_KEPT, _SENTENCES_MEASURED = 32, 4
_LONGEST_PAUSE_SECONDS = 1.0  # Kokoro fills a longer one with sounds of its own.
_VOICED_HZ = 55.0  # Its pitch slides to 0 around a silence.
_STEEPEST_ST, _DEEPEST_ST = 1.5, 8.0  # From one frame to the next, and below the median.
_WIDENING = (0.7, 2.0)
_AWAY_ST, _FULL_PERCENTILE = 1.0, 90
_BLEND_SECONDS = 0.015
_FADE_SECONDS = (0.03, 0.08)  # From speech to where a pause starts to fade, and is silent.


class _Sentence(NamedTuple):
    part: slice
    tokens: Tokens


class _Alone(NamedTuple):
    """A sentence as Kokoro would say it."""

    encoded: Encoded
    durations: IntArray
    frames: Frames


class Kokoro:
    """One of Kokoro's voices. It needs the extra `kokoro`.

    Args:
        name: Such as `af_heart` or `zf_xiaobei`, or a blend such as `af_bella(2)+af_sky(1)`.
            Those that begin with `b` are British, and a blend has its strongest voice's accent.
        voice_dir: Holds `NAME.bin`, and perhaps `model.onnx`. By default both come from the hub.
        model: Kokoro's ONNX file, or its folder.
        threads: For ONNX Runtime. 0 is one for each core.
    """

    def __init__(
        self,
        name: str,
        voice_dir: str | os.PathLike[str] | None = None,
        model: str | os.PathLike[str] | None = None,
        threads: int = 0,
    ) -> None:
        self._folder = None if voice_dir is None else Path(voice_dir)
        self._become(name)
        self._model = graphs.find_model(None if model is None else Path(model), self._folder)
        self._graphs = graphs.Graphs(self._model, threads)

    def _become(self, name: str) -> None:
        self.name, self._styles = name, graphs.read_styles(name, self._folder)
        shares = graphs.blend(name)
        self._british = max(shares, key=shares.__getitem__).startswith(("bf_", "bm_"))
        self._alone = lru_cache(_SENTENCES_KEPT)(self._say_alone)

    def renamed(self, name: str) -> Kokoro:
        """Return another voice that shares this one's model in memory."""
        other = copy.copy(self)
        other._become(name)
        return other

    @property
    def identity(self) -> bytes:
        """Differs between two voices, or two model files, that may sound different."""
        status = self._model.stat()
        stamp = self._british, status.st_size, status.st_mtime_ns
        return repr(stamp).encode() + self._styles.tobytes()

    def speak(
        self,
        text: str,
        predictor: Predictor | None = None,
        style: Style | None = None,
        *,
        speaker: str | None = None,
        prosody: str | None = None,
    ) -> tuple[Sound, Prosody]:
        """Return plain text or SSML as speech at 24 kHz, and the prosody that was asked for.

        Args:
            predictor: By default the bundled model of the text's language.
            speaker: The model's, whose melody and timing are taken.
            prosody: "model" imposes the prediction, at this voice's level and range. "voice"
                keeps Kokoro's own, and applies only the controls. That is the default, unless
                a speaker is named or the style is `like` a recording.
        """
        pieces, asked = self.stream(text, predictor, style, speaker=speaker, prosody=prosody)
        return Sound(np.concatenate([piece.samples for piece in pieces]), RATE), asked

    def stream(
        self,
        text: str,
        predictor: Predictor | None = None,
        style: Style | None = None,
        *,
        speaker: str | None = None,
        prosody: str | None = None,
    ) -> tuple[Iterator[Sound], Prosody]:
        """Do as `speak`, but make the sound a sentence at a time, as it is asked for."""
        predictor = (predictor or load(trainable=False)).for_text(text, speaker or "")
        marked, style = predictor.read(text, speaker=speaker or ""), style or Style()
        if prosody is None:
            prosody = "voice" if style.like is None and not speaker else "model"
        return self.perform(marked, predictor, style, prosody)

    def perform(
        self, marked: MarkedText, predictor: Predictor, style: Style, prosody: str
    ) -> tuple[Iterator[Sound], Prosody]:
        """Do as `stream`, with a text that the predictor has read."""
        language = predictor.language
        if prosody not in SOURCES:
            raise unknown_name("source of prosody", prosody, SOURCES)
        plan = self._impose if prosody == "model" else self._steer
        with torch.no_grad():
            asked, sentences = plan(predictor, marked, style)
        volumes_db = [mark.volume_db for mark in marked.marks]
        sounds = (
            self._say(sentence, asked, language, volumes_db)
            for sentence in (
                progress(sentences, "speaking", unit="sentence") if sentences[3:] else sentences
            )
        )
        pieces = laid_out(sounds, round(asked.duration * RATE), RATE)
        return (Sound(piece, RATE) for piece in pieces), replace(asked, speaker=self.name)

    def _spell(self, said: Utterance | Prosody, language: Language) -> list[Spelt]:
        if isinstance(language, English):
            return english.spell(said.syllables, said.text, self._british)
        return spell(said.syllables, language)

    def _say_alone(self, text: str) -> _Alone:
        style = self._styles[min(len(text), len(self._styles)) - 1]
        encoded = self._graphs.encode(ids_of(text), style)
        durations = np.rint(encoded.lengths).clip(min=1).astype(np.int64)
        return _Alone(encoded, durations, self._graphs.frames(encoded, durations))

    def _own(
        self, syllables: Sequence[Syllable], sentences: Iterable[_Sentence]
    ) -> tuple[tuple[Syllable, ...], FloatArray, list[_Sentence]]:
        """Return Kokoro's own timing and contour, and the sentences with its own pauses."""
        timed, contours, paused, reached = [], [], [], 0.0
        for part, written in sentences:
            _, durations, frames = self._alone(written.text)
            paused.append(_Sentence(part, tokens := written.pausing(durations)))
            for syllable, edges in zip(syllables[part], tokens.heard(durations), strict=True):
                timed.append(with_edges(syllable, np.round(reached + np.array(edges), 9)))
            contours.append(_contour_hz(frames.f0_hz))
            reached += FRAME_SECONDS * int(durations.sum())
        return tuple(timed), np.concatenate(contours), paused

    def _impose(
        self, predictor: Predictor, marked: MarkedText, style: Style
    ) -> tuple[Prosody, list[_Sentence]]:
        """Predict in the level and the range that Kokoro has on the text's first sentences."""
        said, language = marked.utterance, predictor.language
        opening = said.syllables[: split_sentences(said.syllables)[:_SENTENCES_MEASURED][-1].stop]
        plain = next(predictor.predict_many([MarkedText(replace(said, syllables=opening))]))
        measured = _sentences(
            plain.syllables, language, _gaps(plain), False, self._spell(said, language)
        )
        own_hz = [self._alone(tokens.text).frames.f0_hz for _, tokens in measured]
        # Its slides into creak are left out: a voice that is led down to them creaks throughout.
        theirs = to_semitones(np.concatenate([x[_steady(x)] for x in own_hz]).clip(min=LOWEST_HZ))
        ours = to_semitones(
            plain.contour_hz[plain.voiced] if plain.voiced.any() else plain.contour_hz
        )
        widening = float(np.clip(theirs.std() / max(ours.std(), 1e-3), *_WIDENING))

        own = predictor.voice(plain.speaker)
        mean_st = float(np.median(theirs)) + widening * (own.mean_st - float(np.median(ours)))
        moved = predictor.with_voice(Voice(mean_st, widening * own.deviation_st), plain.speaker)
        asked = next(moved.predict_many([marked], style))
        return asked, _sentences(
            asked.syllables, language, _gaps(asked), False, self._spell(asked, language)
        )

    def _steer(
        self, predictor: Predictor, marked: MarkedText, style: Style
    ) -> tuple[Prosody, list[_Sentence]]:
        """Apply the controls to Kokoro's own pitch and timing."""
        said = marked.utterance
        gaps = np.array([PAUSE_SECONDS * ((s.break_level or 0) >= 3) for s in said.syllables])

        def steer(sentences: list[_Sentence]) -> tuple[Prosody, list[_Sentence]]:
            timed, own_hz, paused = self._own(said.syllables, sentences)
            if style.question > 0 and "stressed" in predictor.language.inventory.tone_groups:
                own_hz = _without_final_fall(own_hz, timed)
            utterance = replace(said, syllables=timed, duration=len(own_hz) * FRAME_PERIOD)
            given = replace(marked, utterance=utterance, contour_hz=own_hz)
            return next(predictor.predict_many([given], style)), paused

        spelt = self._spell(said, predictor.language)
        sentences = _sentences(said.syllables, predictor.language, gaps, True, spelt)
        asked, paused = steer(sentences)
        # A pause that the controls ask for needs a mark to live in, unless Kokoro makes one there.
        housed = np.concatenate([tokens.lasts for _, tokens in paused]) > 0
        wanted = _gaps(asked) * (~housed | (_gaps(asked) > _LONGEST_PAUSE_SECONDS))
        again = _sentences(
            said.syllables, predictor.language, np.maximum(gaps, wanted), True, spelt
        )
        return (asked, paused) if again == sentences else steer(again)

    def _say(
        self,
        sentence: _Sentence,
        asked: Prosody,
        language: Language,
        volumes_db: Sequence[float],
    ) -> tuple[int, FloatArray]:
        """Return the sample at which a sentence's sound begins, and the sound."""
        encoded, own, frames = self._alone(sentence.tokens.text)
        syllables = asked.syllables[sentence.part]
        durations, origin = sentence.tokens.fit(own, [edges_of(s, language) for s in syllables])
        spoken = to_frames([syllables[0].start, syllables[-1].end]).tolist()
        own_hz = np.take(
            _contour_hz(frames.f0_hz), np.arange(*spoken) - to_frames(origin), mode="clip"
        )
        heard = asked.voiced[slice(*spoken)]
        same_pitch = np.allclose(own_hz[heard], asked.contour_hz[slice(*spoken)][heard], rtol=1e-3)
        changed = not (same_pitch and np.array_equal(durations, own))
        if changed:
            frames = self._graphs.frames(encoded, durations)
            at = to_frames(origin + PITCH_SECONDS * np.arange(len(frames.f0_hz)))
            near = at.clip(0, len(asked.voiced) - 1)
            wanted = asked.voiced[near] & (at >= spoken[0]) & (at < spoken[1])
            # Kokoro's own pitch runs on through most consonants, and so must ours.
            voiced = binary_dilation(wanted, iterations=2) | (frames.f0_hz > _VOICED_HZ)
            f0_hz = asked.contour_hz[near].clip(LOWEST_HZ, HIGHEST_HZ)
            frames = frames._replace(
                f0_hz=f0_hz * voiced * (_gate(syllables, FRAME_PERIOD * at) > 0),
                energy=_supported(frames, f0_hz, wanted, syllables, FRAME_PERIOD * at),
            )
        samples = self._graphs.decode(encoded, frames)
        times = origin + np.arange(len(samples)) / RATE
        if changed:
            samples = samples * _gate(syllables, times)
        if any(volumes_db[sentence.part]):
            inner = [(s.start + _BLEND_SECONDS, s.end - _BLEND_SECONDS) for s in syllables]
            knots = np.maximum.accumulate(np.ravel(inner))
            gain_db = np.interp(times, knots, np.repeat(volumes_db[sentence.part], 2))
            samples = samples * 10 ** (gain_db / 20)
        return round(origin * RATE), unclipped(samples, RATE).samples


def _supported(
    own: Frames,
    f0_hz: FloatArray,
    voiced: BoolArray,
    syllables: Sequence[Syllable],
    times: FloatArray,
) -> FloatArray:
    """Return Kokoro's energy, held up in the rimes that we lead away from its own pitch.

    It lets the energy sink where it means to creak, and then creaks at any pitch that it is given.
    """
    energy, lift = own.energy.ravel(), np.zeros(len(times), np.float32)
    away_st = abs(to_semitones(f0_hz) - to_semitones(own.f0_hz.clip(min=_VOICED_HZ)))
    for syllable in syllables:
        rime = voiced & (times >= syllable.final_start) & (times < syllable.end)
        if rime.any() and away_st[rime].mean() > _AWAY_ST:
            lift[rime] = np.percentile(energy[voiced], _FULL_PERCENTILE) - energy[rime]
    return own.energy + uniform_filter1d(lift.clip(min=0), 3)


def _gate(syllables: Sequence[Syllable], times: FloatArray) -> FloatArray:
    """Return 0 inside pauses and 1 in speech. Kokoro holds a nasal on through a stretched pause."""
    knots = [0.0]
    for s, after in pairwise(syllables):
        if after.start - s.end > 2 * _FADE_SECONDS[1]:
            knots += [
                *(s.end + x for x in _FADE_SECONDS),
                *(after.start - x for x in _FADE_SECONDS[::-1]),
            ]
    return np.asarray(np.interp(times, knots, [1.0, *[1.0, 0.0, 0.0, 1.0] * (len(knots) // 4)]))


def _gaps(timed: Prosody) -> FloatArray:
    return np.array([*(after.start - s.end for s, after in pairwise(timed.syllables)), 0.0])


def _sentences(
    syllables: Sequence[Syllable],
    language: Language,
    gaps: FloatArray,
    as_written: bool,
    spelt: Sequence[Spelt],
) -> list[_Sentence]:
    """Cut a text into what Kokoro says in one breath.

    Args:
        gaps: Seconds after each syllable. A pause gets a mark.
        as_written: Whether punctuation gets one even with no pause.
    """
    written = list(map(mark_after, syllables))
    paused = gaps.round(6) >= PAUSE_SECONDS
    marks = [m or "," if p else m * as_written for m, p in zip(written, paused, strict=True)]

    def pieces(start: int, stop: int) -> Iterator[_Sentence]:
        last = written[stop - 1] or ("." if stop == len(syllables) else ",")
        own = [*marks[start : stop - 1], last]
        tokens = Tokens.of(syllables[start:stop], own, language, spelt[start:stop])
        if len(tokens.text) <= MOST_TOKENS:
            yield _Sentence(slice(start, stop), tokens)
            return
        for part in split_sentences(syllables[start:stop], 2 * (stop - start) // 3):
            yield from pieces(start + part.start, start + part.stop)

    stops = {part.stop for part in split_sentences(syllables)}
    stops.update((1 + np.flatnonzero(gaps > _LONGEST_PAUSE_SECONDS)).tolist())
    return [piece for edges in pairwise([0, *sorted(stops)]) for piece in pieces(*edges)]


def _contour_hz(f0_hz: FloatArray) -> FloatArray:
    """Return Kokoro's pitch on our frames, in straight lines where it is not steady."""
    steady = np.flatnonzero(_steady(f0_hz))
    ours = FRAME_PERIOD * np.arange(int(to_frames(PITCH_SECONDS * len(f0_hz))))
    pitch_st = to_semitones(f0_hz[steady].clip(min=LOWEST_HZ))
    return to_hertz(np.interp(ours, PITCH_SECONDS * steady, pitch_st))


def _without_final_fall(contour_hz: FloatArray, timed: Sequence[Syllable]) -> FloatArray:
    """Keep the last two syllables from sinking. A rise on Kokoro's fall into creak is not heard."""
    start, ending, end = to_frames([timed[0].start, timed[-2:][0].start, timed[-1].end]).tolist()
    floor_hz = np.median(contour_hz[start : end + 1])
    reached = np.interp(np.arange(len(contour_hz)), [ending, (ending + end) / 2], [0, 1])
    return np.asarray(contour_hz + reached * (floor_hz - contour_hz).clip(min=0))


def _steady(f0_hz: FloatArray) -> BoolArray:
    """Return where Kokoro's pitch is a melody, and no slide into silence or creak."""
    pitch_st, voiced = to_semitones(f0_hz.clip(min=1)), f0_hz > _VOICED_HZ
    if not voiced.any():
        return ~voiced
    high = pitch_st > np.median(pitch_st[voiced]) - _DEEPEST_ST
    steady = voiced & high & (abs(np.gradient(pitch_st)) < _STEEPEST_ST)
    return np.asarray(steady if steady.any() else voiced)
