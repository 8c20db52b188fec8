"""The preprocessed folder of ming024's FastSpeech 2."""

from __future__ import annotations

import json
import warnings
from pathlib import Path

import numpy as np

from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import safe_name
from prosody.formats.options import Options
from prosody.formats.stacks.frames import f0_at
from prosody.formats.stacks.statistics import QUANTITIES, Scale, read_fastspeech2
from prosody.formats.stacks.tokens import TokenWriter
from prosody.formats.staging import Staging
from prosody.result import Prosody
from prosody.units import FloatArray, IntArray

_VALIDATED_EVERY, _MOST_VALIDATED = 20, 512
_SAME_SECONDS = 0.1  # Decoders differ by this much in how they pad an MP3.


class FastSpeech2(TokenWriter):
    """Holds pitch and energy back to the end, when their statistics are known."""

    spelling, sample_rate, hop = "fastspeech2", 22_050, 256

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._given = read_fastspeech2(options.statistics) if options.statistics else None
        self._speakers: dict[str, int] = {}
        self._held: dict[str, dict[str, FloatArray]] = {name: {} for name in QUANTITIES}
        self._lines: list[str] = []
        self._recorded = True
        self._unheard: list[ProsodyError] = []

    def add(self, result: Prosody) -> None:
        tokens = self.tokens(result, log_pitch=False, every_frame=False)
        # The stack cuts the silence off both ends of the audio, and the mel to the durations.
        spoken = [i for i, phone in enumerate(tokens.phones) if phone.role != "silence"]
        kept = slice(spoken[0], spoken[-1] + 1)
        speaker, name = safe_name(result.speaker), safe_name(result.id)
        self._speakers.setdefault(speaker, len(self._speakers))
        self.files.save(f"duration/{speaker}-duration-{name}.npy", tokens.frames[kept])
        frames = np.arange(tokens.frames[: kept.start].sum(), tokens.frames[: kept.stop].sum())
        self.files.save(f"f0/{speaker}-f0-{name}.npy", f0_at(result, frames * self._stft.period))
        for quantity, values in tokens.features.items():
            self._held[quantity][f"{quantity}/{speaker}-{quantity}-{name}.npy"] = values[kept]
        labels = " ".join(phone.label for phone in tokens.phones[kept])
        text = " ".join(result.text.replace("|", " ").split())
        self._lines.append(f"{name}|{speaker}|{{{labels}}}|{text}\n")
        self._recorded &= result.deviation_st is None
        if result.audio_path is not None:
            try:
                mel = self._mel(result.audio_path, tokens.frames.sum(), frames)
            except ProsodyError as error:
                self._unheard.append(error)
            else:
                self.files.save(f"mel/{speaker}-mel-{name}.npy", mel)

    def _mel(self, audio: Path, count: int, kept: IntArray) -> FloatArray:
        from prosody.audio import read_audio
        from prosody.formats.stacks.mel import log_mel

        mel = log_mel(read_audio(audio, self._stft.sample_rate)[0], self._stft)
        if abs(len(mel) - count) * self._stft.period > _SAME_SECONDS + self._stft.period:
            raise ProsodyError(f"{audio} has changed since it was prepared.")
        return mel.take(kept, 0, mode="clip")

    def _write_lists(self) -> None:
        """Hold some recordings out. Predictions are not trained on, so both lists have them all."""
        train = validation = self._lines
        if self._recorded and len(train) > 1:
            step = max(_VALIDATED_EVERY, -(-len(train) // _MOST_VALIDATED))
            # Counting from the end holds one out of the smallest corpus too.
            held = range(len(train) - 1, -1, -step)
            validation = [train[place] for place in reversed(held)]
            train = [line for place, line in enumerate(train) if place not in held]
        self.files.write("train.txt", "".join(train))
        self.files.write("val.txt", "".join(validation))

    def finish(self) -> None:
        self._write_lists()
        if self._unheard:
            message = f"{len(self._unheard)} recordings have no mel spectrogram. {self._unheard[0]}"
            warnings.warn(message, ProsodyWarning, stacklevel=2)
        if self._given is None:
            warnings.warn(
                "fastspeech2 pitch and energy are normalised over these sentences, which suits "
                "training a new model. For a trained one, give its stats.json with --stats.",
                ProsodyWarning,
                stacklevel=2,
            )
        statistics = self._given or {
            quantity: _measured(list(held.values())) for quantity, held in self._held.items()
        }
        for quantity, held in self._held.items():
            scale = Scale(*statistics[quantity][2:])
            for name, values in held.items():
                self.files.save(name, scale.standardised(values).astype(np.float32))
        self.files.write("stats.json", json.dumps(statistics))
        self.files.write("speakers.json", json.dumps(self._speakers))


def _measured(sentences: list[FloatArray]) -> list[float]:
    """Return [min, max, mean, deviation]: the last two without outliers, the first two z-scored."""
    usual = []
    for values in sentences:
        lower, upper = np.percentile(values, [25, 75])
        fence = 1.5 * (upper - lower)
        usual.append(values[(values >= lower - fence) & (values <= upper + fence)])
    pooled = np.concatenate(usual)
    deviation = float(pooled.std())
    scale = Scale(float(pooled.mean()), deviation if deviation > 1e-6 else 1.0)
    scores = scale.standardised(np.concatenate(sentences))
    return [float(scores.min()), float(scores.max()), scale.mean, scale.deviation]
