"""The health report's lines, the same for `check` and for the page."""

from dashboard import wording
from model.files.faults import counted
from model.health import Health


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
        "Cells": f"{health.cells:,}"
        + (f", and {left_out:,} without data left out" if left_out else ""),
        "Channels": ", ".join(health.channels),
        "Withheld": f"{wording.percent(health.withheld_share, 1)} of {health.channels[0]} values",
        "Unmatched ids": f"{health.unmatched_ids:,}" if health.unmatched_ids else "None",
        "Repaired shapes": f"{health.repaired_shapes:,}" if health.repaired_shapes else "None",
        "Census": _census(health),
        "Events": f"{health.events:,} listed" if health.events else "None listed",
    }


def _census(health: Health) -> str:
    if health.census_total is None:
        return "None"
    outside = round(health.census_outside or 0)
    return (
        f"{health.census_total:,.0f} "
        f"residents{f', and {outside:,} off the cells' * bool(outside)}; "
        f"covers {health.census_cells:,} of {counted(health.cells, 'cell')}"
    )
