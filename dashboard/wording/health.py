"""The health report's lines, the same for `check` and for the page."""

from dashboard import wording
from dashboard.wording import suspect as words
from model.city.spans import LeaveOut
from model.files.faults import counted, quoted
from model.health import Health
from model.suspect.suspect import Suspect

_ADVICE = "Leave it out or declare it real on the Data page, or add [[leave_out]] to city.toml."


def health_lines(health: Health) -> dict[str, str]:
    """Each finding in words, by its heading."""
    missing = sum(gap.slots for gap in health.gaps)
    left_out = health.cells_without_data
    period = f"{wording.moment(health.start)} to {wording.moment(health.end)}"
    files = counted(health.files, "file")
    return {
        "Period": f"{period} ({health.timezone})",
        "Slots": f"{health.slots:,} of {health.slot_minutes} minutes, from {files}",
        "Gaps": f"{len(health.gaps):,}, of {counted(missing, 'slot')} in all"
        if missing
        else "None",
        "Suspect data": counted(len(health.suspect), "span") if health.suspect else "None found",
        **({"Left out": counted(len(health.left_out), "span")} if health.left_out else {}),
        "Cells": f"{health.cells:,}"
        + (f", and {left_out:,} without data left out" if left_out else ""),
        "Channels": ", ".join(health.channels),
        "Withheld": f"{wording.percent(health.withheld_share, 1)} of {health.channels[0]} values",
        "Unmatched ids": f"{health.unmatched_ids:,}" if health.unmatched_ids else "None",
        "Repaired shapes": f"{health.repaired_shapes:,}" if health.repaired_shapes else "None",
        "Census": _census(health),
        "Events": f"{health.events:,} listed" if health.events else "None listed",
    }


def suspect_lines(health: Health) -> list[str]:
    """The suspect and the left-out data, as lists with a heading each. Empty if there is none."""
    lines = ["", f"{words.SUSPECT}:"] if health.suspect else []
    for suspect in health.suspect:
        lines.append(f"- {_span(suspect)}: {suspect.kind}. {suspect.reason}")
        lines.append(f"  {words.treatment(suspect)}")
    if health.suspect:
        lines.append(_ADVICE)
    lines += ["", f"{words.LEFT_OUT}:"] if health.left_out else []
    for span in health.left_out:
        source = "on the Data page" if span.saved else "by city.toml"
        lines.append(f"- {_span(span)}: left out {source}. {span.reason}".rstrip())
    return lines


def _span(span: Suspect | LeaveOut) -> str:
    ids = f" ({quoted(span.cells)})" if span.cells else ""
    return f"{words.when(span.start, span.end)}, {words.where(span.cells)}{ids}"


def _census(health: Health) -> str:
    if health.census_total is None:
        return "None"
    outside = round(health.census_outside or 0)
    return (
        f"{health.census_total:,.0f} {'modelled ' * health.census_modelled}"
        f"residents{f', and {outside:,} off the cells' * bool(outside)}; "
        f"covers {health.census_cells:,} of {counted(health.cells, 'cell')}"
    )
