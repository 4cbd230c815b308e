"""A draft's files, with what each was taken for. Files that were read alike share a row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from os.path import commonprefix

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.pages.data.form import ENCODINGS, sections
from dashboard.ui import widgets
from model.guessing.guess import ROLES, Guess, Role

ROLE = "data-role"
REMOVE_ROW = "data-take-out"
REMOVE_ONE = "data-take-one-out"
ENCODING = "data-encoding"

_ROLE_LABELS = ["Cells", "Counts", "Census", "Census boundaries", "Events", "Not used"]
_ORDER: list[Role | None] = ["metadata", "cells", "census", "boundaries", "events", "unused", None]
_MIN_GROUP = 4
_MAX_ROWS = 100


@dataclass(frozen=True)
class Row:
    """A file, a member of a ZIP, or several that were read alike."""

    names: list[str]
    role: Role | None
    """None for files that are not read as data."""
    reason: str
    paths: list[str]
    """The uploaded files that taking the row out deletes."""

    @property
    def title(self) -> str:
        """Its name, or what its names have in common."""
        if len(self.names) == 1:
            return self.names[0]
        start = re.sub(r"\d[\d_.-]*$", "", commonprefix(self.names))  # noqa: RUF071
        ends = [name[len(start) :][::-1] for name in self.names]
        end = re.sub(r"^[\d_-]*\d", "", commonprefix(ends)[::-1])  # noqa: RUF071
        return f"{start}*{end}" if start or end else f"{self.names[0]}, …"


def rows_of(guess: Guess, paths: Mapping[str, int]) -> list[Row]:
    """The rows for some uploaded files: counts first, and what is not used last."""
    source_of = {
        name: section
        for section, names in sections(guess).items()
        if section.startswith("metadata")
        for name in names
    }
    profiled = {file.name: file.path for file in guess.profiles}
    files = profiled | {path: path for path in sorted(paths.keys() - set(profiled.values()))}
    # A member of a ZIP that was not read has a reason, but no profile.
    files |= {
        name: path
        for name in guess.reasons
        if name not in files and (path := name.partition(" › ")[0]) in paths and path != name
    }
    alike: dict[object, list[str]] = {}
    for name in files:
        role = guess.roles.get(name, "unused") if name in profiled else None
        kind = source_of.get(name) or re.sub(r"\d+", "", guess.reasons.get(name, ""))
        alike.setdefault((role, kind), []).append(name)
    rows, removable = [], set(paths)
    for group in alike.values():
        role = guess.roles.get(group[0], "unused") if group[0] in profiled else None
        parts = [group] if len(group) >= (_MIN_GROUP if role else 2) else [[n] for n in group]
        rows += [Row(names, role, guess.reasons.get(names[0], ""), []) for names in parts]
    rows.sort(key=lambda row: _ORDER.index(row.role))
    for row in rows:  # Only the first row of a ZIP can take it out.
        row.paths.extend(sorted(removable & {files[name] for name in row.names}))
        removable -= set(row.paths)
    return rows


def file_list(rows: list[Row], sizes: Mapping[str, int]) -> Component:
    """Each row, with its role, its reason and a button that takes it out."""
    items = [_item(number, row, sizes) for number, row in enumerate(rows[:_MAX_ROWS])]
    if unlisted := sum(len(row.names) for row in rows[_MAX_ROWS:]):
        items.append(html.Li(f"and {unlisted:,} more", className="muted"))
    return html.Ul(items, className="data-files")


def encoding_field(encoding: str | None) -> Component:
    """The encoding of all the files, folded away unless it is set."""
    field = dmc.Select(
        id=ENCODING,
        value=encoding,
        data=[{"value": code, "label": f"{name} ({code})"} for code, name in ENCODINGS.items()],
        label="The files’ encoding",
        placeholder="Automatic",
        clearable=True,
        w=260,
    )
    return html.Details([html.Summary("Are names garbled?"), field], open=bool(encoding))


def _item(number: int, row: Row, sizes: Mapping[str, int]) -> Component:
    def part(name: str) -> dict[str, object]:
        return {"part": name, "row": number}

    several = len(row.names) > 1
    facts = [f"{len(row.names):,} files"] * several
    facts += [_size(sum(sizes[path] for path in row.paths))] if row.paths else []
    role: Component | None = None
    if row.role:
        role = dmc.Select(
            id=part(ROLE),
            value=row.role,
            data=[{"value": r, "label": text} for r, text in zip(ROLES, _ROLE_LABELS, strict=True)],
            allowDeselect=False,
            **{"aria-label": f"Role of {row.title}"},
        )
    parts: list[Component] = [
        html.Span(row.title, className="data-file-name"),
        html.Span(", ".join(facts), className="muted small"),
        html.Div(role),
        html.Div(
            widgets.icon_button("close", f"Take out {_what(row)}", part(REMOVE_ROW))
            if row.paths
            else None
        ),
        html.Div(row.reason, className="muted small data-reason"),
    ]
    if row.role and len(row.paths) >= _MIN_GROUP:
        one = dmc.Select(
            id=part(REMOVE_ONE),
            data=row.paths,
            searchable=True,
            limit=100,
            placeholder="Type a part of its name",
            **{"aria-label": f"The file to take out of {row.title}"},
        )
        parts.append(html.Details([html.Summary("Take one of them out"), one]))
    return html.Li(parts)


def _what(row: Row) -> str:
    return row.paths[0] if len(row.paths) == 1 else f"these {len(row.paths):,} files"


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{-(-size // 1000)} kB"
