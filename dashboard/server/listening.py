"""The waitress server that the dashboard runs on."""

import ctypes
import errno
import logging
import platform
import socket
from typing import Any

from dash import Dash
from waitress import wasyncore
from waitress.adjustments import Adjustments
from waitress.server import TcpWSGIServer
from waitress.task import ThreadedTaskDispatcher

from dashboard.server.receiving import Channel
from model.errors import InputError

DEFAULT_PORT = 8050
_PORTS_TO_TRY = 1000
"""Windows reserves ports for Hyper-V and WSL in blocks of 100, often several in a row."""
_THREADS = 32
_CONNECTIONS = 400
"""On Windows, `select` takes at most 512 sockets."""
_M_ARENA_MAX = -8
_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_WSAEACCES, _WSAEADDRINUSE = 10013, 10048
_PORT_FAULTS: dict[int | None, str] = {
    **dict.fromkeys((errno.EADDRINUSE, _WSAEADDRINUSE), "the port is in use"),
    **dict.fromkeys((errno.EACCES, _WSAEACCES), "the port is in use, or reserved by the system"),
}


class _Server(TcpWSGIServer):  # type: ignore[misc]
    channel_class = Channel

    def set_reuse_addr(self) -> None:
        _set_port_sharing(self.socket)


def listen(app: Dash, host: str, port: int | None) -> tuple[Any, str]:
    """Open a port. Return the server, which the caller must `run`, and its address.

    With no port given, the first free one from 8050 is taken.
    """
    # Waitress warns whenever a request waits for a thread, which a page's first load always does.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    _share_freed_memory()
    ports = range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TO_TRY) if port is None else [port]
    cause = ""
    for candidate in ports:
        try:
            server = _open(app, "127.0.0.1" if host == "localhost" else host, candidate)
        except (OSError, ValueError) as error:
            port_fault = _PORT_FAULTS.get(getattr(error, "errno", None))
            cause = port_fault or str(error)
            if not port_fault:
                break
        else:
            name = _LOOPBACK_OF.get(host, host)
            return server, f"http://{f'[{name}]' if ':' in name else name}:{server.effective_port}"
    raise InputError(
        f"Cannot listen on {host}, port {ports[0]}: {cause}. Choose another --host or --port."
    )


def _open(app: Dash, host: str, port: int) -> _Server:
    """Listen on each of the host's addresses. Running the server that is returned runs them all."""
    settings = Adjustments(host=host, port=port, connection_limit=_CONNECTIONS, ident="Citytide")
    if host in _LOOPBACK_OF:
        _require_free_on_loopback(_LOOPBACK_OF[host], port)
    sockets: dict[int, Any] = {}
    threads = ThreadedTaskDispatcher()
    try:
        servers = [
            _Server(app.server, sockets, dispatcher=threads, adj=settings, sockinfo=address)
            for address in settings.listen
        ]
    except OSError:
        wasyncore.close_all(sockets)
        raise
    for server in servers:
        server.admission = app.server.extensions["admission"]
    threads.set_thread_count(_THREADS)
    return servers[0]


def _set_port_sharing(listener: socket.socket) -> None:
    """Let a restart take its port at once, but never a port that another server listens on.

    `SO_REUSEADDR` means that on POSIX. On Windows it would bind a busy port too.
    """
    option = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
    listener.setsockopt(socket.SOL_SOCKET, option, 1)


def _require_free_on_loopback(address: str, port: int) -> None:
    """Windows and macOS bind all addresses even if loopback's is busy, which then hides them."""
    with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
        _set_port_sharing(probe)
        try:
            probe.bind((address, port))
        except OSError as error:
            if error.errno in _PORT_FAULTS:
                raise


def _share_freed_memory() -> None:
    """Give all threads one heap. With glibc, each would keep what its largest request needed."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
