"""Train a model, or sweep over many. Arguments are Hydra overrides.

The same command resumes a run that was stopped.

  prosody train data.root=my-corpus out=runs/mine
  prosody train data.root=my-corpus model=target trainer=gpu
  prosody train -m data.root=my-corpus model=target,frames seed=0,1
"""

from __future__ import annotations

import argparse

from prosody.errors import ProsodyError
from prosody.training.catalog import describe
from prosody.training.figures import tell_figures

_MEAN_A_SWEEP = ("sweep=", "hydra/launcher=", "hydra/sweeper=")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument(
        "-m", "--multirun", action="store_true", help="sweep over values such as seed=0,1"
    )
    parser.add_argument("-c", "--cfg", action="store_true", help="print the config and stop")
    parser.epilog = describe().replace("%", "%%")


def _sweep(words: list[str]) -> None:
    from prosody.training.sweep import sweep

    result = sweep(words)
    if result.trials:
        print(result.table())
    if result.failure:
        raise ProsodyError(f"The sweep in {result.out} stopped: {result.failure}")
    if not any(trial.validation for trial in result.trials):
        raise ProsodyError(f"Every trial in {result.out} failed. The table says why.")


def run(arguments: argparse.Namespace) -> None:
    from prosody.training import config, overrides

    words = arguments.overrides
    several = arguments.multirun or any(word.startswith(_MEAN_A_SWEEP) for word in words)
    if arguments.cfg:
        from prosody.training.sweep import example

        words = [word for word in words if word != "job"]  # Hydra spells it `--cfg job`.
        print(config.as_yaml(example(overrides.parse(words, several))), end="")
    elif several:
        _sweep(words)
    else:
        resolved = config.compose(words)

        from prosody.run import load_run
        from prosody.training.fit import train_folder

        out = train_folder(resolved)
        print(f"Validation: {tell_figures(load_run(out).validation)}\nRun: {out}")
