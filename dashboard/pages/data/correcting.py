"""The callbacks that store a user's corrections to a draft, and have its files guessed again.

`assets/data/form.js` stores the form's fields, since they need no new guess.
"""

import secrets
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx
from dash.exceptions import PreventUpdate

from dashboard.pages.data import file_list, questions
from dashboard.server.site import Site
from model.workspace.uploads import Draft

DRAFT = State("data-draft", "data")
_CHANGED = Output("data-changed", "data", allow_duplicate=True)
_LISTED = State("data-listed", "data", allow_optional=True)


def register(app: Dash, site: Site) -> None:
    """Add the callbacks. Dash also calls them when their fields appear, with nothing changed."""
    _register_choices(app, site)
    _register_removals(app, site)


def _writable(site: Site, draft_id: str) -> Draft:
    site.require_writable()
    return Draft(draft_id)


def _register_choices(app: Dash, site: Site) -> None:
    @app.callback(
        _CHANGED,
        Input({"part": file_list.ROLE, "row": ALL}, "value"),
        _LISTED,
        DRAFT,
        prevent_initial_call=True,
    )
    def change_role(_roles: list[str], listed: Any, draft_id: str) -> str:
        chosen = [(listed["rows"][f["id"]["row"]], f["value"]) for f in ctx.inputs_list[0]]
        if not (changed := [(row, role) for row, role in chosen if role != row["role"]]):
            raise PreventUpdate
        with _writable(site, draft_id).correcting() as corrections:
            for row, role in changed:
                corrections.choose_role(row["names"], role)
                corrections.pass_on(row["names"], listed["together"])
        return secrets.token_hex()

    @app.callback(
        _CHANGED,
        Input({"part": questions.ANSWER, "number": ALL}, "value"),
        _LISTED,
        DRAFT,
        prevent_initial_call=True,
    )
    def answer(values: list[str | None], listed: Any, draft_id: str) -> str:
        given = zip(listed["questions"] if listed else [], values, strict=False)
        if not (changed := [(asked, value) for asked, value in given if value != asked["shown"]]):
            raise PreventUpdate
        with _writable(site, draft_id).correcting() as corrections:
            for asked, value in changed:
                by_hand = value == questions.BY_HAND
                text = asked["inUse"] if by_hand else value or ""
                corrections.answer(asked["key"], text.strip(), asked["text"], by_hand=by_hand)
        return secrets.token_hex()

    @app.callback(
        _CHANGED, Input(file_list.ENCODING, "value"), _LISTED, DRAFT, prevent_initial_call=True
    )
    def change_encoding(encoding: str | None, listed: Any, draft_id: str) -> str:
        if encoding == listed["encoding"]:
            raise PreventUpdate
        with _writable(site, draft_id).correcting() as corrections:
            corrections.choose_encoding(encoding)
        return secrets.token_hex()


def _register_removals(app: Dash, site: Site) -> None:
    @app.callback(
        _CHANGED,
        Input({"part": file_list.REMOVE_ROW, "row": ALL}, "n_clicks"),
        Input({"part": file_list.REMOVE_ONE, "row": ALL}, "value"),
        _LISTED,
        DRAFT,
        prevent_initial_call=True,
    )
    def take_out(_clicks: list[int], chosen: list[str | None], listed: Any, draft_id: str) -> str:
        rows = [listed["rows"][f["id"]["row"]] for f in ctx.inputs_list[0] if f.get("value")]
        paths = {*filter(None, chosen), *(path for row in rows for path in row["paths"])}
        if not paths:
            raise PreventUpdate
        draft = _writable(site, draft_id)
        draft.remove(*paths)
        listed_names = (name for row in listed["rows"] for name in row["names"])
        gone = {name for name in listed_names if {name, name.partition(" › ")[0]} & paths}
        with draft.correcting() as corrections:
            corrections.pass_on(gone, listed["together"])
            corrections.roles = {n: r for n, r in corrections.roles.items() if n not in gone}
            if not any(set(row["names"]) - gone for row in _counts(listed["rows"])):
                corrections.given = {}
        return secrets.token_hex()

    @app.callback(_CHANGED, Input("data-discard", "n_clicks"), DRAFT, prevent_initial_call=True)
    def start_again(clicks: int | None, draft_id: str) -> str:
        if not clicks:
            raise PreventUpdate
        _writable(site, draft_id).discard()
        return secrets.token_hex()


def _counts(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows of counts, or all rows if there are none. Answers are dropped with the last."""
    return [row for row in rows if row["role"] == "metadata"] or rows
