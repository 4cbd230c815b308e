"""Makes waitress refuse a request from its headers. By itself, it first stores the whole body."""

import socket
import time
from contextlib import suppress
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from werkzeug import Request, Response

from dashboard.server.bodies import SMALL_BYTES, Admission, fault_response, too_large

MAX_STORED_BYTES = 512 << 20
"""The limit on all the bodies that are arriving or being answered. Small ones are never refused."""

_MAX_CHUNK_HEADING_BYTES = 64 << 10
_LINGER_SECONDS = 30
_BUSY_NOTICE = "The server is receiving too many large files at once. Try again in a minute."


class _Refusal:
    """A response, in the form that waitress expects of a request's `error`."""

    def __init__(self, response: Response) -> None:
        self._response = response

    def to_response(self, _server_name: str) -> tuple[str, list[tuple[str, str]], bytes]:
        headers = [*self._response.headers, ("X-Content-Type-Options", "nosniff")]
        return self._response.status, headers, self._response.get_data()


class _Parser(HTTPRequestParser):  # type: ignore[misc]
    """Reads one request."""

    error: Any

    def __init__(self, adjustments: Any, server: Any) -> None:
        super().__init__(adjustments)
        self._server = server
        self._max_bytes = 0
        self._counted_bytes = 0

    def received(self, data: bytes) -> int:
        had_headers = self.headers_finished
        consumed: int = super().received(data)
        if self.body_rcv is not None:
            refusal = self._judge_body() if had_headers else self._judge_headers()
            if refusal:
                self.error, self.completed = _Refusal(refusal), True
        if not self.error:
            return consumed
        # Waitress would answer "100 Continue" even now, and read the body as further requests.
        self.expect_continue = False
        self.close()
        return len(data)

    def _judge_headers(self) -> Response | None:
        request = Request(
            {f"HTTP_{name}": value for name, value in self.headers.items()}
            | {
                "REQUEST_METHOD": self.command.upper(),
                "PATH_INFO": self.path,
                "CONTENT_LENGTH": str(self.content_length),
                "SERVER_NAME": self._server.server_name,
                "wsgi.url_scheme": self.url_scheme,
            }
        )
        admission: Admission = self._server.admission
        self._max_bytes = admission.max_bytes(request)
        return admission.refusal(request)

    def _judge_body(self) -> Response | None:
        body = self.body_rcv
        if len(body) > self._max_bytes:  # A chunked request does not state its length.
            return too_large(self._max_bytes)
        if self.chunked and len(body.control_line) + len(body.trailer) > _MAX_CHUNK_HEADING_BYTES:
            return fault_response(400, "The request's chunks cannot be read.")
        if len(body) > self._counted_bytes + SMALL_BYTES:
            self._counted_bytes = len(body)
            if _stored_bytes(self._server) > MAX_STORED_BYTES:
                return fault_response(503, _BUSY_NOTICE)
        return None


def _stored_bytes(server: Any) -> int:
    return sum(
        request.body_bytes_received
        for channel in list(server.active_channels.values())
        for request in [channel.request, *channel.requests]
        if request and not request.error
    )


class Channel(HTTPChannel):  # type: ignore[misc]
    """One connection. Its server must have an `admission`.

    Closing a socket that has unread data resets it, and a browser that is still sending would then
    never see the refusal. So after a refusal, what arrives is read and dropped for a short time.
    """

    _was_refused = False
    _linger_until = 0.0

    def parser_class(self, adjustments: Any) -> _Parser:
        """The parser for the next request."""
        return _Parser(adjustments, self.server)

    def service(self) -> None:
        """Answer one request."""
        self._was_refused = bool(self.requests[0].error)
        super().service()

    def received(self, data: bytes) -> bool:
        """Take bytes from the client."""
        return not self._linger_until and bool(super().received(data))

    def readable(self) -> bool:
        """Whether to read from the client. Waitress asks at least once a second."""
        if self._linger_until and time.monotonic() > self._linger_until:
            self.will_close = True
        return bool(super().readable())

    def handle_close(self) -> None:
        """Close the connection, or after a refusal only its sending half."""
        if self._was_refused and self.connected and not self._linger_until:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                if not self.total_outbufs_len:
                    self._linger_until = time.monotonic() + _LINGER_SECONDS
                    self.will_close = False
                    return
        if self.request:
            self.request.close()
        super().handle_close()
