"""Train a model. Arguments are Hydra overrides."""

from __future__ import annotations

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")


def run(arguments: argparse.Namespace) -> None:
    from prosody.training.config import compose
    from prosody.training.fit import train

    print(train(compose(arguments.overrides)).validation)
