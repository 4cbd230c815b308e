"""The address of the street tiles: whether Leaflet can use it, and where it leads."""

import html
import re
from urllib.parse import urlsplit

from model.errors import InputError

_EXAMPLE = "https://tiles.example.org/{z}/{x}/{y}.png"
_SUBDOMAINS = "abc"
"""What Leaflet puts in place of `{s}`."""
_PLACEHOLDERS = ("z", "x", "y", "-y", "s", "r", "tileSize")
_OPENSTREETMAP = (
    '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
)


def tile_sources(template: str) -> list[str]:
    """The sources that a content security policy must allow. Raises if no tile could load."""
    if re.match(r"[^/]*//[^/?#]*@", template):
        raise InputError(
            "--tiles holds a user name or password, which browsers do not send for a page's "
            "images. Use a key in the query, as in …/{y}.png?key=…, which every viewer can read."
        )
    names = re.findall(r"\{([\w -]+)\}", template.partition("#")[0], re.ASCII)
    is_complete = {"z", "x"} <= set(names) and {"y", "-y"} & set(names)
    if not (template.lower().startswith(("http://", "https://")) and is_complete):
        raise InputError(
            f"--tiles “{template}” is not an address of tiles. Give one like {_EXAMPLE}, or none."
        )
    for name in re.findall(r"\{([\w -]+)\}", template, re.ASCII):
        if name not in _PLACEHOLDERS:
            known = ", ".join(f"{{{each}}}" for each in _PLACEHOLDERS)
            raise InputError(
                f"--tiles holds {{{name}}}, which the map cannot fill in. Put its value in its "
                f"place. The map fills in {known}."
            )
    return list(dict.fromkeys(_source(template.replace("{s}", each)) for each in _SUBDOMAINS))


def _source(url: str) -> str:
    try:
        parts = urlsplit(url)
        name, port = parts.hostname or "", parts.port
        host = name.encode("idna").decode()
    except ValueError:
        raise InputError(
            f"--tiles has a host or port that cannot be read. Give an address like {_EXAMPLE}."
        ) from None
    if "{" in host:
        raise InputError("--tiles has a placeholder in its host name, where only {s} can be.")
    if ":" in host:
        raise InputError(
            "--tiles has an IPv6 address, which a content security policy cannot allow. Use the "
            "server's name."
        )
    if not name.isascii() and host.encode().decode("idna") != name:
        raise InputError(f"--tiles has the host “{name}”. Give it in its ASCII form, with xn--.")
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?", host):
        raise InputError(f"--tiles has “{name}”, which is not a host name. Check the address.")
    if "_" in host:  # A policy cannot hold an underscore, so it allows the domain above.
        if not (domain := host.rpartition("_")[2].partition(".")[2]):
            raise InputError(
                f"--tiles has the host “{name}”, and a content security policy cannot allow a "
                "name with an underscore. Use the server's full name or its IPv4 address."
            )
        host = f"*.{domain}"
    return f"{parts.scheme}://{host}{'' if port is None else f':{port}'}"


def attribution(template: str, credit: str) -> str:
    """The tiles' credit as HTML, which is what Leaflet takes. `credit` is plain text."""
    is_owed = "openstreetmap" in template.lower() and "openstreetmap" not in credit.lower()
    return ", ".join(filter(None, [html.escape(credit.strip()), _OPENSTREETMAP * is_owed]))
