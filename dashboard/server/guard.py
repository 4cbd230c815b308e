"""Who may talk to the server: checks of Host, Origin and the password, before any route runs."""

import hmac
import ipaddress
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from werkzeug import Request, Response

READ_ONLY_NOTICE = (
    "This dashboard is read-only, because it is shared without a password. "
    "Whoever runs it can set CITYTIDE_PASSWORD to allow changes."
)


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach the address."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


@dataclass(frozen=True)
class Guard:
    """The rules for one server."""

    host: str = "127.0.0.1"
    """The address that the server listens on."""
    names: tuple[str, ...] = ()
    """Further host names that viewers reach it by, as through a proxy."""
    password: str = ""

    @property
    def read_only(self) -> bool:
        """Whether other machines can reach the server without a password."""
        shared = bool(self.names) or not is_loopback(self.host)
        return shared and not self.password

    def check(self, request: Request) -> Response | None:
        """The response that refuses a request, or None if it is allowed. Only headers are read."""
        if not self._is_own_host(_host_name(f"//{request.host}")):
            return _refusal(403, "Unknown host name. Allow it with `citytide serve --allow-host`.")
        if self._is_cross_origin(request):
            return _refusal(
                403,
                "Requests from other sites are refused. Behind a proxy, allow its host name with "
                "`citytide serve --allow-host`.",
            )
        given = (request.authorization and request.authorization.password) or ""
        if self.password and not hmac.compare_digest(given.encode(), self.password.encode()):
            refusal = _refusal(401, "Enter the dashboard's password, with any user name.")
            refusal.headers["WWW-Authenticate"] = 'Basic realm="Citytide", charset="UTF-8"'
            return refusal
        return None

    def _is_own_host(self, name: str) -> bool:
        if is_loopback(name) or self._is_allowed(name):
            return True
        if is_loopback(self.host):
            return False
        # Another site can point its own domain at this server (DNS rebinding), but its requests
        # then carry that domain as Host, never a bare IP address.
        machine = socket.gethostname().lower()
        return bool(_address(name)) or name in {self.host.lower(), machine, f"{machine}.local"}

    def _is_allowed(self, name: str) -> bool:
        return name in {allowed.lower() for allowed in self.names}

    def _is_cross_origin(self, request: Request) -> bool:
        if origin := request.headers.get("Origin"):
            same = origin.lower().partition("://")[2] == request.host.lower()
            return not (same or self._is_allowed(_host_name(origin)))
        followed_a_link = request.headers.get("Sec-Fetch-Mode") == "navigate"
        return request.headers.get("Sec-Fetch-Site") == "cross-site" and not followed_a_link


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _refusal(status: int, text: str) -> Response:
    return Response(text, status, mimetype="text/plain")
