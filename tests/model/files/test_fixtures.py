"""Fixture lists as people save them give the same events, or faults that name their rows."""

import datetime as dt
import io

import openpyxl
import pandas as pd
import pytest

from model.city.timeline import Timeline
from model.errors import InputError
from model.files.fixtures.fixture import Rules
from model.files.fixtures.reading import AmbiguousDaysError, read_fixtures
from model.files.fixtures.rows import holds_shapes
from tests.model.files.test_workbooks import ods, row, text, zipped

CLOCK = Timeline(pd.Timestamp("2015-04-06", tz="UTC"), 60, 24, "Europe/Rome")
SPRING = dt.date(2015, 4, 6), dt.date(2015, 5, 31)
YEAR = dt.date(2015, 1, 1), dt.date(2015, 12, 31)
HEADER = "name,day,start,end,official\n"
DERBY = ("Derby", "2015-04-18 19:30", "2015-04-18 21:15", 23750)


def read(content, period=SPRING, order=None):
    content = content.encode() if isinstance(content, str) else content
    return read_fixtures(content, "list", Rules(CLOCK, period, dt.timedelta(days=3), 200), order)


def events(content, **options):
    return [
        (f.name, f"{f.start:%F %R}", f.end and f"{f.end:%F %R}", f.official)
        for f in read(content, **options).fixtures
    ]


def faults(content, **options):
    with pytest.raises(InputError) as error:
        read(content, **options)
    return error.value.faults


def derby(**cells):
    cells = {"name": "Derby", "day": "2015-04-18", "start": "19:30", "official": "23750"} | cells
    return "\t".join(cells) + "\n" + "\t".join(cells.values()) + "\n"


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Old" else "visible"
        for values in rows:
            sheet.append(values)
        if merge:
            sheet.merge_cells(merge)
    book.save(content := io.BytesIO())
    return content.getvalue()


SPELLINGS = {
    "day": "18/04/2015|4/18/2015|18.4.15|15-04-18|Sat 18 Apr 2015|Saturday, April 18th, 2015|"
    "18-Apr-15|20150418|42112|2015년 4월 18일 (토)|2015. 4. 18.|18 Apr|Sat 18/04|"
    "4월 18일|04.18(토)|"
    "Sa., 18.04.2015|sabato 18 aprile 2015|18 de abril de 2015|2015-04-18 00:00:00|18. April 2015",
    "start": "7:30 pm|7.30PM|7:30 p.m.|19.30|19.3|19,30|1930|19h30|19:30:00|0.8125|"
    "오후 7:30|19시 30분|19:30 Uhr|19:30 CET|19:30 (CEST)|"
    "19.30.00|1899-12-30 19:30:00|19:29:59.990000|１９：３０|17:30Z|2015-04-18T19:30+02:00|"
    "18/04/2015 7:30 PM|18 Apr 19:30|19:30-21:15|7:30–9:15 pm|19.30-21.15|1930-2115|19:30 to 21:15",
    "length": "1:45|01:45:00|105 min|105|105'|1h45|1h 45m|1 hour 45 minutes|1.75|1,75 h|PT1H45M|"
    "0.0729166666666667|1시간 45분|1.05E+02",
    "official": "23,750|23.750|23 750|23'750|23750.0|23,750.00|23.750,00|23,750명|23,750[1]|"
    "2.3750E+04",
}


@pytest.mark.parametrize("column", SPELLINGS)
def test_each_spelling_of_a_cell_gives_the_same_event(column):
    for spelling in SPELLINGS[column].split("|"):
        assert events(derby(**{"length": "1:45", column: spelling})) == [DERBY], spelling


