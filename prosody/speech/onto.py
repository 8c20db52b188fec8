"""Our prosody on any recording of a text, such as another TTS system's output."""

from __future__ import annotations

import os
import tempfile
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import soundfile

import prosody
from prosody.audio import to_mono
from prosody.corpus.prepare import prepare_recording
from prosody.errors import ProsodyWarning
from prosody.inference.predictor import Predictor
from prosody.inference.recordings import enrol
from prosody.inference.style import Style
from prosody.result import Prosody
from prosody.speech.resynthesis import resynthesize
from prosody.speech.sound import Sound

_OWN_SPEAKER = "the recording's speaker"


def speak_onto(
    audio: str | os.PathLike[str] | tuple[Any, int],
    text: str,
    predictor: Predictor | None = None,
    style: Style | None = None,
    *,
    speaker: str | None = None,
    predict_timing: bool = False,
    method: str = "psola",
) -> tuple[Sound, Prosody]:
    """Return a recording of `text` spoken again with predicted prosody, and that prosody.

    Args:
        audio: A file, or samples with their rate, as `torchaudio.load` returns them.
        predictor: By default the bundled model of the text's language.
        speaker: Gives the mean and range of the pitch. By default they are the recording's.
        predict_timing: Change the timing too.
        method: As in `resynthesize`.
    """
    predictor = (predictor or prosody.load()).for_text(text, speaker or "")
    with ExitStack() as held:
        if isinstance(audio, tuple):
            path = Path(held.enter_context(tempfile.TemporaryDirectory())) / "samples.wav"
            soundfile.write(path, to_mono(audio[0]), audio[1], "FLOAT")
        else:
            path = Path(audio)
        name = speaker or _OWN_SPEAKER
        recording = prepare_recording(path, text, speaker=name, language=predictor.language)
        # Preparing has read the text, and has given these warnings already.
        with warnings.catch_warnings(action="ignore", category=ProsodyWarning):
            marked = predictor.read(text, speaker=name)
        # The recording's own syllables have the pronunciations that were heard.
        duration = 0.0 if predict_timing else recording.duration
        marked = marked.said_as(replace(recording, duration=duration))
        if speaker is None:
            predictor = Predictor(enrol(predictor.run, [recording], [name]))
        prediction = next(predictor.predict_many([marked], style))
        return resynthesize(recording, prediction, method=method), prediction
