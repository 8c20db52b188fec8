"""The stored preview voice, and how it speaks."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import safetensors
import safetensors.torch
import torch
from torch import Tensor, nn

from prosody import ops
from prosody.audio.features import RATE
from prosody.errors import ProsodyError
from prosody.files import atomic
from prosody.result import Prosody
from prosody.speech import vocoder
from prosody.speech.loudness import follow_energy
from prosody.speech.parametric.cepstra import CEPSTRA, to_spectra
from prosody.speech.parametric.network import STREAMS, Inputs, Outputs, StateNetwork
from prosody.speech.sound import Sound, unclipped
from prosody.speech.states import States, frame_states, voicing
from prosody.units import to_semitones

FORMAT_VERSION = 1
BUNDLED = Path(__file__).parents[2] / "bundled" / "voice.safetensors"

_METADATA_KEY = "prosody-voice"
_STATES_AT_ONCE = 2048
_SHARPENING = 0.25
_FREE_VARIANCE = 1e4


class Voice(nn.Module):
    """A `StateNetwork`, and what turns its outputs into spectra.

    Args:
        speakers: Whom the network learns from.
        timbres: Those of them that it speaks as.
        credit: For the recordings.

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

    def __init__(self, speakers: Sequence[str], timbres: Sequence[str], credit: str = "") -> None:
        super().__init__()
        self.speakers, self.timbres, self.credit = list(speakers), list(timbres), credit
        self.network = StateNetwork(len(speakers))
        self.register_buffer("centre", torch.zeros(STREAMS, 3))
        self.register_buffer("scale", torch.ones(STREAMS, 3))
        self.register_buffer("colour", torch.zeros(len(speakers), STREAMS))
        self.register_buffer("pitch_st", torch.zeros(len(speakers)))

    def save(self, path: Path) -> None:
        """Write one safetensors file, in half precision."""
        arguments = {"speakers": self.speakers, "timbres": self.timbres, "credit": self.credit}
        description = json.dumps({"format_version": FORMAT_VERSION, "voice": arguments})
        state = {name: tensor.half() for name, tensor in self.state_dict().items()}
        with atomic(path) as partial:
            partial.write_bytes(safetensors.torch.save(state, {_METADATA_KEY: description}))

    @classmethod
    def load(cls, path: Path) -> Voice:
        """Read what `save` wrote."""
        try:
            with safetensors.safe_open(path, "pt") as file:
                description = json.loads(file.metadata()[_METADATA_KEY])
            if description["format_version"] > FORMAT_VERSION:
                raise ProsodyError(f"{path} is from a newer version of prosody. Upgrade prosody.")
            # Building the network draws numbers, which must not change the caller's next ones.
            with torch.random.fork_rng(devices=[]):
                voice = cls(**description["voice"])
            voice.load_state_dict(safetensors.torch.load_file(path))
        except (
            safetensors.SafetensorError,
            KeyError,
            OSError,
            RuntimeError,
            TypeError,
            ValueError,
        ) as error:
            raise ProsodyError(f"{path} is missing or damaged. Install prosody again.") from error
        return voice

    def timbre_for(self, prediction: Prosody) -> int:
        """Return the index of the timbre whose own pitch is nearest to the prediction's."""
        wanted = np.median(to_semitones(prediction.contour_hz[voicing(prediction)]))
        indices = map(self.speakers.index, self.timbres)
        return min(indices, key=lambda index: abs(float(self.pitch_st[index]) - wanted))

    @torch.no_grad()
    def speak(self, prediction: Prosody, gain_db: float = 0.0) -> Sound:
        """Return the prediction as speech, with `gain_db` added to its energy."""
        states, timbre = States.of(prediction.syllables), self.timbre_for(prediction)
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

        samples = vocoder.synthesize(prediction.contour_hz * voicing(prediction), spectra, RATE)
        follow_energy(samples, RATE, prediction, gain_db)
        return unclipped(samples, RATE)


@cache
def _bundled_voice() -> Voice:
    return Voice.load(BUNDLED)


def speak(prediction: Prosody, gain_db: float = 0.0) -> Sound:
    """Return a prediction in the bundled preview voice, at 16 kHz.

    Args:
        gain_db: Added to the predicted energy, which is that of the speaker's recordings.
    """
    return _bundled_voice().speak(prediction, gain_db)
