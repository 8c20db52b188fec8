"""Keeps the server to its own page: no other host, no other origin, and no endless upload."""

from __future__ import annotations

import hmac
import json
import re
from collections.abc import Callable
from typing import Any

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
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


def refusal(status: int, message: str) -> Response:
    """Return an error as the editor's page reads it."""
    return JSONResponse({"error": message}, status)


class OwnPageOnly:
    """Turns away a request that another site's page makes, directly or by rebinding its name.

    Args:
        key: Is asked of every request but `/health`. The server may then have any name.
        refuse: Words a refusal.
    """

    def __init__(
        self, app: ASGIApp, key: str | None = None, refuse: Callable[[int, str], Response] = refusal
    ) -> None:
        self.app, self._key, self._refuse = app, key, refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":
            return
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        name = re.sub(r":\d*$", "", host).strip("[]")
        local = name in (*_LOCAL_NAMES, (scope.get("server") or _LOCAL_NAMES)[0])
        own = headers.get("origin", f"http://{host}") == f"http://{host}"
        answer = self.app
        if not (own and (local or self._key)):
            answer = self._refuse(403, "The server answers no other host and no other site's page.")
        elif self._key and scope["path"] != "/health":
            scheme, _, given = headers.get("authorization", "").partition(" ")
            is_right = hmac.compare_digest(given.strip().encode("latin-1"), self._key.encode())
            if scheme.lower() != "bearer" or not is_right:
                answer = self._refuse(401, "Give the server's key, as `Authorization: Bearer KEY`.")
        await answer(scope, receive, with_headers)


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


def json_object(body: bytes) -> dict[str, Any]:
    """Return the object in a request's body."""
    try:
        data = json.loads(body)
        json.dumps(data, ensure_ascii=False).encode()  # refuses half a surrogate pair
    except (ValueError, RecursionError):
        raise HTTPException(400, "The request is not JSON.") from None
    if not isinstance(data, dict):
        raise HTTPException(400, "The request must be a JSON object.")
    return data
