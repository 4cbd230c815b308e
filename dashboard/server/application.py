"""The Dash application, put together.

Only `create_app` imports the pages and the model, so that `starting` can serve without them.
"""

import logging
from typing import TYPE_CHECKING

import dash_leaflet  # noqa: F401
import dash_mantine_components  # noqa: F401
import flask
from dash import Dash, html

from dashboard.bundled import ASSETS, EAST_ASIAN_TYPEFACE, TYPEFACE
from dashboard.server import bodies
from dashboard.server.compression import compress_response
from dashboard.server.guard import Guard
from dashboard.server.jobs import BUG_NOTICE, BusyError
from dashboard.server.media_types import set_media_type
from dashboard.server.tiles import tile_sources
from model.errors import InputError

if TYPE_CHECKING:
    from dashboard.server.site import Site


def create_app(site: "Site", guard: Guard | None = None) -> Dash:
    """The dashboard for a site."""
    from dashboard.drawing import crossings
    from dashboard.maps import routes as map_routes
    from dashboard.shell import frame, routing, waiting

    app = app_without_pages(guard or Guard(), site.tiles, read_only=site.read_only)
    app.layout = frame.layout()
    routing.register(app, site)
    waiting.register(app, site)
    map_routes.register(app.server, site)
    crossings.register(app.server)
    return app


def app_without_pages(guard: Guard, tiles: str | None, *, read_only: bool) -> Dash:
    """An application that serves the document with its scripts, styles and typefaces.

    Dash lists the scripts of the component libraries that are imported, as this module's are.
    """
    app = Dash(
        __name__,
        title="Citytide",
        update_title="",
        assets_folder=str(ASSETS),
        assets_path_ignore=["^standalone$"],
        index_string=(ASSETS / "shell" / "index.html").read_text(encoding="utf-8"),
        suppress_callback_exceptions=True,
        on_error=_show_error,
        enable_mcp=False,
    )
    app.layout = html.Div()

    server: flask.Flask = app.server
    bodies.register(server, guard, read_only=read_only)
    server.after_request(compress_response)  # Flask runs these in reverse, so this one is last.
    server.after_request(set_media_type)
    server.register_error_handler(BusyError, lambda error: ({"faults": error.faults}, 503))
    server.register_error_handler(InputError, lambda error: ({"faults": error.faults}, 400))
    policy = _content_policy(app, tiles)

    @server.get("/_citytide/typeface/<any(latin, cjk):script>")
    def typeface(script: str) -> flask.Response:
        path = TYPEFACE if script == "latin" else EAST_ASIAN_TYPEFACE
        return flask.send_file(path, f"font/{path.suffix[1:]}", max_age=86_400)

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.setdefault("Content-Security-Policy", policy)
        response.headers["X-Content-Type-Options"] = "nosniff"
        # Dash puts the time of an asset's last change in its address, as `m`.
        if flask.request.path.startswith("/assets/") and "m" in flask.request.args:
            response.headers["Cache-Control"] = "private, max-age=86400"
        return response

    return app


def _show_error(error: Exception) -> None:
    from dashboard.ui import widgets

    if isinstance(error, InputError):
        widgets.notify(str(error), problem=True)
    else:
        logging.getLogger(__name__).error("A callback failed", exc_info=error)
        widgets.notify(BUG_NOTICE, problem=True)


def _content_policy(app: Dash, tiles: str | None) -> str:
    """Tell the browser to load nothing but this server's own files, and the tiles."""
    return "; ".join(
        [
            "default-src 'self'",
            f"script-src 'self' {' '.join(app.csp_hashes())}",
            "style-src 'self' 'unsafe-inline'",
            " ".join(["img-src 'self' data: blob:", *(tile_sources(tiles) if tiles else [])]),
            "frame-ancestors 'none'",
        ]
    )
