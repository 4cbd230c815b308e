"""What `--json` prints."""

import json

from tests.released.inputs import END, START, output_of
from tests.released.shapes import shape

_ATTENDANCE = f"attendance town --area area.geojson --start {START} --end {END}"
_CALLS = (
    "check town",
    "check by-share",
    "calibrate town --against plain",
    "calibrate plain --method paper",
    "calibrate census-and-model",
    "calibrate by-share",
    "calibrate by-milan",
    "calibrate by-rome",
    "calibrate by-turin",
    _ATTENDANCE,
    f"{_ATTENDANCE} --method paper --rings 0 --leave-out 2015-04-07 --venue-scale",
    "backtest town",
    "backtest town --method paper --venue-scale",
    "detect town",
)


def describe():
    return {f"{line} --json": shape(json.loads(output_of(f"{line} --json"))) for line in _CALLS}
