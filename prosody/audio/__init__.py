"""Reading recordings, and measuring their pitch and energy."""

from prosody.audio.pitch import Pitch, PitchRange, find_range, track_pitch
from prosody.audio.reading import read_audio
from prosody.audio.samples import to_mono

__all__ = ["Pitch", "PitchRange", "find_range", "read_audio", "to_mono", "track_pitch"]
