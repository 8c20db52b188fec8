"""Kokoro, a neural voice, made to speak with a given pitch and timing."""
