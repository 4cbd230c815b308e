import pandas as pd
import pytest

from model.city.timeline import Timeline
from model.errors import InputError
from model.periods.period import parse_period, parse_periods


def timeline(start="2015-04-06", minutes=60, days=14, zone="Europe/Rome"):
    first = pd.Timestamp(start, tz=zone).tz_convert("UTC")
    return Timeline(first, minutes, days * 24 * 60 // minutes, zone)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Working", "working"),
        ("sun", "sun"),
        ("Sundays", "sun"),
        ("tue, mon", "mon,tue"),
        ("mon–wed", "mon,tue,wed"),
        ("fri-mon", "mon,fri,sat,sun"),
        ("sat,sat", "sat"),
    ],
)
def test_days_as_people_write_them(text, days):
    assert parse_period(timeline(), days=text).days == days


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("11-15", (660, 900)),
        ("11:00 – 15:00", (660, 900)),
        ("22-6", (1320, 360)),
        ("22-0", (1320, 1440)),
        ("22-24", (1320, 1440)),
        ("24-6", (0, 360)),
        ("7:30-9h", (450, 540)),
        ("0-24", (0, 1440)),
    ],
)
def test_hours_as_people_write_them(text, hours):
    assert parse_period(timeline(), hours=text).hours == hours


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"days": "weekdays"}, "not a kind of day"),
        ({"days": "s"}, "not a kind of day"),
        ({"days": ""}, "not a kind of day"),
        ({"days": "working,sun"}, "not a kind of day"),
        ({"hours": "14"}, "not a span of hours"),
        ({"hours": "11-25"}, "not a span of hours"),
        ({"hours": "11:70-12"}, "not a span of hours"),
        ({"hours": "14-14"}, "end when they start"),
    ],
)
def test_unclear_days_or_hours_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        parse_period(timeline(), **given)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (("2015-04-06", "2015-04-09", "sun"), "no Sundays from 2015-04-06 to 2015-04-08"),
        (("2015-04-06", "2015-04-06T08:00", "all", "11-15"), "No slot of those days"),
        (("2016-04-06", "2016-04-09"), "no data from"),
        (("2015-04-09", "2015-04-06"), "does not end after it starts"),
    ],
)
def test_an_empty_period_says_why(given, cause):
    line = timeline()
    with pytest.raises(InputError, match=cause):
        parse_period(line, *given).require_slots(line)


def test_a_long_slot_counts_only_if_most_of_it_is_in_the_hours():
    def starts(minutes, hours):
        line = timeline(minutes=minutes, days=1)
        return line.times[parse_period(line, hours=hours).slots(line)].hour.tolist()

    assert starts(180, "11-15") == [12]
    assert starts(120, "11-15") == [12, 14]
    assert starts(1440, "11-15") == starts(1440, "0-6") == []


def test_a_second_period_is_the_first_but_for_what_is_given():
    line, first = timeline(), ("2015-04-06", "2015-04-13", "working", "11-15")

    period, versus = parse_periods(line, first, (None, None, None, "all"))

    assert (versus.start, versus.end, versus.days) == (period.start, period.end, "working")
    assert versus.hours == (0, 1440)
    assert parse_periods(line, first, (None,) * 4)[1] is None


def test_a_day_that_has_no_midnight_can_start_a_period():
    line = timeline("2018-11-01", zone="America/Sao_Paulo")

    assert len(parse_period(line, "2018-11-04", "2018-11-05").slots(line)) == 23
