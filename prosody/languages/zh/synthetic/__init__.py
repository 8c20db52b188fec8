"""Synthetic Mandarin speech, whose timing and pitch are known."""
