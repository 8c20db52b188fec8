"""The local web page of `prosody edit`: a thin client of the Python API."""