@pytest.mark.parametrize(
    "content",
    [
        '\ufeffNAME, Day , Start,End,Official\r\nDerby,2015-04-18,19:30,21:15,"23,750"\r\n',
        "Season 2015, home\n\nMatch;Date;Kick-off;Duration (min);Attendance\n"
        "April 2015;;;;\nDerby;18/04/2015;19.30;105;23.750\n;;;;\nTotal;;;105;23.750\nSource: club",
        "Day,Date,Time,Event,Ends,Crowd,Capacity\nSat,18 Apr,7:30 pm,Derby,9:15 pm,23750,80000\n",
        "name,date,length,official\nDerby,18/04/2015 19:30,1h45,23750\n",
        "name,date,official\nDerby,18/04/2015 19:30-21:15,23750\n",
        "name,start,end,attendance,official\nDerby,2015-04-18T12:30-05:00,2015-04-18T19:15Z,9,23750",
        "name,date,start (UTC),end (UTC),official\nDerby,2015-04-18,17:30,19:15,23750\n",
        "Subject,Start Date,Start Time,End Date,End Time,Gate\n"
        "Derby,4/18/2015,7:30 PM,4/18/2015,9:15 PM,23750\n",
        "name,year,month,day,start,end,official\nDerby,2015,4,18,19:30,21:15,23750\n",
        "경기명,날짜,시작,종료,관중 수\nDerby,2015-04-18,19:30,21:15,23750\n".encode("euc-kr"),
        "Événement;Date;Début;Durée;Affluence\nDerby;18/04/2015;19h30;1h45;23750".encode("cp1252"),
        derby(end="21:15").encode("utf-16"),
        derby(end="21:15") * 2,
        derby(Hours="1.75"),
    ],
    ids=range(14),
)
def test_each_layout_gives_the_same_event(content):
    assert events(content) == [DERBY]


def test_workbooks_give_their_real_dates_times_and_durations():
    header, day, start = ["Name", "Date", "Start", "Length", "Official"], (2015, 4, 18), (19, 30)
    rows = [
        ["Derby", dt.date(*day), dt.time(*start), dt.timedelta(minutes=105), 23750],
        ["Fair", None, dt.time(10), dt.timedelta(hours=30), "TBC"],
    ]
    later = [header, ["Final", dt.datetime(2015, 5, 2, 20), None, dt.time(2), "-"]]
    old = [header, ["Old", dt.date(*day), dt.time(9)]]
    cover = [["Date", "1 March"]]

    assert events(
        workbook("B3:B4", Cover=cover, April=[[], header, *rows], May=later, Old=old)
    ) == [
        DERBY,
        ("Fair", "2015-04-18 10:00", "2015-04-19 16:00", None),
        ("Final", "2015-05-02 20:00", "2015-05-02 22:00", None),
    ]
    cells = (
        '<table:table-cell office:value-type="date" office:date-value="2015-04-18"/>'
        '<table:table-cell office:value-type="time" office:time-value="PT19H30M00S"/>'
        '<table:table-cell office:value-type="time" office:time-value="PT01H45M00S"/>'
    )
    sheet = row("".join(map(text, header))) + row(text("Derby") + cells + text("23,750"))
    assert events(ods(sheet)) == [DERBY]


def test_teams_stand_in_for_a_name_and_possible_away_games_are_remarked():
    content = "Match,Date,Time,Home,Away\n1,2015-04-18,19:30,A,B\n2,2015-04-25,3:00,C,A\n"

    assert [name for name, *_ in events(content)] == ["A v B", "C v A"]
    early, away = read(content).notes
    assert "early in the morning: row 3" in early
    assert "2 home teams" in away


@pytest.mark.parametrize(
    ("day", "cells", "hours"),
    [
        ("2015-04-18", {"end": "01:00"}, 2),
        ("2015-04-18", {"end": "24:00"}, 1),
        ("2015-04-18", {"end": "midnight"}, 1),
        ("2015-04-18", {"end": "25:30"}, 2.5),
        ("2015-04-18", {"end": "2015-04-20 01:00"}, 26),
        ("2015-03-28", {"end": "04:00"}, 4),
        ("2015-10-24", {"end": "04:00"}, 6),
        ("2015-10-24", {"length": "5h"}, 5),
    ],
)
def test_an_event_may_cross_midnight_and_a_clock_change(day, cells, hours):
    (fixture,) = read(derby(day=day, start="23:00", **cells)).fixtures
    assert fixture.end - fixture.start == dt.timedelta(hours=hours)


def test_the_order_of_day_and_month_is_settled_by_the_file_then_the_period_then_the_user():
    def days(*written, **options):
        content = "day,start\n" + "".join(f"{day},19:30\n" for day in written)
        return [start[5:10] for _, start, *_ in events(content, **options)]

    assert days("04/05/2015", "04/18/2015", period=YEAR) == ["04-05", "04-18"]
    assert days("Sun 04/05/2015", period=YEAR) == ["04-05"]
    assert days("04/07/2015", "05/09/2015") == ["04-07", "05-09"]
    assert days("07/04/2015", "09/05/2015", "06/06/2015") == ["04-07", "05-09", "06-06"]
    with pytest.raises(AmbiguousDaysError, match=r"row 3: .* 4 May 2015 or 5 April 2015"):
        days("05/05/2015", "04/05/2015", period=YEAR)
    assert days("04/05/2015", period=YEAR, order="month") == ["04-05"]
    with pytest.raises(InputError, match=r"row 4: .* with the day first, as the other rows"):
        days("18/04/2015", "19/04/2015", "04/20/2015")


