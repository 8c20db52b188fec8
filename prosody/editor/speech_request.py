"""The body of OpenAI's `POST /v1/audio/speech`, checked, and its voices as ours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from prosody.errors import ProsodyError, nearest, unknown_name
from prosody.inference.predictor import Predictor
from prosody.inference.style import Style
from prosody.speech.cast import KOKORO, PREVIEW, Cast, Role, kokoro_among, kokoro_names, speakers_of
from prosody.speech.engine import Engine, Part

LONGEST_INPUT, LONGEST_SILENCE_SECONDS = 4096, 600
MEDIA_TYPES = {
    "mp3": "audio/mpeg",
    "opus": "audio/ogg",
    "aac": "audio/aac",
    "flac": "audio/flac",
    "wav": "audio/wav",
    "pcm": "audio/pcm",
}
OPENAI_VOICES = {
    "alloy": "af_alloy",
    "ash": "am_fenrir",
    "ballad": "bm_george",
    "cedar": "am_michael",
    "coral": "af_bella",
    "echo": "am_echo",
    "fable": "bm_fable",
    "marin": "af_heart",
    "nova": "af_nova",
    "onyx": "am_onyx",
    "sage": "af_sarah",
    "shimmer": "af_sky",
    "verse": "am_puck",
}
"""Kokoro's voice for each. Its second letter tells a woman's from a man's."""

_CONTROLS = "shift range emphasize emphasis question temperature seed hesitations".split()
_FIELDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("model", "input", "instructions", "response_format", "stream_format"), (str,)),
    "voice": (str, dict),
    "speed": (int, float),
    "speaker": (str,),
    "controls": (dict,),
    "word_times": (bool,),
}


class BadField(ProsodyError):
    """A mistake in one field of a request."""

    def __init__(self, field: str, message: object) -> None:
        super().__init__(str(message))
        self.field = field


@dataclass(frozen=True)
class SpeechRequest:
    """What a client asks for."""

    text: str
    voice: str
    speaker: str
    style: Style
    format: str
    as_events: bool
    word_times: bool
    has_instructions: bool

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> SpeechRequest:
        """Check a request's JSON. A null is as good as a field that is left out."""
        data = {name: value for name, value in data.items() if value is not None}
        for name, value in data.items():
            if name not in _FIELDS:
                raise BadField(
                    name[:80], f"Unknown field {name[:80]!r}.{nearest(name[:80], _FIELDS)}"
                )
            if type(value) not in _FIELDS[name]:
                raise BadField(name, f"{name} must be of type {_FIELDS[name][-1].__name__}.")
        for name in ("model", "input", "voice"):
            if not data.get(name):
                raise BadField(name, f"The request needs {name!r}.")
        for name in ("input", "instructions"):
            if len(data.get(name, "")) > LONGEST_INPUT:
                raise BadField(name, f"{name} may have {LONGEST_INPUT} characters. Split it.")
        for name, valid in (("response_format", MEDIA_TYPES), ("stream_format", ("audio", "sse"))):
            if name in data and data[name] not in valid:
                raise BadField(name, unknown_name(name, data[name][:80], valid))
        voice = data["voice"] if isinstance(data["voice"], str) else data["voice"].get("id")
        if not isinstance(voice, str) or len(voice) > 200:
            raise BadField("voice", "voice must be a name, or an object with a name as its id.")
        if not 0.25 <= data.get("speed", 1) <= 4:
            raise BadField("speed", "speed must be from 0.25 to 4.")
        controls = data.get("controls", {})
        try:
            if unknown := [name for name in controls if name not in _CONTROLS]:
                raise unknown_name("control", unknown[0][:80], _CONTROLS)
            style = Style(rate=data.get("speed", 1), **controls)
            if len(style.emphasized_words) > 100 or len(str(style.emphasize)) > LONGEST_INPUT:
                raise ProsodyError("emphasize may name 100 words.")
        except (ProsodyError, TypeError, OverflowError) as error:
            raise BadField("controls", error) from error
        return cls(
            data["input"],
            voice,
            data.get("speaker", ""),
            style,
            data.get("response_format", "mp3"),
            data.get("stream_format") == "sse",
            data.get("word_times", False),
            bool(data.get("instructions")),
        )


