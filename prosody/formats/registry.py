"""The table of formats, and the one pass that writes any of them."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from prosody.errors import ProsodyError, unknown_name
from prosody.formats.options import Options
from prosody.formats.staging import Staging
from prosody.formats.writer import Writer
from prosody.result import Prosody

# Imported on use, as some need torch or matplotlib.
_WRITERS = {
    "json": "json_file.Json",
    "csv": "csv_file.Csv",
    "corpus-csv": "csv_file.CorpusCsv",
    "textgrid": "textgrid.TextGrid",
    "pitchtier": "pitchtier.PitchTier",
    "png": "png.Png",
    "srt": "subtitles.Srt",
    "vtt": "subtitles.Vtt",
    "fastspeech2": "stacks.fastspeech2.FastSpeech2",
    "paddlespeech": "stacks.paddlespeech.PaddleSpeech",
    "espnet": "stacks.espnet.Espnet",
    "nemo": "stacks.nemo.Nemo",
    "hts": "stacks.hts.Hts",
    "diffsinger": "stacks.diffsinger.DiffSinger",
    "mbrola": "stacks.mbrola.Mbrola",
}
FORMATS = tuple(_WRITERS)
_DEFAULTS = Options()


def write(
    results: Iterable[Prosody],
    folder: Path | str,
    formats: Sequence[str],
    options: Options = _DEFAULTS,
    *,
    by_speaker: bool = False,
) -> int:
    """Write each result in each format, one result at a time, and return how many there were.

    If anything fails, `folder` stays as it was.

    Args:
        formats: Names from `FORMATS`.
        by_speaker: Keep apart speakers who share an id: `X.*` goes under `<speaker>/`.
    """
    files = Staging(Path(folder), by_speaker)
    writers = make_writers(formats, files, options)
    count = 0
    with files:
        for result in results:
            count += 1
            for writer in writers:
                writer.add(result)
        for writer in writers if count else ():
            writer.finish()
    return count


def make_writers(formats: Sequence[str], files: Staging, options: Options) -> list[Writer]:
    """Return a writer for each format, or say what is wrong with the request. Writes nothing."""
    for name in formats:
        if name not in _WRITERS:
            raise unknown_name("format", name, FORMATS)
    if files.folder.exists() and not files.folder.is_dir():
        raise ProsodyError(f"{files.folder} is a file. Name a folder to write into.")
    writers = []
    for name in dict.fromkeys(formats):
        module, _, writer = _WRITERS[name].rpartition(".")
        writer_class = getattr(importlib.import_module(f"prosody.formats.{module}"), writer)
        writers.append(writer_class(files, options))
    return writers
