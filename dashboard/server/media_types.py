"""The media types of the files that are served.

Flask and Dash take them from `mimetypes`, which on Windows reads the registry. Any program can
change that, and a browser runs no script that is sent as `text/plain` with `nosniff`.
"""

from pathlib import PurePosixPath

import flask
from werkzeug.http import parse_options_header

_BY_SUFFIX = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".geojson": "application/geo+json",
    ".gif": "image/gif",
    ".gpkg": "application/geopackage+sqlite3",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".mp4": "video/mp4",
    ".otf": "font/otf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".toml": "application/toml",
    ".ttf": "font/ttf",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
    ".zip": "application/zip",
}


def set_media_type(response: flask.Response) -> flask.Response:
    """Give a response that holds a file the type of the file's suffix."""
    name = parse_options_header(response.headers.get("Content-Disposition"))[1].get("filename")
    if flask.request.path.startswith("/_dash-component-suites/"):
        name = flask.request.path
    if name and response.status_code in {200, 206}:
        suffix = PurePosixPath(name).suffix.lower()
        response.mimetype = _BY_SUFFIX.get(suffix, "application/octet-stream")
    return response
