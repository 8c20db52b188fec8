"""Steer a prediction by hand, on a page in your browser.

The page is served on this machine alone. Stop it with Ctrl-C.
"""

from __future__ import annotations

import argparse
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from prosody.cli import controls
from prosody.errors import import_extra


def configure(parser: argparse.ArgumentParser) -> None:
    controls.add_model_option(parser)
    controls.add_language_options(parser)
    add = parser.add_argument
    add("--voice-dir", type=Path, metavar="DIR", help="a folder of Kokoro's voices, NAME.bin")
    add("--port", type=int, metavar="N", help="default: 8765, or any free one")
    add("--no-browser", action="store_true", help="only print the address")


def run(arguments: argparse.Namespace) -> None:
    for module in ("starlette", "uvicorn"):
        import_extra(module, "editor")
    from prosody.editor.actions import Actions
    from prosody.editor.server import listen, server

    with listen(arguments.port) as listener:
        serving = server(Actions(controls.load(arguments), arguments.voice_dir))
        address = "http://{}:{}/".format(*listener.getsockname())
        print(address, flush=True)
        if not arguments.no_browser:  # A browser in the terminal would block until it is closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            serving.run([listener])
