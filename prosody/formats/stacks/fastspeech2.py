"""The preprocessed folder of ming024's FastSpeech 2, without the mel spectrograms."""

from __future__ import annotations

import json
import warnings

import numpy as np

from prosody.errors import ProsodyWarning
from prosody.files import safe_name
from prosody.formats.options import Options
from prosody.formats.stacks.spelling import FASTSPEECH2
from prosody.formats.stacks.statistics import QUANTITIES, Scale, read_fastspeech2
from prosody.formats.stacks.tokens import TokenWriter
from prosody.formats.staging import Staging
from prosody.result import Prosody
from prosody.units import FloatArray


class FastSpeech2(TokenWriter):
    """Holds pitch and energy back to the end, when their statistics are known."""

    spelling, sample_rate, hop = FASTSPEECH2, 22_050, 256

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._given = read_fastspeech2(options.statistics) if options.statistics else None
        self._speakers: dict[str, int] = {}
        self._held: dict[str, dict[str, FloatArray]] = {name: {} for name in QUANTITIES}

    def add(self, result: Prosody) -> None:
        tokens = self.tokens(result, log_pitch=False, every_frame=False)
        # The stack cuts the silence off both ends of the audio, and the mel to the durations.
        spoken = [i for i, phone in enumerate(tokens.phones) if phone.role != "silence"]
        kept = slice(spoken[0], spoken[-1] + 1)
        speaker, name = safe_name(result.speaker), safe_name(result.id)
        self._speakers.setdefault(speaker, len(self._speakers))
        self.files.save(f"duration/{speaker}-duration-{name}.npy", tokens.frames[kept])
        for quantity, values in tokens.features.items():
            self._held[quantity][f"{quantity}/{speaker}-{quantity}-{name}.npy"] = values[kept]
        labels = " ".join(phone.label for phone in tokens.phones[kept])
        text = " ".join(result.text.replace("|", " ").split())
        self.files.append("train.txt", f"{name}|{speaker}|{{{labels}}}|{text}\n")

    def finish(self) -> None:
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
