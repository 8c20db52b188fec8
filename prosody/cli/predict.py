"""Predict pitch and timing for plain text or SSML.

With no --out-dir it prints a table, or JSON.
"""

from __future__ import annotations

import argparse
import json
import sys
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from prosody import inputs
from prosody.cli import controls, output, prompts
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import write_text
from prosody.inference.style import Style

if TYPE_CHECKING:
    from prosody.corpus.layouts import Prompt
    from prosody.inference.predictor import Predictor
    from prosody.inference.text import MarkedText
    from prosody.result import Prosody

_MOST_NAMED = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", nargs="?", metavar="TEXT")
    prompts.add_source_options(parser)
    parser.add_argument(
        "--predict-timing", action="store_true", help="ignore the X.TextGrid beside an X.lab"
    )
    parser.add_argument(
        "--strict", action="store_true", help="fail at a bad line, instead of leaving it out"
    )
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each text")
    controls.add_model_option(parser)
    controls.add_language_options(parser)
    controls.add_controls(parser)
    output.add_output_options(parser, "textgrid,pitchtier")


def _speaker(prompt: Prompt, predictor: Predictor, around: str, lacking: set[str]) -> str:
    """Return the model's speaker that the file names, or "". One that it lacks is named once."""
    from prosody.inference.text import naming

    if not prompt.speaker:
        return ""
    with naming(prompt.source):
        known = predictor.for_text(prompt.text, "", around).speakers
    alike = [name for name in known if name.casefold() == prompt.speaker.casefold()]
    if not alike and prompt.speaker not in lacking:
        lacking.add(prompt.speaker)
        if len(lacking) <= _MOST_NAMED:
            message = f"The model has no speaker {prompt.speaker!r}, so its default one speaks."
            warnings.warn(f"{prompt.source}: {message}", ProsodyWarning, stacklevel=2)
    return prompt.speaker if prompt.speaker in alike else next(iter(alike), "")


def _printed(results: Iterator[Prosody]) -> Iterator[Prosody]:
    from prosody import formats

    is_unicode = (sys.stdout.encoding or "utf").lower().startswith("utf")
    for result in results:
        print(json.dumps(formats.as_json(result), ensure_ascii=not is_unicode))
        yield result


def _listing_cues(results: Iterator[Prosody], rows: list[str]) -> Iterator[Prosody]:
    """Keep the film's times, for which most formats have no place."""
    for result in results:
        if cue := getattr(result, "cue_seconds", None):
            rows.append(f"{result.id},{cue[0]},{cue[1]}\n")
        yield result


class _Skipped(list[ProsodyError]):
    """The errors of the texts that were left out."""

    def __init__(self, strict: bool) -> None:
        super().__init__()
        self.strict = strict

    def add(self, error: ProsodyError) -> None:
        if self.strict:
            raise error
        self.append(error)
        warnings.warn(f"{error} That text is left out.", ProsodyWarning, stacklevel=2)


def _predictions(arguments: argparse.Namespace, style: Style) -> Iterator[Prosody]:
    script = prompts.read(arguments)
    cues: dict[str, tuple[MarkedText, tuple[float, float]]] = {}
    inputs.note(prompt.textgrid for prompt in script)
    predictor = controls.load(arguments)  # It imports torch more quickly than the next line would.
    from prosody.inference.cues import as_cue

    lacking: set[str] = set()
    skipped = _Skipped(arguments.strict or len(script) == 1)
    around = " ".join(prompt.text[:200] for prompt in script[:20] if "<" not in prompt.text)

    def texts() -> Iterator[MarkedText]:
        for prompt in script:
            try:
                text = predictor.read(
                    prompt.text,
                    id=prompt.id,
                    speaker=arguments.speaker or _speaker(prompt, predictor, around, lacking),
                    around=around,
                    textgrid=None if arguments.predict_timing else prompt.textgrid,
                    encoding=arguments.encoding,
                    source=prompt.source,
                )
            except ProsodyError as error:
                skipped.add(error)
            else:
                if prompt.start_seconds is not None and prompt.end_seconds is not None:
                    times = round(prompt.start_seconds, 3), round(prompt.end_seconds, 3)
                    cues[prompt.id] = text, times
                yield text

    for result in predictor.predict_many(texts(), style, skipped.add):
        if cue := cues.pop(result.id, None):
            result = as_cue(result, cue[0], predictor, style, cue[1])
        yield result
    if len(lacking) > _MOST_NAMED:
        message = f"The model lacks {len(lacking) - _MOST_NAMED} more of the file's speakers."
        warnings.warn(message, ProsodyWarning, stacklevel=2)
    if len(skipped) == len(script):
        raise ProsodyError(f"No text of {arguments.source} could be predicted. {skipped[0]}")
    if skipped:
        message = f"{len(skipped)} of {len(script)} texts of {arguments.source} were left out."
        warnings.warn(message, ProsodyWarning, stacklevel=2)


def run(arguments: argparse.Namespace) -> None:
    controls.fill_in(arguments)
    style, (names, options) = controls.style(arguments), output.output_options(arguments)
    if arguments.format and arguments.out_dir is None:
        raise ProsodyError("--format writes files, so it needs --out-dir DIR.")

    from prosody import formats

    results = _predictions(arguments, style)
    if arguments.json:
        results = _printed(results)
    if arguments.out_dir is not None:
        rows: list[str] = []
        formats.write(_listing_cues(results, rows), arguments.out_dir, names, options)
        if rows:
            write_text(
                arguments.out_dir / "cues.csv", "id,start_seconds,end_seconds\n" + "".join(rows)
            )
        return
    for place, result in enumerate(results):
        if not arguments.json:
            cue = getattr(result, "cue_seconds", None)
            shown = f"cue from {cue[0]:.3f} to {cue[1]:.3f} s\n" if cue else ""
            print("\n" * bool(place) + shown + formats.table(result))
