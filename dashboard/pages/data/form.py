"""The guessed settings, as fields that the user can correct."""

import copy
from collections.abc import Mapping, Sequence
from fnmatch import fnmatch
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.ui import widgets
from model.errors import InputError
from model.files.config import time_zones
from model.files.days_off import needs_region, region_choices, regions
from model.guessing.city import Guess
from model.terms import CHANNELS

FIELD = "data-field"
_CHANNEL_LABELS = dict(
    zip(
        CHANNELS,
        ["Presence", "Calls in", "Calls out", "SMS in", "SMS out", "Internet"],
        strict=True,
    )
)
_YES_NO = {"true": "Yes", "false": "No"}
_TIME_FORMATS = [
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %H:%M",
    "%d.%m.%Y %H:%M",
    "epoch_s",
    "epoch_ms",
    "excel",
]
_ENCODINGS = ["utf-8", "cp1252", "cp1250", "cp1251", "euc-kr", "gb18030", "cp932"]
_AUTOMATIC = "Automatic"


class _Fields:
    """Makes the fields of one section of `city.toml`."""

    def __init__(
        self, section: str, values: Mapping[str, Any], columns: Mapping[str, str] | None = None
    ):
        self._section, self._values, self._columns = section, values, columns or {}

    def make(self, kind: Any, key: str, label: str, **props: Any) -> Component:
        field_id = {"part": FIELD, "section": self._section, "key": key}
        props = {"value": self._values.get(key, ""), "data-field": f"{self._section}.{key}"} | props
        field: Component = kind(id=field_id, label=label, size="xs", **props)
        return field

    def text(self, key: str, label: str, **props: Any) -> Component:
        return self.make(dmc.TextInput, key, label, **props)

    def autocomplete(self, key: str, label: str, suggestions: list[str]) -> Component:
        return self.make(dmc.Autocomplete, key, label, data=suggestions, placeholder=_AUTOMATIC)

    def choice(self, key: str, label: str, choices: Mapping[str, str], **props: Any) -> Component:
        value = self._values.get(key)
        value = str(value).lower() if isinstance(value, bool) else value and str(value)
        choices = {**({value: value} if value else {}), **choices}
        data = [{"value": option, "label": text} for option, text in choices.items()]
        props = {"placeholder": _AUTOMATIC, "clearable": True, "allowDeselect": False} | props
        return self.make(dmc.Select, key, label, data=data, value=value, **props)

    def column(self, key: str, label: str, *, optional: bool = False) -> Component:
        return self.choice(key, label, self._columns, placeholder="None", clearable=optional)

    def multiple(self, kind: Any, key: str, label: str, **props: Any) -> Component:
        value = self._values.get(key, [])
        chosen = [value] if isinstance(value, str) else list(map(str, value))
        data = list(dict.fromkeys([*self._columns, *chosen])) if kind is dmc.MultiSelect else []
        return self.make(kind, key, label, value=chosen, data=data, **props)

    def time_zone(self, label: str, **props: Any) -> Component:
        zones = {name: name for name in time_zones().values()}
        return self.choice("timezone", label, zones, searchable=True, limit=40, **props)

    def for_shapes(self) -> list[Component]:
        return [
            self.text("crs", "Coordinate system", placeholder="As EPSG:32632"),
            self.choice("swap_xy", "Swap x and y", _YES_NO),
        ]

    def for_numbers(self) -> list[Component]:
        where = [f"{column}={value}" for column, value in self._values.get("where", {}).items()]
        return [
            self.choice("decimal", "Decimal mark", {".": "Point: 1.5", ",": "Comma: 1,5"}),
            self.multiple(dmc.TagsInput, "withheld", "More marks for withheld", placeholder="As 0"),
            self.choice("repeated", "Repeated rows", {"sum": "Add them up"}),
            self.make(
                dmc.TagsInput, "where", "Only rows with", value=where, placeholder="As sex=Total"
            ),
            self.choice("empty_is_zero", "Empty means zero", _YES_NO),
            self.autocomplete("encoding", "Encoding", _ENCODINGS),
        ]


def settings_form(guess: Guess) -> list[Component]:
    """A group of fields for the city, and one for each of its parts."""
    settings = guess.settings
    city = _Fields("", settings)
    privacy = _Fields("privacy", settings.get("privacy", {}))
    model = _Fields("model", settings.get("model", {}))
    share = model.text("market_share", "Operator’s market share", placeholder="As 0.35")
    codes, question = _region_question(str(settings.get("country", "")))
    basics = [
        city.text("name", "Name"),
        city.time_zone("Time zone", clearable=False),
        city.make(
            dmc.Autocomplete, "country", "Country, for holidays", data=codes, placeholder="As IT"
        ),
    ]
    more = [
        city.text("credit", "Credit on maps"),
        privacy.text("min_presence", "Withhold presence under", placeholder="No minimum"),
    ]
    # A market share overrides the census, so one that is set is never hidden under "More".
    (more if "census" in settings and "model" not in settings else basics).append(share)
    cells = _Fields("cells", settings["cells"], _columns(guess, settings["cells"]))
    return [
        _group("City", None, basics, more),
        *([widgets.notice(question)] if question else []),
        *(_source_group(guess, at, source) for at, source in enumerate(settings["metadata"])),
        _group(
            "Cells",
            settings["cells"],
            [cells.column("id", "Id"), cells.column("label", "Name", optional=True)],
            [
                *cells.for_shapes(),
                cells.column("land_use", "Land use", optional=True),
                cells.choice("repeated", "Shapes with one id", {"merge": "Merge them"}),
            ],
        ),
        *([_census_group(guess, settings["census"])] if "census" in settings else []),
    ]


