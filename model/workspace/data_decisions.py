"""The data that users left out or declared real on the Data page: one file in the workspace."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from model.city.city import City
from model.city.leaving_out import checked_leave_out, with_left_out
from model.city.spans import LeaveOut, Span
from model.errors import InputError
from model.files import limits
from model.files.event_files import clean_name
from model.storage.cache import fingerprint
from model.suspect.suspect import Suspect
from model.suspect.trust import is_same
from model.terms import Moment
from model.workspace import documents
from model.workspace.city_record import editing_saved
from model.workspace.folders import saved_folder

_FILE_NAME = "data.json"
_MAX_ENTRIES = 1000


def with_decisions(city: City) -> City:
    """The city as users have chosen to see it."""
    document = documents.read_document(_path(city))
    left_out, accepted = (_spans(city, document, name) for name in ("left_out", "accepted"))
    if accepted:
        city = replace(city, accepted=tuple(accepted), key=fingerprint(city.key, accepted))
    try:
        return with_left_out(city, left_out)
    except InputError as error:
        raise InputError(f"{_path(city)}: {error} Repair the file or delete it.") from None


def leave_out(
    city: City, start: Moment, end: Moment, cells: Sequence[str] = (), reason: str = ""
) -> None:
    """Treat a span as missing in every page and command. Open the city again to see the change."""
    span = replace(checked_leave_out(city, start, end, cells, clean_name(reason)), saved=True)
    with editing_saved(city, _FILE_NAME) as document:
        stored = [s for s in _spans(city, document, "left_out") if not _same_data(s, span)]
        # This refuses to leave out everything, counting what other viewers have left out since.
        remaining = city.reported.copy()
        for each in (*stored, span):
            if len(each.cells) in (0, len(city.cells)):
                remaining[city.timeline.slots_between(each.start, each.end)] = False
        if not remaining.any():
            raise InputError(f"That leaves out all the data of {city.name}. Put some back first.")
        _store(document, "left_out", [*stored, span])


def put_back(city: City, span: LeaveOut) -> None:
    """Use data again that was left out on the Data page."""
    if not span.saved:
        raise InputError("city.toml leaves this out. Remove its [[leave_out]] section there.")
    with editing_saved(city, _FILE_NAME) as document:
        stored = _spans(city, document, "left_out")
        _store(document, "left_out", [each for each in stored if not _same_data(each, span)])


def accept(city: City, suspect: Suspect) -> None:
    """Declare suspect data real, so that it is used like any other."""
    with editing_saved(city, _FILE_NAME) as document:
        others = [s for s in _spans(city, document, "accepted") if not is_same(s, suspect)]
        span = LeaveOut(suspect.start, suspect.end, suspect.cells, suspect.reason)
        _store(document, "accepted", [*others, span])


def unaccept(city: City, suspect: Suspect) -> None:
    """Treat data as suspect again."""
    with editing_saved(city, _FILE_NAME) as document:
        stored = _spans(city, document, "accepted")
        _store(document, "accepted", [span for span in stored if not is_same(span, suspect)])


def _same_data(first: Span, second: Span) -> bool:
    return (first.start, first.end, set(first.cells)) == (
        second.start,
        second.end,
        set(second.cells),
    )


def _spans(city: City, document: dict[str, Any], name: str) -> list[LeaveOut]:
    localize = city.timeline.localize
    try:
        return [
            LeaveOut(
                localize(str(entry["start"])),
                localize(str(entry["end"])),
                tuple(map(str, entry.get("cells", ()))),
                str(entry.get("reason", "")),
                saved=True,
            )
            for entry in document.get(name, [])
        ]
    except (AttributeError, InputError, KeyError, TypeError):
        raise InputError(
            f"{_path(city)}: an entry of “{name}” lacks a readable start and end. Repair the file "
            "or delete it."
        ) from None


def _store(document: dict[str, Any], name: str, spans: Sequence[LeaveOut]) -> None:
    remedy = "Leave out longer spans, with [[leave_out]] in city.toml."
    limits.require_within(len(spans), _MAX_ENTRIES, "entries", "The Data page", remedy)
    document[name] = [
        {
            "start": span.start.isoformat(),
            "end": span.end.isoformat(),
            "cells": list(span.cells),
            "reason": span.reason,
        }
        for span in spans
    ]


def _path(city: City) -> Path:
    return saved_folder(city.id) / _FILE_NAME
