"""`citytide serve`."""

import functools
import os
import threading
import webbrowser
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.cli import terminal
from dashboard.cli.importing import slow_imports

if TYPE_CHECKING:
    from dash import Dash

    from dashboard.server.site import Site

STREET_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def run(
    cities: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CITY]...", help="Cities to offer first; the first one opens."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="[default: 8050, or the next free one]")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further host name that viewers use. Repeatable."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    tiles: Annotated[
        str, typer.Option(metavar="URL|none", help="The street map under the cells.")
    ] = STREET_TILES,
    tiles_credit: Annotated[
        str, typer.Option(metavar="TEXT", help="The credit that the tiles' provider asks for.")
    ] = "",
) -> None:
    """Run the dashboard."""
    with slow_imports():
        from dashboard.server.libraries import import_dash_quickly

        import_dash_quickly()
        from dashboard.server.application import app_without_pages, create_app
        from dashboard.server.guard import READ_ONLY_NOTICE, Guard
        from dashboard.server.listening import listen
        from dashboard.server.starting import Starting
        from dashboard.server.tiles import attribution, tile_sources

    guard = Guard(host, tuple(allow_host or ()), os.environ.get("CITYTIDE_PASSWORD", ""))
    template = None if tiles.lower() == "none" else tiles
    if template is not None:
        tile_sources(template)  # Report a fault in the address before any city is read.
        if not attribution(template, tiles_credit):
            terminal.warn(["The map shows no credit for these tiles. Give it with --tiles-credit."])

    @functools.cache
    def site() -> "Site":
        with slow_imports():
            from dashboard.server.site import Site
            from model.workspace.catalog import find_city

        made = Site(tuple(map(find_city, cities or ())), template, guard.read_only, tiles_credit)
        stopping.callback(made.jobs.stop)
        return made

    def load_pages() -> "Dash":
        with slow_imports():
            from dashboard.shell.routing import prepare_default_page

        prepare_default_page(site())
        return create_app(site(), guard)

    with ExitStack() as stopping:
        for entry in site().named if cities else ():
            if not entry.simulated:  # Report faults in the user's files before giving an address.
                terminal.warn(site().reopen(entry.id).warnings)
        early = app_without_pages(guard, template, read_only=guard.read_only)
        starting = Starting(early, (cities, tiles, tiles_credit, guard.read_only))
        server, address = listen(early, host, port)
        terminal.say_at_once(f"Citytide is at {address} (Ctrl+C stops it).")
        if guard.read_only:
            terminal.warn([READ_ONLY_NOTICE])
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        starting.serve(server, load_pages)
