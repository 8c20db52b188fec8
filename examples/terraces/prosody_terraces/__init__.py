"""An example plug-in for prosody."""
