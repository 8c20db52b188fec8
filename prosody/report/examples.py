"""The best, typical and worst sentences of an evaluation, to see and to hear."""

from __future__ import annotations

import io
import warnings
from dataclasses import dataclass, replace

import numpy as np
import soundfile

from prosody.audio.reading import read_audio, resample
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.inference.text import MarkedText
from prosody.report.evaluation import Evaluation
from prosody.report.metrics import HEADLINE
from prosody.report.tally import Sums
from prosody.result import Prosody
from prosody.speech import resynthesize
from prosody.speech.sound import HIGHEST_PEAK
from prosody.units import FRAME_PERIOD, FloatArray, to_frames
from prosody.utterance import Syllable, Utterance

_OF_EACH_KIND = 2
_FEWEST_FRAMES = 100  # A syllable or two would be the best sentence only for being short.
_LONGEST_SECONDS, _MARGIN_SECONDS = 12.0, 0.15
_MOST_LENGTH_DIFFERENCE_SECONDS = 0.05
_RATE, _COMPRESSION = 16_000, 0.7


@dataclass(frozen=True)
class Version:
    """One way of saying a sentence.

    Attributes:
        mp3: None where the recording cannot be read.
    """

    prosody: Prosody
    mp3: bytes | None


@dataclass(frozen=True)
class Example:
    """A sentence, or the start of a long one, without the silence around it.

    Attributes:
        predicted: By each model, given the natural timing.
        errors_st: Each model's centred RMSE on the whole of it.
        cut: Whether its end is left out.
    """

    natural: Version
    predicted: list[Version]
    errors_st: list[float]
    cut: bool


def examples(evaluation: Evaluation) -> dict[str, list[Example]]:
    """Return sentences of each kind, by the models' mean error. None comes twice."""
    sums = Sums(*np.moveaxis(evaluation.sentence_sums[:, :-1], -1, 0))
    frames = sums.frames[:, 0]
    usable = np.flatnonzero(frames >= np.clip(np.median(frames), 1, _FEWEST_FRAMES))
    errors = HEADLINE.of(Sums(*(field[usable] for field in sums)))
    ranked = np.argsort(errors.mean(1), kind="stable")
    count = min(_OF_EACH_KIND, len(ranked) // 3)
    middle = (len(ranked) - count) // 2
    chosen = {"Typical": ranked}
    if count:
        typical = ranked[middle : middle + count]
        chosen = {"Best": ranked[:count], "Typical": typical, "Worst": ranked[::-1][:count]}
    unheard: list[str] = []
    found = {
        kind: [_example(evaluation, int(usable[i]), errors[i], unheard) for i in places]
        for kind, places in chosen.items()
    }
    if unheard:
        warnings.warn(
            f"{len(unheard)} of the report's sentences have no players. {unheard[0]} "
            "Put the audio back, or prepare the corpus again.",
            ProsodyWarning,
            stacklevel=2,
        )
    return found


def _example(evaluation: Evaluation, index: int, errors: FloatArray, unheard: list[str]) -> Example:
    recording = evaluation.corpus[index]
    script = MarkedText(replace(recording, acoustics=None))
    predictions = [next(model.predictor.predict_many([script])) for model in evaluation.models]
    first = recording.syllables[0].start
    count = max(1, sum(s.end - first <= _LONGEST_SECONDS for s in recording.syllables))
    last = recording.syllables[count - 1].end
    span = (max(first - _MARGIN_SECONDS, 0.0), min(last + _MARGIN_SECONDS, recording.duration))
    frames = slice(*to_frames(span))
    try:
        sounds = [
            _recorded(recording),
            *(resynthesize(recording, p, rate=_RATE) for p in predictions),
        ]
        mp3s: list[bytes | None] = [_mp3(*sound, frames) for sound in sounds]
    except (ProsodyError, OSError) as error:
        unheard.append(str(error))
        mp3s = [None] * (1 + len(predictions))
    natural, *predicted = (
        Version(_excerpt(result, count, frames), mp3)
        for result, mp3 in zip([Prosody.natural(recording), *predictions], mp3s, strict=True)
    )
    return Example(natural, predicted, errors.tolist(), count < len(recording.syllables))


def _recorded(recording: Utterance) -> tuple[FloatArray, int]:
    if recording.audio_path is None or not recording.audio_path.is_file():
        raise ProsodyError(f"{recording.audio_path or recording.id} is not there.")
    samples, rate = read_audio(recording.audio_path)
    if abs(len(samples) / rate - recording.duration) > _MOST_LENGTH_DIFFERENCE_SECONDS:
        raise ProsodyError(f"{recording.audio_path} is not the recording that was prepared.")
    return samples, rate


def _mp3(samples: FloatArray, rate: int, frames: slice) -> bytes:
    start, stop = (round(frame * FRAME_PERIOD * rate) for frame in (frames.start, frames.stop))
    samples = resample(samples[start:stop], rate, _RATE)
    samples = samples * (HIGHEST_PEAK / max(np.abs(samples).max(initial=0), 1e-3))
    file = io.BytesIO()
    soundfile.write(file, samples, _RATE, format="MP3", compression_level=_COMPRESSION)
    return file.getvalue()


def _excerpt(result: Prosody, count: int, frames: slice) -> Prosody:
    """Return the first `count` syllables on `frames`, with time counted from there."""
    origin = frames.start * FRAME_PERIOD

    def moved(s: Syllable) -> Syllable:
        return s.timed(s.start - origin, s.final_start - origin, s.end - origin)

    return Prosody(
        result.id,
        result.speaker,
        result.text,
        tuple(map(moved, result.syllables[:count])),
        (frames.stop - frames.start) * FRAME_PERIOD,
        result.contour_hz[frames],
        result.voiced[frames],
        result.energy_db[frames],
        None if result.deviation_st is None else result.deviation_st[frames],
        {name: column[:count] for name, column in result.beliefs.items()},
        language=result.language,
    )
