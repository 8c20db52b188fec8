"""Write predicted or natural prosody as files for people, for Praat and for other TTS stacks."""

from prosody.formats.json_file import as_json
from prosody.formats.options import Options
from prosody.formats.registry import FORMATS, write
from prosody.formats.terminal import table

__all__ = ["FORMATS", "Options", "as_json", "table", "write"]
