"""Mandarin: characters, pinyin, tones and sandhi."""
