"""The waitress server that the dashboard runs on."""

import ctypes
import errno
import logging
import platform
from typing import Any

import waitress
from dash import Dash

from model.errors import InputError

DEFAULT_PORT = 8050
_THREADS = 16
_M_ARENA_MAX = -8
_MAX_BODY_BYTES = 1 << 36  # Each route has its own, far lower, limit.


def listen(app: Dash, host: str, port: int | None) -> tuple[Any, str]:
    """Open a port. Return the server, which the caller must `run`, and its address.

    With no port given, the first free one from 8050 is taken.
    """
    # Waitress warns whenever a request waits for a thread, which a page's first load always does.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    _share_freed_memory()
    ports = range(DEFAULT_PORT, DEFAULT_PORT + 20) if port is None else [port]
    cause = ""
    for candidate in ports:
        try:
            server = waitress.create_server(
                app.server,
                host="127.0.0.1" if host == "localhost" else host,
                port=candidate,
                threads=_THREADS,
                connection_limit=400,
                max_request_body_size=_MAX_BODY_BYTES,
                ident="Citytide",
            )
        except (OSError, ValueError) as error:
            taken = getattr(error, "errno", None) == errno.EADDRINUSE
            cause = "the port is in use" if taken else str(error)
        else:
            name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
            bound = getattr(server, "effective_port", candidate)
            return server, f"http://{f'[{name}]' if ':' in name else name}:{bound}"
    raise InputError(
        f"Cannot listen on {host}, port {ports[0]}: {cause}. Choose another --host or --port."
    )


def _share_freed_memory() -> None:
    """Give all threads one heap. With glibc, each would keep what its largest request needed."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
