"""Speak behind OpenAI's route POST /v1/audio/speech. Stop it with Ctrl-C.

Give a client the printed address with /v1 after it. A request may have 4,096 characters.
"""

from __future__ import annotations

import argparse
import ipaddress
import os
import warnings
from contextlib import suppress

from prosody.cli import controls, render
from prosody.errors import ProsodyError, import_extra

_USUAL_PORT = 8880


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, metavar="N", help=f"default: {_USUAL_PORT}, or any free one")
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="any but loopback needs a key")
    add("--api-key", metavar="KEY", help="that clients must give (default: $PROSODY_API_KEY)")
    add("--queue", type=int, default=16, metavar="N", help="requests held at once (default: 16)")
    controls.add_model_option(parser)
    controls.add_language_options(parser)
    add("--speaker", metavar="NAME", help="the model's, whose prosody is used")
    render.add_voice_options(parser)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def run(arguments: argparse.Namespace) -> None:
    key = arguments.api_key or os.environ.get("PROSODY_API_KEY") or None
    if key is None and not _is_loopback(arguments.host):
        raise ProsodyError(
            f"Other machines could reach {arguments.host!r}, so it needs a key. "
            "Set PROSODY_API_KEY, or give --api-key."
        )
    if arguments.queue < 1:
        raise ProsodyError("--queue must be 1 or more.")
    for module in ("starlette", "uvicorn"):
        import_extra(module, "editor")
    from prosody.editor.server import listen, serving
    from prosody.editor.speech_request import SpeechRequest, Voices
    from prosody.editor.speech_routes import create_app
    from prosody.speech.cast import kokoro_names

    if arguments.voice_dir and not kokoro_names(arguments.voice_dir):
        raise ProsodyError(f"{arguments.voice_dir} holds no voice of Kokoro, NAME.bin.")
    with listen(arguments.port, arguments.host, _USUAL_PORT) as listener:
        engine = render.open_engine(arguments)
        cast = engine.cast(arguments.voice, arguments.speaker, render.cast_names(arguments))
        voices = Voices(engine, cast)
        # The first client should not wait for the loading. A lexicon may lack the word.
        with suppress(ProsodyError), warnings.catch_warnings(action="ignore"):
            request = SpeechRequest.of({"model": "prosody", "input": "Ready.", "voice": "alloy"})
            list(engine.flow(voices.parts(request)))
        host, port = listener.getsockname()[:2]
        print(f"http://{f'[{host}]' if ':' in host else host}:{port}", flush=True)
        with suppress(KeyboardInterrupt):
            serving(create_app(voices, arguments.queue, key)).run([listener])
