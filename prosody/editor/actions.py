"""What the page can ask for. Each action takes JSON data whose `edits` are as in their file."""

from __future__ import annotations

import base64
import io
import shutil
import warnings
from collections.abc import Mapping
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from prosody import formats, languages, speech
from prosody.editor.view import view
from prosody.errors import ProsodyError, ProsodyWarning, unknown_name
from prosody.inference.assembly import Prediction
from prosody.inference.edits import Edits, recording_json
from prosody.inference.predictor import Predictor
from prosody.inference.reference import Reference
from prosody.inference.text import MarkedText, respell
from prosody.speech.loudness import usual_gain_db

LONGEST_TEXT, LONGEST_SECONDS = 2000, 600
LONGEST_RECORDING_SECONDS = 120
_KOKORO_LETTERS = {"zh": "z", "en": "ab"}  # that start the names of a language's voices


class Download(NamedTuple):
    """A file for the browser."""

    name: str
    content: bytes
    media_type: str = "application/octet-stream"


class Actions:
    """The editor's work, with one predictor. It keeps nothing between requests.

    Args:
        voice_dir: Holds Kokoro's voices.
    """

    def __init__(self, predictor: Predictor, voice_dir: Path | None = None) -> None:
        self.predictor, self.voice_dir = predictor, voice_dir
        self._kokoro = lru_cache(1)(lambda x: speech.Kokoro(x.partition(":")[2], voice_dir))

    def predict(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """Return what to draw, the warnings, and the choices that suit the text's language."""
        edits, one = self._open(request)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ProsodyWarning)
            result = _predict(edits, one, kernels=True)
        notes = (str(x.message) for x in caught if x.category is ProsodyWarning)
        codes = self.predictor.languages
        return view(result, edits.style, one) | {
            "warnings": list(dict.fromkeys(notes)),
            "languages": {
                x: (one.language if x == result.language else languages.get(x)).name for x in codes
            },
            "speakers": one.speakers,
            "voices": self._voices(one),
            "formats": formats.FORMATS,
        }

    def sound(self, request: Mapping[str, Any]) -> Download:
        """Return the WAV file that `prosody render` writes."""
        import soundfile

        edits, one = self._open(request)
        if edits.voice and edits.voice not in (voices := self._voices(one)):
            raise unknown_name("voice", edits.voice, voices)
        result = _predict(edits, one)
        if edits.voice:
            say, options = self._kokoro(edits.voice).speak, {"speaker": edits.speaker}
            (samples, rate), _ = say(edits.text, one, edits.style, prosody="model", **options)
        else:
            samples, rate = speech.speak(result, usual_gain_db(one, result.speaker))
        encoded = io.BytesIO()
        soundfile.write(encoded, samples, rate, "PCM_16", format="wav")
        return Download("prediction.wav", encoded.getvalue(), "audio/wav")

    def export(self, request: Mapping[str, Any]) -> Download:
        """Return the file of a `format`, or an archive where that has several."""
        name = _field(request, "format", str)
        with TemporaryDirectory() as temporary:
            folder = Path(temporary, "out")
            formats.write([_predict(*self._open(request))], folder, [name])
            files = [path for path in folder.rglob("*") if path.is_file()]
            if len(files) != 1:
                files = [Path(shutil.make_archive(str(Path(temporary, name)), "zip", folder))]
            return Download(files[0].name, files[0].read_bytes())

    def respell(self, request: Mapping[str, Any]) -> dict[str, str]:
        """Return the text in which the `word` of that index has this `reading`."""
        edits, one = self._open(request)
        word, reading = _field(request, "word", int), _field(request, "reading", str)
        return {"text": respell(edits.text, word, reading[:LONGEST_TEXT], one.language)}

    def recording(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """Return the timing and pitch of the base64 `audio`, which says the text."""
        from prosody.audio.reading import read_blocks

        edits, one = self._open(request)
        try:
            content = base64.b64decode(_field(request, "audio", str), validate=True)
        except ValueError as error:
            raise ProsodyError("The audio is not in base64.") from error
        with TemporaryDirectory() as folder:
            path = Path(folder, "recording")
            path.write_bytes(content)
            try:
                seconds = accumulate(len(block) / rate for block, rate in read_blocks(path))
                if any(x > LONGEST_RECORDING_SECONDS for x in seconds):
                    raise ProsodyError(f"{path} is over {LONGEST_RECORDING_SECONDS} s. Cut it.")
                return recording_json(Reference.measure(path, _read(edits, one), one.language))
            except ProsodyError as error:
                raise ProsodyError(str(error).replace(str(path), "The recording")) from error

    def _open(self, request: Mapping[str, Any]) -> tuple[Edits, Predictor]:
        edits = Edits.from_json(request.get("edits"))
        if len(edits.text) > LONGEST_TEXT:
            raise ProsodyError(
                f"The editor takes up to {LONGEST_TEXT:,} characters. Edit a part at a time."
            )
        if edits.language:
            return edits, self.predictor.for_language(edits.language)
        return edits, self.predictor.for_text(edits.text, edits.speaker)

    def _voices(self, one: Predictor) -> list[str]:
        letters = _KOKORO_LETTERS.get(one.language.code)
        files = self.voice_dir.rglob(f"[{letters}]*.bin") if self.voice_dir and letters else ()
        return sorted({f"kokoro:{path.stem}" for path in files})


def _field(request: Mapping[str, Any], name: str, kind: type[Any]) -> Any:
    if not isinstance(request.get(name), kind):
        raise ProsodyError(f"The request needs {name!r}, of type {kind.__name__}.")
    return request[name]


def _read(edits: Edits, one: Predictor) -> MarkedText:
    return one.read(edits.text, speaker=edits.speaker)


def _predict(edits: Edits, one: Predictor, kernels: bool = False) -> Prediction:
    text, style = _read(edits, one), edits.style
    marks = (*text.marks, *style.pins.values())
    asked = [style.duration, getattr(style.like, "duration", None)]
    asked += [x for mark in marks for x in (mark.duration_seconds, mark.pause_seconds)]
    if sum(filter(None, asked)) > LONGEST_SECONDS:
        raise ProsodyError(f"The editor takes up to {LONGEST_SECONDS} s. Edit a part at a time.")
    return next(one.predict_many([text], style, kernels=kernels))
