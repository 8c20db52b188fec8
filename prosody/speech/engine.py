"""Speaking a sentence at a time: what `render --from`, `serve` and `stream` share."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from prosody.audio.reading import resample
from prosody.corpus.layouts import Prompt
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.formats.subtitles import Cue, cues, without_markup
from prosody.inference.cues import hurried
from prosody.inference.predictor import BundledPredictor, Predictor, load
from prosody.inference.style import Style, plain
from prosody.inference.text import MarkedText, find_word, naming
from prosody.marks import Mark
from prosody.result import Prosody
from prosody.speech.cast import KOKORO, PREVIEW, Cast, Role, adapted_speaker, kokoro_names, role_of
from prosody.speech.cutting import arriving, sentences
from prosody.speech.kokoro.voice import Kokoro
from prosody.speech.loudness import usual_gain_db
from prosody.speech.parametric.voice import Voice, speak
from prosody.speech.sound import Sound
from prosody.text.punctuation import SENTENCE_ENDS
from prosody.text.records import LONGEST_TEXT
from prosody.text.ssml import is_ssml
from prosody.units import FloatArray

LEAD_SECONDS, TAIL_SECONDS = 0.06, 0.14
"""What a take keeps before its first syllable and after its last."""

_SENTENCE_SECONDS, _CLAUSE_SECONDS = 0.5, 0.25
_FADE_SECONDS = 0.01
_VOICES_KEPT, _FITTING_ROUNDS, _READ_AT_ONCE = 8, 3, 5000


class Part(NamedTuple):
    """What is spoken at one go.

    Attributes:
        before_seconds: Silence that is asked for before it.
        after_seconds: From its last syllable to the next part's first.
        slot_seconds: It is hurried if it would last longer.
    """

    text: MarkedText
    voice: str
    style: Style
    imposed: bool
    before_seconds: float = 0.0
    after_seconds: float = _SENTENCE_SECONDS
    slot_seconds: float | None = None


class Take(NamedTuple):
    """A stretch of speech, with times in seconds.

    Attributes:
        words: As they are written, so "$45" is one.
        cues: Its subtitles.
    """

    samples: FloatArray
    rate: int
    words: list[Cue]
    cues: list[Cue]

    def later(self, seconds: float) -> Take:
        """Return it with all times moved."""
        words, shown = (
            [Cue(round(a + seconds, 3), round(b + seconds, 3), text) for a, b, text in some]
            for some in (self.words, self.cues)
        )
        return self._replace(words=words, cues=shown)


class Engine:
    """Speaks any amount of text in any voices. One thread may use it at a time.

    Args:
        predictor: By default the bundled model of each text's language.
        voice_dir: Holds Kokoro's voices, and perhaps its model. By default they come from the hub.
        voice_model: Kokoro's ONNX file, or its folder.
        prosody: What Kokoro speaks with: "model" or "voice". By default the model, if a speaker is
            named or the predictor is one run's, and else the voice.
        threads: For Kokoro. 0 is one for each core.
    """

    def __init__(
        self,
        predictor: Predictor | None = None,
        voice_dir: str | os.PathLike[str] | None = None,
        voice_model: str | os.PathLike[str] | None = None,
        prosody: str | None = None,
        threads: int = 0,
    ) -> None:
        self.predictor, self.prosody = predictor or load(trainable=False), prosody
        self.is_own = not isinstance(self.predictor, BundledPredictor)
        self.voice_dir = None if voice_dir is None else Path(voice_dir)
        self._voice_model, self._threads = voice_model, threads
        self._first: Kokoro | None = None
        self.voice = lru_cache(_VOICES_KEPT)(self._open)
        self._adapted, self._gain_db = cache(adapted_speaker), cache(usual_gain_db)

    def _open(self, name: str) -> Any:
        if not name.startswith(KOKORO):
            return None if name == PREVIEW else Voice.load(name)
        if self._first is None:
            self._first = Kokoro(
                name[len(KOKORO) :], self.voice_dir, self._voice_model, self._threads
            )
        return self._first.renamed(name[len(KOKORO) :])

    def cast(
        self, voice: str | None = None, speaker: str | None = None, names: Mapping[str, str] = {}
    ) -> Cast:
        """Return the cast of a default voice and of voices by name, each of which is checked."""
        default = role_of(voice or PREVIEW, self.predictor)
        default = Role(default.voice, speaker or default.speaker)
        given = {name: role_of(written, self.predictor) for name, written in names.items()}
        for role in (default, *given.values()):
            self.voice(role.voice)
        return Cast(default, given, kokoro_names(self.voice_dir))

    def parts(
        self,
        text: str,
        cast: Cast,
        style: Style,
        name: str = "",
        early: bool = False,
        slot_seconds: float | None = None,
        **reading: Any,
    ) -> list[Part]:
        """Read a text, and cut it into sentences unless something is asked of it as a whole.

        Args:
            name: Who says it.
            early: Begin with a clause.
            reading: For `Predictor.read`.
        """
        source, around = reading.get("source", ""), reading.pop("around", "")
        with naming(source):
            role = cast.role(name, self.predictor.for_text(text, "", around), source)
            one = self.predictor.for_text(text, role.speaker, around)
        marked = one.read(text, **reading)
        said, marks = marked.utterance, list(marked.marks)
        for word in style.emphasized_words:
            for place in find_word(word, said.syllables, one.language):
                marks = marks or [Mark()] * len(said.syllables)
                stress = marks[place].emphasis + plain(style.emphasis)
                marks[place] = replace(marks[place], emphasis=stress)
        marked, style = replace(marked, marks=marks), replace(style, emphasize=None)
        is_whole = _is_whole(style) or said.timed or slot_seconds is not None
        pieces, parts = [marked] if is_whole else list(sentences(marked, early)), []
        for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
            own = cast.role(piece.voices[0], one, source) if any(piece.voices[:1]) else role
            speaker = own.speaker if own is role or own.speaker in one.speakers else ""
            with naming(source):
                one.model.speakers.index(speaker or None)
            imposed = bool(speaker or self.is_own or style.like or said.timed)
            last, marks = piece.utterance.syllables[-1], list(piece.marks)
            goes_on = following and following.utterance.text[:1].islower()  # "Why?" she asked.
            ends = last.punctuation in SENTENCE_ENDS and not goes_on
            after = _SENTENCE_SECONDS if ends else _CLAUSE_SECONDS
            after /= plain(style.rate)
            if marks and marks[-1].pause_seconds is not None:
                after, marks[-1] = marks[-1].pause_seconds, replace(marks[-1], pause_seconds=None)
            spoken = replace(piece.utterance, speaker=speaker or self._adapted(one))
            parts.append(
                Part(
                    replace(piece, utterance=spoken, marks=marks, voices=(), lead_seconds=None),
                    own.voice,
                    replace(style, question=False) if following else style,
                    imposed if self.prosody is None else self.prosody == "model",
                    piece.lead_seconds or 0.0,
                    after,
                    slot_seconds,
                )
            )
        return parts

    def script(
        self,
        prompt: Prompt,
        cast: Cast,
        style: Style,
        around: str = "",
        encoding: str | None = None,
    ) -> Iterator[Part]:
        """Yield the parts of a file's line or cue. A very long line is read bit by bit."""
        reading: dict[str, Any] = {"source": prompt.source, "around": around}
        if len(prompt.text) > LONGEST_TEXT // 2 and not prompt.textgrid:
            pieces: Iterable[str] = filter(str.strip, arriving([prompt.text]))
        else:
            pieces = [prompt.text]
            reading |= {"textgrid": prompt.textgrid, "encoding": encoding}
        for text in pieces:
            yield from self.parts(
                text, cast, style, prompt.speaker, False, prompt.slot_seconds, **reading
            )

    def say(self, part: Part) -> Take:
        """Speak one part. What comes out depends on nothing that was spoken before."""
        style = part.style
        with naming(part.text.source):
            pieces, asked = self._plan(part, style)
            for _ in range(_FITTING_ROUNDS):
                seconds = asked.syllables[-1].end - asked.syllables[0].start
                quicker = hurried(style, seconds, part.slot_seconds or seconds)
                if plain(quicker.rate) < 1.005 * plain(style.rate):
                    break
                pieces, asked = self._plan(part, style := quicker)
            sounds = list(pieces)
        rate, start = sounds[0].rate, asked.syllables[0].start - LEAD_SECONDS
        size = round((asked.syllables[-1].end + TAIL_SECONDS - start) * rate)
        padded = np.pad(np.concatenate([sound.samples for sound in sounds]), rate)
        samples = padded[rate + round(start * rate) :][:size].astype(np.float32)
        fade = np.linspace(0, 1, round(_FADE_SECONDS * rate), dtype=np.float32)
        samples[: len(fade)] *= fade
        samples[-len(fade) :] *= fade[::-1]
        asked = replace(asked, written=without_markup(asked))
        groups = (list(group) for _, group in groupby(asked.words, lambda word: word.offsets))
        words = [Cue(x[0].start, x[-1].end, x[0].written or x[0].text) for x in groups]
        return Take(samples, rate, words, list(cues(asked))).later(-start)

    @torch.no_grad()
    def _plan(self, part: Part, style: Style) -> tuple[Iterable[Sound], Prosody]:
        """Return the prosody, and the sound, which is made only when it is asked for."""
        text, voice = replace(part.text, source=""), self.voice(part.voice)
        one = self.predictor.for_language(text.utterance.language)
        if isinstance(voice, Kokoro):
            return voice.perform(text, one, style, "model" if part.imposed else "voice")
        (asked,) = one.predict_many([text], style)
        gain_db = self._gain_db(one, asked.speaker)
        return map(voice.speak if voice else speak, [asked], [gain_db]), asked

    def read(self, text: str | Iterable[str], cast: Cast, style: Style) -> Iterator[Part]:
        """Yield the parts of a text, which may still be arriving. The first is a clause."""
        if isinstance(text, str):
            if len(text) <= _READ_AT_ONCE or _is_whole(style) or style.question or is_ssml(text):
                yield from self.parts(text, cast, style, early=True)
                return
            text = [text]
        elif _is_whole(style):
            raise ProsodyError("pins, like and duration need the whole text. Give a string.")
        around = ""
        for piece in arriving(text):
            try:
                parts = self.parts(piece, cast, style, early=not around, around=around)
            except ProsodyError as error:
                if any(map(str.isalnum, piece)):
                    warnings.warn(f"{error} It is left out.", ProsodyWarning, stacklevel=2)
            else:
                around = parts[0].text.utterance.text
                yield from parts

    def flow(self, parts: Iterable[Part], rate: int | None = None) -> Iterator[Take]:
        """Yield takes that follow one another, each with the silence after it.

        Args:
            rate: By default that of the first voice.
        """
        reached = 0
        for part in parts:
            take = self.say(part)
            rate = rate or take.rate
            gap = max(part.after_seconds - LEAD_SECONDS - TAIL_SECONDS, 0)
            edges = round(part.before_seconds * rate), round(gap * rate)
            samples = np.pad(resample(take.samples, take.rate, rate), edges).astype(np.float32)
            yield take._replace(samples=samples, rate=rate).later((reached + edges[0]) / rate)
            reached += len(samples)

    def stream(
        self,
        text: str | Iterable[str],
        voice: str | None = None,
        style: Style | None = None,
        *,
        speaker: str | None = None,
        cast: Mapping[str, str] | None = None,
        rate: int | None = None,
    ) -> Iterator[Take]:
        """Yield speech a sentence at a time, with times that count from the stream's start.

        Args:
            text: Plain text, Markdown or SSML, whole or in chunks of any size as they arrive.
            voice: As `--voice` takes it. By default the preview voice.
            cast: Voices for the names in SSML's `voice`.
        """
        roles = self.cast(voice, speaker, cast or {})
        return self.flow(self.read(text, roles, style or Style()), rate)


def _is_whole(style: Style) -> bool:
    return bool(style.pins or style.like is not None or style.duration is not None)


@cache
def _bundled() -> Engine:
    return Engine()


def stream(text: str | Iterable[str], *arguments: Any, **options: Any) -> Iterator[Take]:
    """Do `Engine.stream` with the bundled models."""
    return _bundled().stream(text, *arguments, **options)
