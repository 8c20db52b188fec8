"""Label natural speech with pitch targets, levels, prosodic states and breaks.

Give a corpus, or one recording. A recording's text is --text, or the X.lab or X.txt beside it.
The formats of other stacks turn a corpus into their training data.
"""

from __future__ import annotations

import argparse

from prosody import inputs
from prosody.cli import controls, output, sources
from prosody.errors import ProsodyError


def configure(parser: argparse.ArgumentParser) -> None:
    sources.add_recording_options(parser)
    controls.add_model_option(parser)
    output.add_output_options(parser, "textgrid,pitchtier,csv,corpus-csv")


def run(arguments: argparse.Namespace) -> None:
    names, options = output.output_options(arguments)
    if arguments.out_dir is None:
        raise ProsodyError("Say where to write with --out-dir DIR.")

    from prosody import formats
    from prosody.inference.analysis import analyze
    from prosody.inference.recordings import enrol
    from prosody.progress import progress

    trained = sources.load_for_recordings(arguments)
    recordings, speakers = sources.open_recordings(arguments, trained)
    by_speaker = len(speakers) > 1
    inputs.note(sources.own_textgrids(arguments))
    # A name that the model knows may be another person's here, so every speaker is measured anew.
    model = enrol(trained, recordings, speakers).model
    results = (analyze(model, r) for r in progress(recordings, "analysing"))
    count = formats.write(results, arguments.out_dir, names, options, by_speaker=by_speaker)
    print(f"Analysed {count} recording{'s' * (count != 1)} into {arguments.out_dir}.")