def test_days_that_a_spreadsheet_swapped_are_refused():
    rows = [["day", "start"], [dt.date(2015, 11, 4), "19:30"], ["18/04/2015", "19:30"]]
    assert "swapped" in faults(workbook(Games=rows))[0]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"day": "31/04/2015"}, "is not a day"),
        ({"day": "TBC"}, "“TBC” is not a day"),
        ({"name": "Total Eclipse", "day": ""}, "it has no day"),
        ({"day": "18 Apr - 19 Apr"}, "is not one day"),
        ({"day": "2015-04-18 15:00"}, "another time than its start"),
        ({"day": "Sun 18 Apr 2015"}, "is a Saturday"),
        ({"day": "18 Sep"}, "has no year"),
        ({"start": "TBC"}, "no start time"),
        ({"start": "19.5"}, "is not a time"),
        ({"start": "2015-04-19 19:30"}, "is not on its day"),
        ({"day": "2015-03-29", "start": "02:30"}, "clocks went forward"),
        ({"end": "18:30"}, "not after its start"),
        ({"end": "19:30"}, "not after its start"),
        ({"start": "3:00 pm", "end": "5:00"}, "not after its start"),
        ({"length": "24"}, "hours or minutes"),
        ({"length": "1.45"}, "decimal hours"),
        ({"length": "90:00"}, "over 72 hours"),
        ({"length": "-2h"}, "is not a length"),
        ({"official": "23.75"}, "not a whole number"),
        ({"official": "2.4E+04"}, "not a whole number"),
        ({"official": "sold out"}, "not a whole number"),
        ({"name": "x" * 201}, "over 200 characters"),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_row_and_cause(cells, cause):
    (fault,) = faults(derby(**cells))
    assert fault.startswith("list, row 2: ")
    assert cause in fault


def test_bare_lengths_share_one_unit():
    content = "day,start,length\n2015-04-18,19:30,2\n2015-04-19,19:30,90\n"
    assert len(faults(content)) == 2
    assert events(content.replace("length", "length_min"))[0][2] == "2015-04-18 19:32"


def test_faults_come_together_with_the_row_numbers_that_a_spreadsheet_shows():
    content = (
        f'sep=,\nSeason\n\n{HEADER}"Two\nlines",2015-04-18,19:30,,\n\n'
        "A,2015-04-31,late,,many\nB,2015-04-19,19:30,,23,750\nTwo lines,2015-04-18,19:30,,5\n"
    )
    assert [fault.split(":")[0] for fault in faults(content)] == [
        f"list, row {number}" for number in (6, 6, 6, 7, 8)
    ]
    rows = [[], [], [None, "day", "start"], [], [None, "soon", "19:30"]]
    assert faults(workbook(Notes=[["Hello"]], Games=rows))[0].startswith("list, row 5 of “Games”:")
    assert faults(HEADER + "A,soon,19:30,,\n" * 50)[-1] == "… and 30 more faults."


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no events"),
        ("cell,users\n1,2\n", "headings seem to be “cell”, “users”"),
        ("name,day\nA,2015-04-18\n", "no column headed “start”"),
        ("name,start\nA,19:30\n", "no column headed “day”"),
        ("day,start,Start\n2015-04-18,19:30,20:00\n", "several columns"),
        (HEADER + '"A,2015-04-18,19:30,,\n', "row 2: a quote is never closed"),
        (HEADER + "A;2015-04-18;19:30;;\n", "row 2: it has no day"),
        (HEADER + "A,2015-04-18,19:30,,\n" * 5001, "limit of 5,000 rows"),
        (b" " * (6 << 20), "over 5 MB"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 cut", "list: "),
    ],
    ids=range(12),
)
def test_a_file_that_is_no_fixture_list_is_refused(content, cause):
    assert cause in faults(content)[0]


def test_shapes_are_told_from_tables_by_their_content():
    shapes = ['\ufeff {"type": 1}'.encode("utf-16"), b"<?xml ?><kml>", zipped({"doc.kml": ""})]
    tables = [b"[2015] season\nday,start", workbook(A=[["day"]]), b"<html><table>"]

    assert [holds_shapes(content, "file") for content in shapes] == [True] * 3
    assert [holds_shapes(content, "file") for content in tables] == [False] * 3