def corrected(settings: Mapping[str, Any], fields: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The guessed settings, with the fields' values. An empty field unsets its key."""
    result = copy.deepcopy(dict(settings))
    try:
        for field in fields:
            name, _, position = field["id"]["section"].partition(".")
            section: Any = result.setdefault(name, {}) if name else result
            section = section[int(position)] if position else section
            section.pop(key := field["id"]["key"], None)
            if value := field.get("value"):
                section[key] = _setting(key, value)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("The form no longer fits the files. Reload the page.") from None
    return {key: value for key, value in result.items() if value != {}}


def keep_corrections(
    guessed: Mapping[str, Any], earlier: Mapping[str, Any], edited: Mapping[str, Any]
) -> dict[str, Any]:
    """A new guess, with the user's corrections kept where they still apply.

    Where a part is the same as in the `earlier` guess, it is taken from `edited`.
    """
    settings = {
        key: (edited if guessed.get(key) == earlier.get(key) else guessed).get(key)
        for key in {**guessed, **edited}
    }
    return {key: value for key, value in settings.items() if value is not None}


def _setting(key: str, value: Any) -> Any:
    if key == "where":
        pairs = (tag.partition("=") for tag in value)
        return {column.strip(): wanted.strip() for column, _, wanted in pairs}
    return value[0] if key == "time" and len(value) == 1 else value


def _region_question(country: str) -> tuple[list[str], str]:
    """The codes of a country's regions, and a request for one if its holidays depend on it."""
    code = country.partition("-")[0]
    try:
        codes = [f"{code}-{region}" for region in regions(code)]
    except InputError:  # The preview reports a country that is not known.
        return [], ""
    question = f"Holidays in {code} differ by region. Under Country, choose one of "
    return codes, f"{question}{region_choices(code)}." if needs_region(country) else ""


def _source_group(guess: Guess, position: int, source: Mapping[str, Any]) -> Component:
    fields = _Fields(f"metadata.{position}", source, _columns(guess, source))
    main = []
    if "preset" in source:
        main.append(fields.choice("preset", "Preset", {}, clearable=False))
    else:
        main += [] if source.get("across") == "cells" else [fields.column("cell", "Cell id")]
        main.append(fields.multiple(dmc.MultiSelect, "time", "Time, or date and hour"))
    main.append(fields.autocomplete("time_format", "Time format", _TIME_FORMATS))
    if "across" in source:
        labels = {str(channel): label for channel, label in _CHANNEL_LABELS.items()}
        main.append(fields.choice("channel", "The values are", labels, clearable=False))
    elif "preset" not in source:
        main += [fields.column(*channel, optional=True) for channel in _CHANNEL_LABELS.items()]
    lengths = {str(minutes): f"{minutes} minutes" for minutes in (5, 10, 15, 20, 30, 60, 120)}
    more = [
        fields.choice("slot_minutes", "Slot length", lengths),
        fields.time_zone("The file’s time zone", placeholder="The city’s"),
        *fields.for_numbers(),
    ]
    return _group("Counts", source, main, more)


def _census_group(guess: Guess, census: Mapping[str, Any]) -> Component:
    fields = _Fields("census", census, _columns(guess, census))
    main = [fields.column("population", "Residents")]
    if "id" in census:
        main.append(fields.column("id", "Id"))
    if "boundaries" in census:
        outlines = _Fields("census", census, _columns(guess, {"path": census["boundaries"]}))
        main.append(outlines.column("boundaries_id", "Id in the boundaries"))
    return _group("Census", census, main, [*fields.for_shapes(), *fields.for_numbers()])


def _paths(section: Mapping[str, Any]) -> list[str]:
    return [section["path"]] if isinstance(section["path"], str) else list(section["path"])


def _columns(guess: Guess, section: Mapping[str, Any]) -> dict[str, str]:
    """What to call each column of a section's file. One with no name shows its first value."""
    for profile in guess.profiles:
        named = any(profile.path == path or fnmatch(profile.path, path) for path in _paths(section))
        if named and section.get("member", profile.member) == profile.member:
            return {
                name: f"{name}: {texts[0]}" if texts and name.startswith("column ") else name
                for name, texts in list(profile.values.items())[:300]
            }
    return {}


def _group(
    title: str, section: Mapping[str, Any] | None, main: list[Component], more: list[Component]
) -> Component:
    files = (section.get("member") or ", ".join(_paths(section))) if section else ""
    return html.Fieldset(
        [
            html.Legend([html.H3(title), html.Span(files, className="muted small")]),
            html.Div(main, className="data-fields"),
            html.Details([html.Summary("More"), html.Div(more, className="data-fields")]),
        ]
    )
