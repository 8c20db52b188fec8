"""Cutting long recordings into sentences: finding where each is said, and writing its clip."""
