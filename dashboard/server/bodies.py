"""What each route takes as the body of a request, judged from the request's headers alone."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import flask
from flask.json.provider import DefaultJSONProvider
from werkzeug import Request, Response
from werkzeug.exceptions import HTTPException

from dashboard.server.guard import READ_ONLY_NOTICE, Guard
from model.errors import InputError

MAX_BYTES = 80 << 20
"""The largest body that any route takes. A callback can carry an area of 20 MB several times."""
SMALL_BYTES = 500 << 10
"""The largest body for a route that states no limit. Waitress keeps this much in memory."""
CALLBACKS = "/_dash-update-component"

_View = TypeVar("_View", bound=Callable[..., Any])


@dataclass(frozen=True)
class _Body:
    max_bytes: int = SMALL_BYTES
    saves: bool = False


def takes(max_bytes: int, *, saves: bool = False) -> Callable[[_View], _View]:
    """State a route's largest body. One that `saves` takes none on a read-only dashboard."""

    def mark(view: _View) -> _View:
        vars(view)["body"] = _Body(max_bytes, saves)
        return view

    return mark


@dataclass(frozen=True)
class Admission:
    """Decides from a request's headers whether its body is wanted."""

    server: flask.Flask
    guard: Guard
    read_only: bool

    def max_bytes(self, request: Request) -> int:
        """The largest body that the request's route takes."""
        return self._body(request).max_bytes

    def refusal(self, request: Request) -> Response | None:
        """The response that refuses the request, or None if it is allowed."""
        if refusal := self.guard.check(request):
            return refusal
        body = self._body(request)
        if body.saves and self.read_only:
            return fault_response(400, READ_ONLY_NOTICE)
        if (request.content_length or 0) > body.max_bytes:
            return too_large(body.max_bytes)
        if request.headers.get("Content-Encoding", "identity").lower() != "identity":
            return fault_response(415, "Citytide takes no compressed request. Send it as it is.")
        return None

    def _body(self, request: Request) -> _Body:
        try:
            endpoint, _ = self.server.url_map.bind("").match(request.path, request.method)
        except HTTPException:
            return _Body()
        if endpoint == CALLBACKS:
            return _Body(MAX_BYTES)
        return getattr(self.server.view_functions[endpoint], "body", _Body())


def fault_response(status: int, fault: str) -> Response:
    """A refusal in the form that `assets/shell/requests.js` shows."""
    return Response(json.dumps({"faults": [fault]}), status, mimetype="application/json")


def too_large(max_bytes: int) -> Response:
    """The refusal of a body that is over its route's limit."""
    limit = f"{max_bytes >> 20} MB" if max_bytes >> 20 else f"{max_bytes >> 10} KB"
    return fault_response(413, f"This request is over {limit}. Send a smaller file or shape.")


def sent_json() -> Any:
    """What the current request holds, or None if that is not JSON."""
    return flask.request.get_json(force=True, silent=True)


class _ShallowJSON(DefaultJSONProvider):
    def loads(self, s: str | bytes, **_options: Any) -> Any:
        from model.files.nesting import NestingError, parse_json  # It imports NumPy.

        try:
            return parse_json(s)
        except NestingError as error:
            # Flask would hide an `InputError`, as it does any `ValueError` from here.
            flask.abort(fault_response(400, f"The request cannot be read: {error}."))


def register(server: flask.Flask, guard: Guard, *, read_only: bool) -> None:
    """Check each request before its route runs. `receiving` does so before its body is stored."""
    admission = server.extensions["admission"] = Admission(server, guard, read_only)
    server.config["MAX_CONTENT_LENGTH"] = MAX_BYTES
    server.json = _ShallowJSON(server)

    def check() -> Response | None:
        if refusal := admission.refusal(flask.request):
            return refusal
        if flask.request.endpoint == CALLBACKS and not isinstance(flask.request.get_json(), dict):
            raise InputError("The request could not be read. Load the page again.")
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, check)
