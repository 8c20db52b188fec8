"""Train a model, or sweep over many. Arguments are Hydra overrides.

The same command resumes a run that was stopped.

  prosody train data.root=my-corpus out=runs/mine
  prosody train data.root=my-corpus model=target trainer=gpu
  prosody train -m data.root=my-corpus model=target,frames seed=0,1
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from prosody.errors import ProsodyError
from prosody.training import slurm
from prosody.training.catalog import describe
from prosody.training.figures import tell_figures
from prosody.training.waiting import choose_wait_policy

if TYPE_CHECKING:
    from prosody.training.sweep import Sweep


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument(
        "-m", "--multirun", action="store_true", help="sweep over values such as seed=0,1"
    )
    parser.add_argument("-c", "--cfg", action="store_true", help="print the config and stop")
    parser.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)  # as --cfg does
    folder = parser.add_mutually_exclusive_group()
    folder.add_argument("-cd", "--config-dir", metavar="DIR", help="a folder of your own configs")
    folder.add_argument(
        "-cp", "--config-path", metavar="DIR", help="the same, but its files hide ours"
    )
    parser.add_argument("-cn", "--config-name", metavar="NAME", help="another primary config")
    parser.epilog = describe().replace("%", "%%")


def _report(result: Sweep) -> None:
    if result.trials:
        print(result.table())
    if result.failure:
        raise ProsodyError(f"The sweep in {result.out} stopped: {result.failure}")
    if not any(trial.validation for trial in result.trials):
        raise ProsodyError(f"Every trial in {result.out} failed. The table says why.")


@slurm.requeued_on_warning()  # from the start, since importing torch can take a minute on a cluster
def run(arguments: argparse.Namespace) -> None:
    choose_wait_policy()

    from prosody.training import config, overrides, sweep
    from prosody.training.folder import RunFolder

    folder = arguments.config_path or arguments.config_dir
    sources = config.Sources.of(folder, arguments.config_name, bool(arguments.config_path))
    # Hydra spells it `--cfg job`.
    words = [word for word in arguments.overrides if not (arguments.cfg and word == "job")]
    several = arguments.multirun or sweep.is_sweep(words, sources)
    if arguments.cfg:
        print(config.as_yaml(sweep.example(overrides.parse(words, several), sources)), end="")
    elif several:
        _report(sweep.sweep(words, sources))
    else:
        resolved = config.require_corpus(config.resolve(overrides.parse(words), sources))

        from prosody.training.fit import train_folder

        out = train_folder(resolved)
        if slurm.is_first_rank():
            outcome = RunFolder(out).outcome
            print(f"Validation: {tell_figures(outcome.validation)}\nRun: {out}")
            if outcome.stop:
                print(f"It was {outcome.stop}. Run the same command to go on.")
                if RunFolder(out).work != out:
                    print("Until it finishes, the folder's model is the one that it replaces.")
