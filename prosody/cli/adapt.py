"""Learn a new speaker from a few recordings with their text. Twenty sentences are enough.

The new run knows the model's other speakers exactly as before.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from prosody.cli import controls, sources
from prosody.errors import ProsodyError, nearest
from prosody.training.folder import RunFolder, locked


def configure(parser: argparse.ArgumentParser) -> None:
    sources.add_recording_options(parser)
    parser.add_argument(
        "--speaker",
        required=True,
        metavar="NAME",
        help="the voice's name; in a corpus of several speakers, also which one to learn",
    )
    parser.add_argument("--out", required=True, type=Path, metavar="RUN", help="the new run")
    parser.add_argument("--overwrite", action="store_true", help="replace a finished run there")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    controls.add_model_option(parser)


def run(arguments: argparse.Namespace) -> None:
    name, out = arguments.speaker, arguments.out
    if not name.strip() or arguments.seed < 0:
        raise ProsodyError("--speaker cannot be empty, and --seed cannot be negative.")
    RunFolder(out).check(arguments.overwrite, training=False)

    from prosody.corpus.store import PreparedCorpus
    from prosody.run import save_run
    from prosody.training.adapt import adapt

    trained = sources.load_for_recordings(arguments)
    recordings, speakers = sources.open_recordings(arguments, trained)
    if len(speakers) > 1 and name not in speakers:
        raise ProsodyError(
            f"{arguments.source} has {len(speakers)} speakers, and none is {name!r}."
            f"{nearest(name, speakers)} Name one of them, or give that speaker's folder."
        )
    own = [r for r in recordings if len(speakers) == 1 or r.speaker == name]
    adapted = adapt(trained, own, name, seed=arguments.seed)
    with locked(out):
        # Another command may have written there meanwhile.
        RunFolder(out).check(arguments.overwrite, training=False)
        with RunFolder(out).replacing() as folder:
            save_run(adapted, folder)
            if isinstance(recordings, PreparedCorpus):
                RunFolder(folder).keep_aligner(recordings)
    print(f"Learned {name} from {len(own)} recording{'s' * (len(own) != 1)} into {out}.")
