"""Differentiable prosody for Mandarin: learn it, predict it, steer it, export it."""

__version__ = "0.1.0"
