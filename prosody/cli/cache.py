"""List or clear the cache of measurements, spoken sentences and corpora prepared along the way.

The cache is $PROSODY_CACHE, or `prosody` in the user's cache folder. All of it can be made again.

  prosody cache
  prosody cache clear --older-than 30
"""

from __future__ import annotations

import argparse

from prosody.errors import ProsodyError
from prosody.files import cache_folder


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=("list", "clear"), default="list")
    parser.add_argument(
        "--older-than",
        type=float,
        default=0.0,
        metavar="DAYS",
        help="only what has not been used for so long",
    )


def run(arguments: argparse.Namespace) -> None:
    from prosody.corpus.cache import clear_cache, list_cache
    from prosody.corpus.workspace import Workspace

    if not arguments.older_than >= 0:
        raise ProsodyError("--older-than is a number of days, 0 or more.")
    if arguments.action == "clear":
        print(f"Freed {_megabytes(clear_cache(arguments.older_than))}.")
    else:
        for each in list_cache():
            if each.idle_days >= arguments.older_than:
                kind = "spoken sentences" if each.path.parent.name == "takes" else "measurements"
                what = f"{kind} in {each.files:,} files"
                if each.is_corpus:
                    history = Workspace(each.path).history()
                    what = f"corpus of {history.source}" if history else "corpus"
                print(f"{_megabytes(each.size):>11}  used {each.idle_days:.0f} days ago  {what}")
    print(f"{cache_folder()} holds {_megabytes(sum(each.size for each in list_cache()))}.")


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
