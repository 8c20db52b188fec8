"""A small corpus of synthetic speech, whose timing and pitch are known, for demos and tests."""

from prosody.corpus.synthetic.generation import generate

__all__ = ["generate"]
