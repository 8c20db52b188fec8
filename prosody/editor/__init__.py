"""The page of `prosody edit` and the routes of `prosody serve`: thin clients of the Python API."""
