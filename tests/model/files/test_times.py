import datetime as dt

import numpy as np
import pandas as pd
import pytest

from model.files.times import parse_label
from tests.city_files import CALLS, COUNTS, hours, long_table


@pytest.mark.parametrize(
    "label",
    [
        ("2015/4/13 9:30",),
        ("April 13, 2015 9:30 AM",),
        ("13-Apr-15 09:30:00",),
        ("13 avr. 2015 09:30",),
        ("2015. 4. 13. 09:30",),
        ("20150413T0930",),
        ("2015-04-13 오전 9:30:00",),
        ("13/04/2015", "9:30:00 a.\xa0m."),
        ("١٣\u200f/٠٤\u200f/٢٠١٥ ٩:٣٠ ص",),
        ("２０１５／４／１３　９：３０",),
        ("20150413093000",),
        ("2015-04-13 00:00:00", "09:30:00"),
        ("2015-04-13", "930"),
        ("2015-04-13", "09:30-09:45"),
        ("42107", "0.395833"),
        ("20150413.0", "9", "30"),
        ("2015", "4", "13", "9", "30"),
    ],
)
def test_labels(label):
    assert parse_label(label) == dt.datetime(2015, 4, 13, 9, 30)


@pytest.mark.parametrize(
    "text",
    [
        "2015-04-13T02:30-05:00",
        "2015-04-13 02:30:00-05",
        "2015-04-13 13:00+0530",
        "2015-04-13 09:30:00 CEST",
        "13/04/2015 5:00:00 PM ACST",
        "2015-04-13T09:30+02:00[Europe/Rome]",
    ],
)
def test_offsets(text):
    assert parse_label((text,)) == dt.datetime(2015, 4, 13, 7, 30, tzinfo=dt.UTC)


def test_ambiguous_dates_need_a_format(files):
    files.write("counts.csv", long_table(["03/04/2015 00:00", "03/04/2015 01:00"]))
    assert "time_format" in files.refusal()
    city = files.open(COUNTS | {"time_format": "%m/%d/%Y %H:%M"})
    assert city.timeline.days == (dt.date(2015, 3, 4),)


def test_one_daily_file_decides_the_date_order_for_all(files):
    for day in (12, 13):
        files.write(f"days/{day}.csv", long_table([f"04/{day}/2015 00:00", f"04/{day}/2015 01:00"]))
    city = files.open(COUNTS | {"path": "days/*.csv"})
    assert city.timeline.days == (dt.date(2015, 4, 12), dt.date(2015, 4, 13))


def test_a_bad_time_is_named_with_its_line(files):
    files.write("counts.csv", long_table([*hours(2), "2015-04-31 02:00"]))
    assert "line 10: “2015-04-31 02:00” is not a time" in files.refusal()


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("order", ["time", "cell", "label", "backwards"])
def test_both_occurrences_of_the_repeated_autumn_hour_are_kept(files, step, order):
    times = pd.date_range("2015-10-25", "2015-10-25 05:00", freq=step, tz="Europe/Rome")
    table = long_table(times.strftime("%Y-%m-%d %H:%M"))
    by = {"cell": "cell", "label": "time"}.get(order)
    rows = table.sort_values(by, kind="stable") if by else table[:: -1 if order != "time" else 1]
    files.write("counts.csv", rows)
    city = files.open()
    assert list(city.timeline.times) == list(times)
    assert city.channels["presence"].ravel().tolist() == table["users"].tolist()


def test_the_repeated_hour_with_several_rows_for_each_cell(files):
    times = pd.date_range("2015-10-25", periods=6, freq="h", tz="Europe/Rome")
    table = long_table(times.strftime("%Y-%m-%d %H:%M"), column="calls")
    files.write("counts.csv", table.loc[table.index.repeat(2)])
    assert files.open(CALLS).channels["calls_in"].ravel().tolist() == list(2 * table["calls"])


def test_a_repeated_hour_given_once_leaves_the_second_missing(files):
    files.write("counts.csv", long_table(hours(5, "2015-10-25")))
    assert files.open().reported.tolist() == [True, True, True, False, True, True]


def test_the_spring_day_has_23_hours_and_no_two_o_clock(files):
    day = hours(24, "2015-03-29")
    files.write("counts.csv", long_table(day[:2] + day[3:]))
    assert files.open().reported.tolist() == [True] * 23
    files.write("counts.csv", long_table(day))
    assert "“2015-03-29 02:00” does not exist" in files.refusal()
    assert files.open(COUNTS | {"timezone": "UTC"}).timeline.times[0].hour == 1


def test_hours_from_1_to_24_start_at_midnight(files):
    files.write("counts.csv", long_table(range(1, 25)).assign(day="2015-04-13"))
    assert files.open(COUNTS | {"time": ["day", "time"]}).timeline.days == (dt.date(2015, 4, 13),)


@pytest.mark.parametrize("stray", ["1970-01-01 00:00", "0", "2051-04-13 00:00"])
def test_a_stray_time_is_refused(files, stray):
    files.write("counts.csv", long_table([*hours(6), stray]))
    assert "counts.csv: has a stray time stamp" in files.refusal()


def test_a_time_between_slots_is_named_or_put_in_its_slot(files):
    times = hours(12)
    times[5] = "2015-04-13 05:07"
    files.write("counts.csv", long_table(times))
    assert "2015-04-13 05:07 lies between" in files.refusal()
    city = files.open(COUNTS | {"slot_minutes": 60}, timezone="Asia/Kathmandu")
    assert list(city.timeline.times.strftime("%Y-%m-%d %H:%M")) == hours(12)


def test_long_slots_keep_their_length_across_a_clock_change(files):
    files.write("counts.csv", long_table(hours(12, "2015-03-28", "6h")))
    city = files.open()
    assert (city.timeline.slot_minutes, len(city.timeline)) == (360, 12)
    assert np.isfinite(city.channels["presence"]).all()


@pytest.mark.parametrize("month", ["ago", "août", "Aug"])
def test_months_in_other_languages(month):
    assert parse_label((f"13-{month}-15",)) == dt.datetime(2015, 8, 13)


def test_the_end_of_a_span_is_not_read_as_an_offset(files):
    spans = [f"2015-04-13 {hour:02}:00-{(hour + 1) % 24:02}:00" for hour in range(24)]
    files.write("counts.csv", long_table(spans))
    assert list(files.open().timeline.minute_of_day) == list(range(0, 1440, 60))


def test_clock_times_that_lost_their_leading_zeros(files):
    table = long_table([0, 15, 30, 45, 100, 115]).assign(day=20150413)
    files.write("counts.csv", table)
    city = files.open(COUNTS | {"time": ["day", "time"]})
    assert list(city.timeline.minute_of_day) == [0, 15, 30, 45, 60, 75]


@pytest.mark.parametrize("clock", ["오후 1:30", "下午1:30", "午後 1:30", "1:30 p. m.", "1:30 م"])
def test_afternoons(clock):
    assert parse_label((f"2015-04-13 {clock}",)) == dt.datetime(2015, 4, 13, 13, 30)


def test_direction_marks_do_not_hide_ambiguous_dates(files):
    files.write("counts.csv", long_table([f"03\u200f/04\u200f/2015 0{h}:00" for h in (0, 1)]))
    assert "the day or the month first" in files.refusal()


@pytest.mark.parametrize("date", ["13/04/2558", "۱۳۹۴/۰۲/۳۱"])
def test_another_calendar_is_named(files, date):
    files.write("counts.csv", long_table([f"{date} 00:00", f"{date} 01:00"]))
    assert "a year of another calendar" in files.refusal()
