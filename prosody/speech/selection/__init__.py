"""Unit selection: speech joined from the state segments of one speaker's recordings."""
