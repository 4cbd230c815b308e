"""Commands and functions take a time in any form that has one reading."""

import pandas as pd
import pytest

from model.city.timeline import Timeline
from model.errors import InputError

TIMELINE = Timeline(pd.Timestamp("2015-04-13", tz="UTC"), 60, 240, "Europe/Rome")


@pytest.mark.parametrize(
    "text",
    [
        *("2015-04-19 19.30", "2015-04-19 19,30", "2015-04-19 19h30", "2015/04/19 19:30"),
        *("20150419T1930", "19 Apr 2015 7:30pm", "Sun 19 Apr 2015, 19:30", "2015-04-19T17:30Z"),
    ],
)
def test_each_form_gives_the_same_time(text):
    assert TIMELINE.localize(text) == pd.Timestamp("2015-04-19 19:30", tz="Europe/Rome")


@pytest.mark.parametrize("text", ["4/5/2015 19:30", "19:30", "19 Apr", "2015-04-19 19.5"])
def test_a_form_with_more_than_one_reading_is_refused(text):
    with pytest.raises(InputError, match="is not a time"):
        TIMELINE.localize(text)
