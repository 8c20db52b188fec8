"""The papers' models as plain modules, for the hidden states of any TTS model.

They know nothing of text, speakers or files, and work on phones or syllables at any frame period.
`VarianceAdaptor` puts them all in FastSpeech 2's order.
"""

from prosody.nn.adaptor import Adapted, VarianceAdaptor
from prosody.nn.controls import Controls
from prosody.nn.durations import DurationPredictor
from prosody.nn.grid import Grid
from prosody.nn.heads import (
    HEADS,
    CombinedHead,
    FramesHead,
    LevelsHead,
    MeanShapeHead,
    Pitch,
    PitchHead,
    TargetHead,
    VectorPairHead,
)
from prosody.nn.voice import Voice

__all__ = [
    "HEADS",
    "Adapted",
    "CombinedHead",
    "Controls",
    "DurationPredictor",
    "FramesHead",
    "Grid",
    "LevelsHead",
    "MeanShapeHead",
    "Pitch",
    "PitchHead",
    "TargetHead",
    "VarianceAdaptor",
    "VectorPairHead",
    "Voice",
]
