"""Serving before the pages are imported, so that the browser works meanwhile."""

import hashlib
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from dash import Dash
from werkzeug import Request, Response

from dashboard.bundled import dashboard_version
from dashboard.server.bodies import CALLBACKS, Admission

_PAGE_ROUTES = ("/_dash-layout", "/_dash-dependencies", CALLBACKS, "/_citytide/")
_TYPEFACES = "/_citytide/typeface/"
_SWITCH_SECONDS = 0.0005
"""While the pages load, a request waits this long for Python's lock after each read or write."""


class Starting:
    """Lets an application without pages stand in until the whole one is loaded.

    A request that needs the pages waits for them.
    """

    def __init__(self, early: Dash, settings: object) -> None:
        """`assets/shell/starting.js` reuses the layout of the last start with these `settings`."""
        start = hashlib.sha256(repr((dashboard_version(), settings)).encode()).hexdigest()
        marker = f'<meta name="citytide-starting" content="{start}">'
        early.index_string = early.index_string.replace("</head>", f"{marker}</head>")
        self._loaded = threading.Event()
        self._respond = early.server.wsgi_app
        self._admission: Admission = early.server.extensions["admission"]
        early.server.wsgi_app = self._dispatch
        early.server.extensions["admission"] = self

    def serve(self, server: Any, load: Callable[[], Dash]) -> None:
        """Run the early application's server until Ctrl+C.

        `load` runs on this thread, so its errors end the command.
        """
        serving = threading.Thread(target=server.run, daemon=True)
        serving.start()
        with suppress(KeyboardInterrupt):
            self._load(load)
            while serving.is_alive():
                serving.join(0.5)  # On Windows, Ctrl+C cannot end a wait that has no limit.
        server.task_dispatcher.shutdown()

    def max_bytes(self, request: Request) -> int:
        """As `Admission.max_bytes`."""
        return self._admission_for(request).max_bytes(request)

    def refusal(self, request: Request) -> Response | None:
        """As `Admission.refusal`."""
        return self._admission_for(request).refusal(request)

    def _load(self, load: Callable[[], Dash]) -> None:
        usual_switch_seconds = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_SECONDS)
        try:
            whole = load().server
            self._respond, self._admission = whole, whole.extensions["admission"]
        finally:
            sys.setswitchinterval(usual_switch_seconds)
            self._loaded.set()

    def _admission_for(self, request: Request) -> Admission:
        if request.path != CALLBACKS:  # Only a page's own route knows how large a body it takes.
            self._loaded.wait()
        return self._admission

    def _dispatch(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if path.startswith(_PAGE_ROUTES) and not path.startswith(_TYPEFACES):
            self._loaded.wait()
        response: Iterable[bytes] = self._respond(environ, start_response)
        return response
