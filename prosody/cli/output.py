"""The options that say which files to write, shared by `predict`, `analyze` and `render`."""

from __future__ import annotations

import argparse
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from prosody.errors import ProsodyError, ProsodyWarning, unknown_name
from prosody.formats import FORMATS, Options
from prosody.formats.registry import make_writers
from prosody.formats.staging import Staging


def add_format_option(parser: argparse._ActionsContainer, note: str) -> None:
    """Add `--format`, which `format_names` reads."""
    described = f"any of {', '.join(FORMATS)} {note}"
    parser.add_argument("--format", action="append", metavar="F,F…", help=described)


def format_names(asked: Sequence[str]) -> list[str]:
    """Return the formats in the values of `--format`, having checked their names."""
    names = list(dict.fromkeys(re.findall(r"[^,，\s]+", ",".join(asked).lower())))
    if asked and not names:
        raise ProsodyError(f"--format is empty. Choose from: {', '.join(FORMATS)}.")
    if unknown := [name for name in names if name not in FORMATS]:
        raise unknown_name("format", unknown[0], FORMATS)
    return names


def add_output_options(parser: argparse.ArgumentParser, default_formats: str) -> None:
    """Add the options. The folder is `arguments.out_dir`, a path or None."""
    group = parser.add_argument_group("output")
    group.add_argument("--out-dir", type=Path, metavar="DIR", help="the folder to write into")
    add_format_option(group, f"(default: {default_formats})")
    parser.set_defaults(default_formats=default_formats)
    group = parser.add_argument_group("another stack's settings (default: that stack's own)")
    group.add_argument("--sample-rate", type=int, metavar="HZ", help="its sample rate")
    group.add_argument("--hop", type=int, metavar="SAMPLES", help="the step between its frames")
    group.add_argument("--window", type=int, metavar="SAMPLES", help="its STFT window, for energy")
    group.add_argument("--fft-size", type=int, metavar="SAMPLES", help="its FFT size, for energy")
    group.add_argument(
        "--phone-map", type=Path, metavar="FILE", help="its spelling of phones or syllables"
    )
    group.add_argument(
        "--stats",
        type=Path,
        action="append",
        metavar="PATH",
        help="its pitch and energy statistics, as a file or their folder; may be repeated",
    )


def output_options(arguments: argparse.Namespace) -> tuple[list[str], Options]:
    """Return the formats and options for `formats.write`, having checked them and their files."""
    formats = format_names(arguments.format or [arguments.default_formats])
    options = Options(
        sample_rate=arguments.sample_rate,
        hop=arguments.hop,
        phone_map=arguments.phone_map,
        statistics=tuple(arguments.stats or ()),
        window=arguments.window,
        fft_size=arguments.fft_size,
    )
    writers = make_writers(formats, Staging(arguments.out_dir or Path()), options)
    for name, value in vars(options).items():
        if value and not any(name in writer.uses for writer in writers):
            flag = "--stats" if name == "statistics" else f"--{name.replace('_', '-')}"
            message = f"{flag} has no effect on {', '.join(formats)}."
            warnings.warn(message, ProsodyWarning, stacklevel=2)
    return formats, options
