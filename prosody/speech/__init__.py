"""Three ways to make a prediction audible. Each returns mono samples and their rate."""

from prosody.speech.resynthesis import resynthesize

__all__ = ["resynthesize"]
