"""OpenAI's speech route on our engine. Requests take turns, a sentence each."""

from __future__ import annotations

import asyncio
import base64
import json
import warnings
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import Message, Receive, Scope, Send

from prosody.editor.guards import OwnPageOnly, json_body, json_object
from prosody.editor.speech_request import (
    LONGEST_INPUT,
    LONGEST_SILENCE_SECONDS,
    MEDIA_TYPES,
    BadField,
    SpeechRequest,
    Voices,
)
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.speech.encoding import Encoder
from prosody.speech.engine import Part
from prosody.speech.tracks import word_rows

RATE = 24_000
"""OpenAI's `pcm` has no header, and its clients expect this."""

_MOST_BYTES, _PATIENCE_SECONDS, _LONGEST_HEADER = 1 << 20, 60, 2000
_MODELS = ("prosody", "tts-1", "tts-1-hd", "gpt-4o-mini-tts")
_CODES = {401: "invalid_api_key", 429: "rate_limit_exceeded"}
_Result = TypeVar("_Result")


def _error(status: int, message: str, field: str | None = None) -> dict[str, Any]:
    kind = "rate_limit_error" if status == 429 else "invalid_request_error"
    kind = "server_error" if status >= 500 else kind
    return {"error": {"message": message, "type": kind, "param": field, "code": _CODES.get(status)}}


def _refusal(status: int, message: str, field: str | None = None) -> Response:
    headers = {401: {"www-authenticate": "Bearer"}, 429: {"retry-after": "1"}}.get(status)
    return JSONResponse(_error(status, message, field), status, headers)


def _on_error(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _refusal(error.status_code, error.detail)
    if isinstance(error, ProsodyError):
        return _refusal(400, str(error), error.field if isinstance(error, BadField) else None)
    return _refusal(500, "The server failed. Its log has the cause.")


def _event(**data: Any) -> bytes:
    return f"data: {json.dumps(data)}\n\n".encode()


class Speech:
    """Answers `POST /v1/audio/speech`.

    Args:
        most: How many requests may be spoken or waiting.
    """

    def __init__(self, voices: Voices, most: int) -> None:
        self.voices, self.most, self.active = voices, most, 0
        self._turn, self._worker = asyncio.Lock(), ThreadPoolExecutor(1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self.active >= self.most:
            raise HTTPException(429, f"The queue is full at {self.most} requests. Try again soon.")
        self.active += 1
        try:
            # A client that has gone, or that neither sends nor reads, gives up its place.
            with suppress(ClientDisconnect, TimeoutError):
                await self._answer(Request(scope, receive), send)
        finally:
            self.active -= 1

    async def _in_turn(self, request: Request, work: Callable[[], _Result]) -> _Result:
        async with self._turn:
            if await request.is_disconnected():
                raise ClientDisconnect
            return await asyncio.get_running_loop().run_in_executor(self._worker, work)

    async def _answer(self, request: Request, send: Send) -> None:
        body = await asyncio.wait_for(json_body(request, _MOST_BYTES), _PATIENCE_SECONDS)
        asked = SpeechRequest.of(json_object(body))
        parts, notes = await self._in_turn(request, lambda: self._read(asked))
        kind = "application/json" if asked.word_times else MEDIA_TYPES[asked.format]
        headers = [(b"content-type", b"text/event-stream" if asked.as_events else kind.encode())]
        if notes:
            told = quote(" ".join(notes), " ,;:'\"()!?=")[:_LONGEST_HEADER]
            headers.append((b"x-prosody-warnings", told.strip().encode()))
        # The status waits for the first sound, so that its failure can still be told.
        opening: list[Message] = [
            {"type": "http.response.start", "status": 200, "headers": headers}
        ]
        async for chunk, more in self._chunks(request, self._body(asked, parts)):
            piece = {"type": "http.response.body", "body": chunk, "more_body": more}
            for message in (*opening, piece) if chunk or not more else ():
                await asyncio.wait_for(send(message), _PATIENCE_SECONDS)
                opening = []

    async def _chunks(
        self, request: Request, body: Iterator[bytes]
    ) -> AsyncIterator[tuple[bytes, bool]]:
        while (chunk := await self._in_turn(request, lambda: next(body, None))) is not None:
            yield chunk, True
        yield b"", False

    def _read(self, asked: SpeechRequest) -> tuple[list[Part], list[str]]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ProsodyWarning)
            parts = self.voices.parts(asked)
        notes = [str(x.message) for x in caught if x.category is ProsodyWarning]
        notes += ["instructions have no effect. Use SSML or controls."] * asked.has_instructions
        return parts, list(dict.fromkeys(notes))

    def _body(self, asked: SpeechRequest, parts: list[Part]) -> Iterator[bytes]:
        """Yield once for each sentence, so that another request can have a turn."""
        encoder, held, words = Encoder(asked.format, RATE), [], []

        def delta(audio: bytes, **more: Any) -> bytes:
            audio64 = base64.b64encode(audio).decode()
            return (
                _event(type="speech.audio.delta", audio=audio64, **more) if audio or more else b""
            )

        try:
            for take in self.voices.engine.flow(parts, RATE):
                audio, own = encoder.add(take.samples), word_rows(take)
                if asked.as_events:
                    yield delta(audio, **({"words": own} if asked.word_times else {}))
                elif asked.word_times:
                    held.append(audio)
                    words += own
                    yield b""
                else:
                    yield audio
        finally:
            rest = encoder.close()
        if asked.as_events:
            read, said = len(asked.text), sum(len(x.text.utterance.syllables) for x in parts)
            usage = {"input_tokens": read, "output_tokens": said, "total_tokens": read + said}
            yield delta(rest) + _event(type="speech.audio.done", usage=usage)
        elif asked.word_times:
            whole = base64.b64encode(b"".join([*held, rest])).decode()
            yield json.dumps({"audio": whole, "words": words}).encode()
        else:
            yield rest


def create_app(voices: Voices, most: int = 16, key: str | None = None) -> Starlette:
    """Return the web application.

    Args:
        most: How many requests may be spoken or waiting.
        key: Every route but the health check then needs it, as a bearer token.
    """
    speech = Speech(voices, most)
    limits = {
        "requests": most,
        "input_characters": LONGEST_INPUT,
        "body_bytes": _MOST_BYTES,
        "break_seconds": LONGEST_SILENCE_SECONDS,
    }
    models = [{"id": x, "object": "model", "created": 0, "owned_by": "prosody"} for x in _MODELS]

    def route(path: str, answer: Callable[[], Any]) -> Route:
        async def endpoint(_: Request) -> Response:
            return JSONResponse(answer())

        return Route(path, endpoint)

    routes = [
        Route("/v1/audio/speech", speech, methods=["POST"]),
        route("/v1/audio/voices", lambda: {"voices": [{"id": x, "name": x} for x in voices.names]}),
        route("/v1/models", lambda: {"object": "list", "data": models}),
        route("/health", lambda: {"status": "ok", "requests": speech.active, "limits": limits}),
    ]
    return Starlette(
        routes=routes,
        middleware=[Middleware(OwnPageOnly, key, _refusal)],
        exception_handlers=dict.fromkeys((ProsodyError, HTTPException, Exception), _on_error),
    )
