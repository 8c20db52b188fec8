"""Keeps the server to its own page: no other host, no other origin, and no endless upload."""

from __future__ import annotations

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_LOCAL_NAMES = (HOST, "localhost")
_HEADERS = {
    "content-security-policy": "default-src 'self'; media-src blob:; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
}


class OwnPageOnly:
    """Turns away a request that another site's page makes, directly or by rebinding its name."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":
            return
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        name, _, port = host.partition(":")
        local = name in _LOCAL_NAMES and (not port or port.isdecimal())
        own = headers.get("origin", f"http://{host}") == f"http://{host}"
        refusal = JSONResponse({"error": "The editor answers only its own page."}, 403)
        await (self.app if local and own else refusal)(scope, receive, with_headers)


async def json_body(request: Request, most_bytes: int) -> bytes:
    """Return the body of a JSON request, reading no more than the limit."""
    # Another site can post a form unasked, but not JSON.
    if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
        raise HTTPException(415, "Send application/json.")
    too_large = HTTPException(413, f"The request is over the limit of {most_bytes >> 20} MB.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > most_bytes:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise too_large
    return bytes(body)