class Voices:
    """The voices that clients may name. None of them is a path, and none is downloaded.

    Args:
        cast: The server's own names. A default voice in it speaks for all of OpenAI's.
    """

    def __init__(self, engine: Engine, cast: Cast) -> None:
        self.engine, self._cast = engine, cast
        roles = (cast.default, *cast.given.values())
        self._fixed = {x.voice[len(KOKORO) :]: x for x in roles if x.voice.startswith(KOKORO)}
        self._kokoro, self._speakers = kokoro_names(engine.voice_dir), speakers_of(engine.predictor)
        self._by_pitch = cache(_by_pitch)
        own = (*cast.given, *OPENAI_VOICES, PREVIEW, *self._speakers, *self._fixed, *self._kokoro)
        self.names = list(dict.fromkeys(own))

    def parts(self, request: SpeechRequest) -> list[Part]:
        """Return what to speak, or refuse the request."""
        try:
            one = self.engine.predictor.for_text(request.text, request.speaker)
            if request.speaker and request.speaker not in one.speakers:
                raise BadField(
                    "speaker", unknown_name("speaker", request.speaker[:80], one.speakers)
                )
            role = self._role(request.voice, one)
            named = {x: self._role(x, one) for x in OPENAI_VOICES} | self._cast.given
            cast = Cast(Role(role.voice, request.speaker or role.speaker), named, self._kokoro)
            parts = self.engine.parts(request.text, cast, request.style, early=True)
        except BadField:
            raise
        except ProsodyError as error:
            raise BadField("input", error) from error
        pauses = [mark.pause_seconds or 0 for part in parts for mark in part.text.marks]
        pauses += [x for part in parts for x in (part.before_seconds, part.after_seconds) if x > 2]
        if sum(pauses) > LONGEST_SILENCE_SECONDS:
            raise BadField("input", f"The breaks may last {LONGEST_SILENCE_SECONDS} s in all.")
        return parts

    def _role(self, name: str, one: Predictor) -> Role:
        default, bare = self._cast.default, name.removeprefix(KOKORO)
        for given, role in self._cast.given.items():
            if given.casefold() == name.casefold():
                return role
        if name in (PREVIEW, *self._speakers):
            return Role(PREVIEW, default.speaker if name == PREVIEW else name)
        if name.lower() in OPENAI_VOICES:
            return self._like(OPENAI_VOICES[name.lower()], one)
        try:
            if bare in self._fixed or kokoro_among(bare, self._kokoro):
                return Role(KOKORO + bare, default.speaker)
        except ProsodyError as error:
            raise BadField("voice", error) from error
        raise BadField("voice", unknown_name("voice", name, self.names))

    def _like(self, wanted: str, one: Predictor) -> Role:
        """Return that voice, or else a woman's or a man's like it in the text's language."""
        default = self._cast.default
        if default.voice != PREVIEW:
            return default
        letters = {"zh": "z", "en": "ab"}.get(one.language.code, "?")
        own = [x for x in self._kokoro if x[0] in letters]
        if (
            alike := [x for x in own if x == wanted]
            or [x for x in own if x[1:2] == wanted[1]]
            or own
        ):
            return Role(KOKORO + alike[0], default.speaker)
        if default.speaker or self.engine.is_own:
            return default
        return Role(PREVIEW, self._by_pitch(one)[wanted[1] == "f"])


def _by_pitch(one: Predictor) -> tuple[str, str]:
    """Return the speakers whom the model heard most among the lower and the higher half."""
    heard, pitch = one.model.speakers.frames.weight, one.model.speakers.pitch.mean.weight
    is_high = (pitch > (pitch.min() + pitch.max()) / 2).flatten()
    low, high = (one.speakers[int((heard.flatten() * x).argmax())] for x in (~is_high, is_high))
    return low, high
