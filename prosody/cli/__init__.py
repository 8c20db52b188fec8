"""The `prosody` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`.

A module's docstring is its help. Modules import what is heavy inside `run`, so `--help` is quick.
"""

from __future__ import annotations

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NoReturn

from prosody import __version__, advice, inputs
from prosody.errors import ProsodyError, ProsodyWarning, nearest, unknown_name

COMMANDS = {
    "prepare": "read a corpus, track its pitch and align it",
    "train": "train a model, or sweep over many",
    "predict": "predict pitch and timing for text",
    "read": "show a text as it will be said, and flag guessed words",
    "evaluate": "score models side by side on recordings",
    "analyze": "label natural speech with targets, levels, states and breaks",
    "adapt": "learn a new speaker from a few sentences",
    "render": "speak a text, a book or subtitles",
    "serve": "speak behind OpenAI's speech route",
    "edit": "steer a prediction by hand, in the browser",
    "export": "write a model for another runtime",
    "cache": "list or clear what is kept between commands",
    "check-device": "check the kernels on a GPU, and time them and a training step",
}


class _Parser(argparse.ArgumentParser):
    """Turns a usage mistake into our one-line error."""

    def error(self, message: str) -> NoReturn:
        raise ProsodyError(f"{message}. See `{self.prog} --help`.")

    def parse_strictly(self, words: Sequence[str]) -> argparse.Namespace:
        for word in words:
            if word == "--":
                break
            flag = word.partition("=")[0]
            if flag.startswith("--") and flag not in self._option_string_actions:
                hint = nearest(flag, self._option_string_actions)
                raise ProsodyError(f"Unknown option {flag}.{hint} See `{self.prog} --help`.")
        return self.parse_intermixed_args(words)


def _overview() -> str:
    rows = "\n".join(f"  {name:<14}{summary}" for name, summary in COMMANDS.items())
    return f"usage: prosody COMMAND [--help] ...\n\nThe pitch and timing of speech.\n\n{rows}"


def _dispatch(words: Sequence[str], stack: ExitStack) -> None:
    """Run a command. What it puts on `stack` lasts until its error has been shown."""
    if not words or words[0] in ("-h", "--help"):
        print(_overview())
    elif words[0] == "--version":
        print(__version__)
    elif words[0] not in COMMANDS:
        raise unknown_name("command", words[0], COMMANDS)
    else:
        command = importlib.import_module(f"prosody.cli.{words[0].replace('-', '_')}")
        parser = _Parser(
            prog=f"prosody {words[0]}",
            description=command.__doc__,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.configure(parser)
        arguments = parser.parse_strictly(words[1:])
        options = advice.TRAIN if words[0] == "train" else parser._option_string_actions
        stack.enter_context(advice.for_command(options))
        stack.enter_context(inputs.guarded())
        command.run(arguments)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    advice.tell(f"warning: {message}")


def main(words: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    with warnings.catch_warnings(), ExitStack() as stack:
        warnings.simplefilter("always", ProsodyWarning)
        warnings.showwarning = _show_warning
        try:
            _dispatch(sys.argv[1:] if words is None else words, stack)
        except BrokenPipeError:
            # The reader, such as `head`, has all it wants. Keep the last flush from failing too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (ProsodyError, OSError) as error:
            advice.tell(f"error: {error}")
            return 1
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return 130
    return 0
