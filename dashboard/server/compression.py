"""Gzip for the responses that gain from it. A file that never changes is compressed only once."""

import functools
import gzip

import flask

_TYPES = ("javascript", "/css", "/html", "/json", "/svg+xml", "font/")
_FILE_PATHS = ("/assets/", "/_dash-component-suites/", "/_citytide/typeface/")
_MIN_BYTES = 2_000
_MAX_BYTES = 64 << 20
_MAX_FILE_BYTES = 8 << 20
"""The East Asian typeface is larger. It would take a second, and lose only a fifth."""
_MAX_KEPT_FILES = 256


def compress_response(response: flask.Response) -> flask.Response:
    """Compress a page, a script, a style, a typeface or JSON. Downloads are sent as they are."""
    is_file = flask.request.path.startswith(_FILE_PATHS)
    size, limit = response.content_length or 0, _MAX_FILE_BYTES if is_file else _MAX_BYTES
    if (
        response.status_code != 200
        or not _MIN_BYTES <= size <= limit
        or not any(part in (response.mimetype or "") for part in _TYPES)
        or "Content-Encoding" in response.headers
        or "attachment" in response.headers.get("Content-Disposition", "")
        or "Citytide-File" in response.headers
    ):
        return response
    response.vary.add("Accept-Encoding")
    if _accepts_gzip():
        response.direct_passthrough = False
        content = response.get_data()
        response.set_data(_compress_file(content) if is_file else compress(content))
        response.content_encoding = "gzip"
        response.headers.remove("Accept-Ranges")
    return response


def compress(content: bytes, level: int = 1) -> bytes:
    """Gzip, by default at the quickest level."""
    return gzip.compress(content, level, mtime=0)


def compressed_response(compressed: bytes, headers: dict[str, str]) -> flask.Response:
    """Send binary data from `compress`. A client that does not accept gzip gets it unpacked."""
    headers = headers | {"Vary": "Accept-Encoding"}
    if _accepts_gzip():
        content, headers = compressed, headers | {"Content-Encoding": "gzip"}
    else:
        content = gzip.decompress(compressed)
    return flask.Response(content, 200, headers, "application/octet-stream")


@functools.lru_cache(maxsize=_MAX_KEPT_FILES)
def _compress_file(content: bytes) -> bytes:
    return compress(content, 3)


def _accepts_gzip() -> bool:
    return flask.request.accept_encodings["gzip"] > 0
