"""The guessed settings, as fields that the user can correct."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.pages.data import people
from dashboard.pages.data.fields import Fields
from dashboard.pages.data.questions import settled_keys
from dashboard.ui import widgets
from model.errors import InputError
from model.files.days_off import needs_region, region_choices, regions
from model.files.grids.schemes import SCHEME_NAMES
from model.guessing.guess import Guess
from model.terms import CHANNELS
from model.workspace.corrections import Corrections
from model.workspace.uploaded_config import boundaries_of, files_read

ENCODINGS = {
    "utf-8": "Unicode",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1253": "Greek",
    "cp1251": "Cyrillic",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "euc-kr": "Korean",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp932": "Japanese",
}
_CHANNEL_LABELS: dict[str, str] = dict(
    zip(
        CHANNELS,
        ["Presence", "Calls in", "Calls out", "SMS in", "SMS out", "Internet"],
        strict=True,
    )
)
_SCHEMES = {str(scheme): name for scheme, name in SCHEME_NAMES.items()}
_SQUARES = {"centres": "Centres of squares", "corners": "Lower left corners"}
_POINTS = {"antennas": "Antennas"} | _SQUARES
_CENSUS_POINTS = {"exact": "Where people live"} | _SQUARES
_YES_NO = {"true": "Yes", "false": "No"}
_TIME_FORMATS = [
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %H:%M",
    "%d.%m.%Y %H:%M",
    "epoch_s",
    "epoch_ms",
    "excel",
]
_MAX_COLUMNS = 300
_MAX_FILES_NAMED = 3


def has_form(guess: Guess) -> bool:
    """Whether enough was guessed for there to be fields to correct."""
    return "cells" in guess.settings and "metadata" in guess.settings


def sections(guess: Guess) -> dict[str, list[str]]:
    """The files of each section of the form. Sources that differ only in their files share one."""
    alike: dict[str, list[int]] = {}
    sources = guess.settings.get("metadata", [])
    for position, source in enumerate(sources):
        keys = {key: value for key, value in source.items() if key not in ("path", "member")}
        alike.setdefault(repr(sorted(keys.items())), []).append(position)
    found = {
        f"metadata.{','.join(map(str, positions))}": [
            name
            for position in positions
            for name in files_read(guess, sources[position], "metadata")
        ]
        for positions in alike.values()
    }
    cells, census = (guess.settings.get(name, {}) for name in ("cells", "census"))
    counts = [name for names in found.values() for name in names]
    return found | {
        "cells": files_read(guess, cells, "cells") if "path" in cells else counts,
        "census": files_read(guess, census, "census"),
        # A market share that was given for want of a census must not override one that comes later.
        "model": files_read(guess, census, "census"),
    }


def stored_as(sections: Mapping[str, Sequence[str]]) -> dict[str, dict[str, str]]:
    """The `section` and `file` under which each section's edits are stored.

    Positions change with the files, so only sources that read one file are told apart by number.
    """
    seen: Counter[tuple[str, str]] = Counter()
    places = {}
    for section, files in sections.items():
        name, file = section.partition(".")[0], next(iter(files), "")
        seen[name, file] += 1
        number = f" {seen[name, file]}" if seen[name, file] > 1 else ""
        places[section] = {"section": name + number, "file": file}
    return places


def settings_form(guess: Guess, corrections: Corrections | None = None) -> list[Component]:
    """A group of fields for the city, and one for each of its parts."""
    return _Form(guess, corrections or Corrections()).groups()


class _Form:
    def __init__(self, guess: Guess, corrections: Corrections) -> None:
        self._guess, self._settings, self._corrections = guess, guess.settings, corrections
        self._files, self._asked = sections(guess), settled_keys(guess, corrections)
        self._stored_as = stored_as(self._files)

    def groups(self) -> list[Component]:
        has_census = "census" in self._settings
        return [
            *([] if has_census or "parameters" in self._values("model") else [self._people()]),
            *self._city(),
            *(self._source(section) for section in self._files if section.startswith("metadata")),
            self._cells(),
            *([self._census()] if has_census else []),
        ]

    def _values(self, section: str) -> Mapping[str, Any]:
        name, _, positions = section.partition(".")
        values: Any = self._settings.get(name, {}) if name else self._settings
        found: Mapping[str, Any] = values[int(positions.split(",")[0])] if positions else values
        return found

    def _fields(self, section: str) -> Fields:
        name, _, positions = section.partition(".")
        files = self._files.get(section, [])
        places = [name, *(f"{name}.{position}" for position in positions.split(","))]
        values, asked = self._values(section), {}
        for setting, answered in self._asked.items():
            place, _, key = setting.rpartition(".")
            # Where only some sources have a key, a question on that key is about those.
            of_others = positions and any(key in each for each in self._settings[name])
            if place in places and (key in values or not (of_others and answered)):
                asked[key] = answered
        stored = self._stored_as.get(section, {}).get("section", name)
        edited = self._corrections.edited(stored, set(files))
        return Fields(section, values, edited, self._columns(files), asked)

    def _columns(self, files: Sequence[str]) -> dict[str, str]:
        """What to call each column of the first file. One with no name shows its first value."""
        profile = next((each for each in self._guess.profiles if each.name in files[:1]), None)
        return {
            name: f"{name}: {texts[0]}" if texts and name.startswith("column ") else name
            for name, texts in list(profile.values.items() if profile else [])[:_MAX_COLUMNS]
        }

    def _people(self) -> Component:
        model = self._fields("model")
        ids = model.id(people.KEY), model.id("market_share")
        sources = [self._fields(name) for name in self._files if name.startswith("metadata")]
        has_presence = any(
            each.value("presence") or "presence" in (*each.asked, each.value("channel"))
            for each in sources
        )
        without = f"{people.NEEDS_PRESENCE} This choice is for values that you set as Presence."
        return html.Fieldset(
            [
                html.Legend(html.H3(people.TITLE)),
                html.P(people.NO_CENSUS if has_presence else without, className="muted small"),
                people.choice(*ids, model.value("market_share"), model.value(people.KEY)),
            ]
        )

    def _city(self) -> list[Component]:
        city, model = self._fields(""), self._fields("model")
        codes, request = _regions(city.value("country"))
        main = [
            city.text("name", "Name"),
            city.time_zone("Time zone", clearable=False),
            city.make(
                dmc.Autocomplete,
                "country",
                "Country, for holidays",
                data=codes,
                placeholder="As IT",
            ),
        ]
        more = [
            city.text("credit", "Credit on maps"),
            self._fields("privacy").text("min_presence", "Withhold presence under", "No minimum"),
        ]
        if "census" in self._settings or "parameters" in model.guessed:
            share = model.text("market_share", "Operator’s market share", people.SHARE_EXAMPLE)
            # A market share overrides the census, so one that is set is never hidden under "More".
            (main if model.value("market_share") else more).append(share)
        return [_group("City", "", main, more), *([widgets.notice(request)] if request else [])]

    def _source(self, section: str) -> Component:
        fields = self._fields(section)
        source, names = fields.guessed, re.findall(r"\{[^{}/]+\}", fields.value("from_path"))
        fields_of_keys = replace(fields, columns={n: n for n in names} | dict(fields.columns))
        main: list[Component] = []
        more: list[Component] = []
        of_time = more if source.get("across") == "times" and "time" not in source else main
        if "preset" in source:
            main.append(fields.choice("preset", "Preset", {}, clearable=False))
        else:
            if source.get("across") != "cells":
                main.append(fields_of_keys.column("cell", "Cell id"))
            of_time.append(fields_of_keys.several_columns("time", "Time, or date and hour"))
        of_time.append(fields.autocomplete("time_format", "Time format", _TIME_FORMATS))
        optional = {"date": ("Date of the hours", "As 2024-03-13")}
        optional["from_path"] = ("Read from the files’ paths", "As {date}/{cell}.csv")
        if "across" in source:
            main.append(
                fields.choice("channel", "The values are", _CHANNEL_LABELS, clearable=False)
            )
            optional["columns"] = ("Only the columns", "As callin*")
        for key, (label, example) in optional.items():
            in_use = fields.value(key) or key in fields.asked
            (main if in_use else more).append(fields.text(key, label, example))
        if not {"across", "preset"} & set(source):
            main += [fields.column(*channel, optional=True) for channel in _CHANNEL_LABELS.items()]
        lengths = {str(minutes): f"{minutes} minutes" for minutes in (5, 10, 15, 20, 30, 60, 120)}
        more += [
            fields.choice("slot_minutes", "Slot length", lengths),
            fields.time_zone("The file’s time zone", placeholder="The city’s"),
            *_for_numbers(fields),
        ]
        return _group("Counts", self._caption(section), main, more)

    def _cells(self) -> Component:
        fields = self._fields("cells")
        if "id" in fields.asked:  # Without a file of cells, these keys take the place of `id`.
            others = () if "path" in fields.guessed else ("scheme", "geometry")
            fields = replace(
                fields, asked=dict.fromkeys(others, fields.asked["id"]) | dict(fields.asked)
            )
        cells, main, more = fields.guessed, [], []
        if "scheme" in cells:
            main.append(fields.choice("scheme", "The ids are", _SCHEMES, clearable=False))
        elif "path" in cells:
            main += [fields.column("id", "Id"), fields.column("label", "Name", optional=True)]
            more += [
                fields.column("land_use", "Land use", optional=True),
                fields.choice("repeated", "Shapes with one id", {"merge": "Merge them"}),
                fields.autocomplete("encoding", "Encoding", [*ENCODINGS]),
            ]
        if "scheme" not in cells:
            more += _for_shapes(fields)
            if "geometry" in cells:
                (more if "path" in cells else main).append(_geometry(fields))
            points = fields.choice("points", "The points are", _POINTS)
            (main if fields.value("points") or "points" in fields.asked else more).append(points)
        if cells.get("scheme") in (None, "jis", "korea"):  # Other ids give their own size.
            (main if fields.value("size") or "size" in fields.asked else more).append(_size(fields))
        caption = "from the ids in the counts" if "scheme" in cells else "from the counts"
        return _group("Cells", self._caption("cells") if "path" in cells else caption, main, more)

    def _census(self) -> Component:
        fields = self._fields("census")
        census, caption = fields.guessed, self._caption("census")
        if not ("population" in census or "population" in fields.asked or fields.columns):
            return _group("Census", f"{caption}, a raster of residents", [], [])
        main = [fields.column("population", "Residents")]
        if "id" in census or "id" in fields.asked:
            main.append(fields.column("id", "Id"))
        if "scheme" in census:
            main.append(fields.choice("scheme", "The ids are", _SCHEMES, clearable=False))
        if "boundaries" in census:
            columns = self._columns(files_read(self._guess, boundaries_of(census), "boundaries"))
            outlines = replace(fields, columns=columns)
            main.append(outlines.column("boundaries_id", "Id in the boundaries"))
        more = [_geometry(fields)] if "geometry" in census else []
        if "id" in census:
            more.append(fields.text("id_prefix", "Prefix to drop from ids", "Automatic"))
        if "id" not in census or "points" in census:
            more.append(fields.choice("points", "The points are", _CENSUS_POINTS))
        if "id" not in census or "scheme" in census or "size" in census:
            more.append(_size(fields))
        return _group("Census", caption, main, [*more, *_for_shapes(fields), *_for_numbers(fields)])

    def _caption(self, section: str) -> str:
        files, values = self._files[section], self._values(section)
        if len(files) > _MAX_FILES_NAMED:
            return f"{files[0]} and {len(files) - 1:,} more"
        written = values.get("path", "")
        return ", ".join(files or ([written] if isinstance(written, str) else written))


def _size(fields: Fields) -> Component:
    return fields.text("size", "Side of a square (m)", "Automatic")


def _geometry(fields: Fields) -> Component:
    return fields.several_columns("geometry", "Shape, or x and y")


def _for_shapes(fields: Fields) -> list[Component]:
    return [
        fields.text("crs", "Coordinate system", "As EPSG:32632"),
        fields.choice("swap_xy", "Swap x and y", _YES_NO),
    ]


def _for_numbers(fields: Fields) -> list[Component]:
    return [
        fields.choice("decimal", "Decimal mark", {".": "Point: 1.5", ",": "Comma: 1,5"}),
        fields.tags("withheld", "More marks for withheld", "As 0"),
        fields.choice("repeated", "Repeated rows", {"sum": "Add them up"}),
        fields.tags("where", "Only rows with", "As sex=Total"),
        fields.choice("empty_is_zero", "Empty means zero", _YES_NO),
        fields.autocomplete("encoding", "Encoding", [*ENCODINGS]),
    ]


def _regions(country: str) -> tuple[list[str], str]:
    """The codes of a country's regions, and a request for one if its holidays depend on it."""
    code = country.partition("-")[0]
    try:
        codes = [f"{code}-{region}" for region in regions(code)]
    except InputError:  # The preview reports a country that is not known.
        return [], ""
    request = f"Holidays in {code} differ by region. Under Country, choose one of "
    return codes, f"{request}{region_choices(code)}." if needs_region(country) else ""


def _group(title: str, caption: str, main: list[Component], more: list[Component]) -> Component:
    parts: list[Component] = [
        html.Legend([html.H3(title), html.Span(caption, className="muted small")]),
        html.Div(main, className="data-fields"),
    ]
    if more:
        parts.append(html.Details([html.Summary("More"), html.Div(more, className="data-fields")]))
    return html.Fieldset(parts)
