"""Corpora: their layouts on disk, and the prepared store."""
