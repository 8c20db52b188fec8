"""The routes of the editor, and the loop that serves them."""

from __future__ import annotations

import mimetypes
import socket
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from prosody.editor.actions import Actions, Download
from prosody.editor.guards import HOST, OwnPageOnly, json_body, json_object, refusal
from prosody.errors import ProsodyError

USUAL_PORT = 8765
"""A browser keeps a page's edits by its address, so the same port is tried first."""

_MOST_BYTES, _MOST_UPLOADED_BYTES = 1 << 20, 16 << 20


def create_app(actions: Actions) -> Starlette:
    """Return the web application."""
    one_at_a_time = threading.Lock()

    def route(name: str, action: Callable[[Any], Any], most_bytes: int = _MOST_BYTES) -> Route:
        def answer(body: bytes) -> Response:
            data = json_object(body)
            with one_at_a_time:
                result = action(data)
            if not isinstance(result, Download):
                return JSONResponse(result)
            saved_as = {"content-disposition": f'attachment; filename="{result.name}"'}
            return Response(result.content, headers=saved_as, media_type=result.media_type)

        async def endpoint(request: Request) -> Response:
            return await run_in_threadpool(answer, await json_body(request, most_bytes))

        return Route(f"/api/{name}", endpoint, methods=["POST"])

    mimetypes.add_type("text/javascript", ".js")  # Windows may have another type on record.
    routes = [
        route("predict", actions.predict),
        route("sound", actions.sound),
        route("export", actions.export),
        route("respell", actions.respell),
        route("recording", actions.recording, _MOST_UPLOADED_BYTES),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True)),
    ]
    handlers = dict.fromkeys((ProsodyError, HTTPException), _refusal)
    return Starlette(
        routes=routes, middleware=[Middleware(OwnPageOnly)], exception_handlers=handlers
    )


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail)
    return refusal(400, str(error))


def listen(port: int | None = None, host: str = HOST, usual: int = USUAL_PORT) -> socket.socket:
    """Return a socket that listens. With no port, the usual one, or else any."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, usual if port is None else port), family=family)
    except (OSError, OverflowError) as error:
        if port is None:
            return listen(0, host)
        raise ProsodyError(
            f"Cannot listen on port {port} of {host} ({error}). Give another --port."
        ) from error
    # Connections inherit this. Without it, an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def server(actions: Actions) -> uvicorn.Server:
    """Return the editor's server."""
    return serving(create_app(actions))


def serving(app: Starlette) -> uvicorn.Server:
    """Return an application's server. `run([socket])` serves until `should_exit` or Ctrl-C."""
    options: dict[str, Any] = {"ws": "none", "lifespan": "off", "proxy_headers": False}
    return uvicorn.Server(uvicorn.Config(app, log_level="warning", **options))
