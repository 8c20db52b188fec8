"""The papers' findings, measured again. `python -m scripts.findings --help` says how to run it."""
