"""Ways to make a prediction audible. Each returns a `Sound`: mono samples and their rate."""

from prosody.speech.engine import Engine, Take, stream
from prosody.speech.kokoro.voice import Kokoro
from prosody.speech.onto import speak_onto
from prosody.speech.parametric.voice import Voice, speak
from prosody.speech.resynthesis import resynthesize
from prosody.speech.selection.costs import Costs
from prosody.speech.selection.voice import UnitVoice
from prosody.speech.sound import Sound

__all__ = [
    "Costs",
    "Engine",
    "Kokoro",
    "Sound",
    "Take",
    "UnitVoice",
    "Voice",
    "resynthesize",
    "speak",
    "speak_onto",
    "stream",
]
