"""The stored preview voice, and how it speaks."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import safetensors
import safetensors.torch
import torch
from torch import Tensor, nn

from prosody import ops
from prosody.audio.features import RATE
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import atomic
from prosody.inventory import Inventory
from prosody.languages.registry import by_code
from prosody.result import Prosody
from prosody.speech import vocoder
from prosody.speech.loudness import follow_energy
from prosody.speech.parametric.cepstra import CEPSTRA, to_spectra
from prosody.speech.parametric.network import STREAMS, Inputs, Outputs, StateNetwork
from prosody.speech.phone_table import PhoneTable, first_table
from prosody.speech.sound import Sound, unclipped
from prosody.speech.states import States, frame_states, voicing
from prosody.units import to_semitones

FORMAT_VERSION = 2
"""Version 1 names no language, inventory or width."""

BUNDLED = Path(__file__).parents[2] / "bundled" / "voice.safetensors"

_METADATA_KEY = "prosody-voice"
_STATES_AT_ONCE = 2048
_SHARPENING = 0.25
_FREE_VARIANCE = 1e4
_LENDING_LANGUAGE = "en"  # Its voice has single phones, which can stand in for any others.


class Voice(nn.Module):
    """A `StateNetwork`, and what turns its outputs into spectra.

    Args:
        speakers: Whom the network learns from.
        timbres: Those of them that it speaks as.
        credit: For the recordings.
        table: The phones that it learns.
        width: Of the network.

    Attributes:
        centre: The mean that the network's outputs are standardised by, shape (STREAMS, 3).
        scale: The deviation, likewise.
        colour: Each speaker's mean of each stream, shape (speakers, STREAMS).
        pitch_st: Each speaker's median pitch, shape (speakers,).
    """

    centre: Tensor
    scale: Tensor
    colour: Tensor
    pitch_st: Tensor

    def __init__(
        self,
        speakers: Sequence[str],
        timbres: Sequence[str],
        credit: str = "",
        table: PhoneTable | None = None,
        width: int = 256,
    ) -> None:
        super().__init__()
        self.speakers, self.timbres, self.credit = list(speakers), list(timbres), credit
        self.table, self.width = table or first_table(), width
        self.network = StateNetwork(len(speakers), width, table=self.table)
        self.register_buffer("centre", torch.zeros(STREAMS, 3))
        self.register_buffer("scale", torch.ones(STREAMS, 3))
        self.register_buffer("colour", torch.zeros(len(speakers), STREAMS))
        self.register_buffer("pitch_st", torch.zeros(len(speakers)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one safetensors file, in half precision."""
        arguments = {"speakers": self.speakers, "timbres": self.timbres, "credit": self.credit}
        description = json.dumps(
            {
                "format_version": FORMAT_VERSION,
                "voice": arguments | {"width": self.width},
                "language": self.table.language,
                "inventory": self.table.inventory.describe(),
            }
        )
        state = {name: tensor.half() for name, tensor in self.state_dict().items()}
        with atomic(Path(path)) as partial:
            partial.write_bytes(safetensors.torch.save(state, {_METADATA_KEY: description}))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Voice:
        """Read what `save` wrote."""
        try:
            with safetensors.safe_open(path, "pt") as file:
                description = json.loads(file.metadata()[_METADATA_KEY])
            if description["format_version"] > FORMAT_VERSION:
                raise ProsodyError(f"{path} is from a newer version of prosody. Upgrade prosody.")
            table = first_table()
            if "inventory" in description:
                table = PhoneTable(Inventory(**description["inventory"]), description["language"])
            # Building the network draws numbers, which must not change the caller's next ones.
            with torch.random.fork_rng(devices=[]):
                voice = cls(**description["voice"], table=table)
            voice.load_state_dict(safetensors.torch.load_file(path))
        except (
            safetensors.SafetensorError,
            KeyError,
            OSError,
            RuntimeError,
            TypeError,
            ValueError,
        ) as error:
            raise ProsodyError(
                f"{path} is missing or damaged, or is no preview voice. Copy it again."
            ) from error
        return voice

    def timbre_for(self, prediction: Prosody) -> int:
        """Return the index of the timbre whose own pitch is nearest to the prediction's."""
        wanted = np.median(to_semitones(prediction.contour_hz[voicing(prediction, self.table)]))
        indices = map(self.speakers.index, self.timbres)
        return min(indices, key=lambda index: abs(float(self.pitch_st[index]) - wanted))

    @torch.no_grad()
    def speak(self, prediction: Prosody, gain_db: float = 0.0) -> Sound:
        """Return the prediction as speech, with `gain_db` added to its energy."""
        states, timbre = States.of(prediction.syllables, self.table), self.timbre_for(prediction)
        if prediction.language != self.table.language:
            # Another language's classes mean nothing here, and a weak one would blur the vowels.
            tones = self.table.inventory.tones
            full = self.table.inventory.tone_groups.get("stressed", tones)[0]
            states = replace(states, tone=np.full_like(states.tone, tones.index(full)))
        inputs = Inputs.of(states)

        def expect(first: int, stop: int) -> Outputs:
            return self.network(Inputs(*(x[first:stop] for x in inputs)), torch.tensor(timbre))

        firsts = range(0, len(states), _STATES_AT_ONCE)
        lengths = torch.cat([expect(at, at + _STATES_AT_ONCE).log_length.exp() for at in firsts])
        state, spoken = frame_states(states.divide(lengths.numpy()), len(prediction.voiced))

        def spectra(frames: slice) -> vocoder.Spectra:
            some = torch.from_numpy(state[frames])
            outputs = expect(int(some[0]), int(some[-1]) + 1)
            mean = (outputs.mean * self.scale + self.centre)[some - some[0]]
            variance = (outputs.log_variance.exp() * self.scale**2)[some - some[0]]
            # What is said on one side of a pause does not bend the other side.
            variance[torch.from_numpy(~spoken[frames]), :, 1:] = _FREE_VARIANCE
            with ops.tensor_path():
                track = ops.mlpg(mean.transpose(0, 1), variance.transpose(0, 1)).T
            streams = (track + self.colour[timbre]).double().numpy()
            return to_spectra(streams[:, :CEPSTRA], streams[:, CEPSTRA], _SHARPENING)

        samples = vocoder.synthesize(
            prediction.contour_hz * voicing(prediction, self.table), spectra, RATE
        )
        follow_energy(samples, RATE, prediction, gain_db)
        return unclipped(samples, RATE)


_load = cache(Voice.load)


def bundled_voice(language: str) -> Voice:
    """Return the preview voice of a language's code, or with a warning the English one."""
    folder = by_code(language).bundled
    if folder is not None and (path := folder / BUNDLED.name).is_file():
        return _load(path)
    warnings.warn(
        f"No preview voice is bundled for {language}, so the English one says the nearest phones. "
        "For the language's own sounds use --units PREPARED, --onto AUDIO, or --voice FILE.",
        ProsodyWarning,
        stacklevel=3,
    )
    return _load(by_code(_LENDING_LANGUAGE).bundled_file("voice"))


def speak(prediction: Prosody, gain_db: float = 0.0) -> Sound:
    """Return a prediction in the bundled preview voice of its language, at 16 kHz.

    Args:
        gain_db: Added to the predicted energy, which is that of the speaker's recordings.
    """
    return bundled_voice(prediction.language).speak(prediction, gain_db)
