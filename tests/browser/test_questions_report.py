"""Can I have that as a chart and a table for my report?"""

import calendar

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from selenium.webdriver import Keys

import citytide
from dashboard import wording
from tests.browser.printing import printed_pages

MYEONG_DONG = "중구명동"
_NOTE_WHAT_IS_WRITTEN = """window.written = [];
    const {fillText} = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
        written.push(text);
        fillText.call(this, text, ...rest);
    };
    document.documentElement.dataset.mantineColorScheme = "dark";"""


def darkness_by_hour(picture):
    """Weekday × hour, from the middle of each square of the picture's heat map."""
    pixels = np.asarray(picture.convert("RGB"), dtype=int)
    teal = pixels[..., 1] - pixels[..., 0] > 7
    rows = np.flatnonzero(teal.mean(axis=1) > 0.6)
    columns = np.flatnonzero(teal[rows].mean(axis=0) > 0.6)
    columns = np.split(columns, np.flatnonzero(np.diff(columns) > 12) + 1)[0]  # Not the scale.
    y, x = (
        np.linspace(v[0], v[-1], 2 * n + 1, dtype=int)[1::2] for v, n in ((rows, 7), (columns, 24))
    )
    return -pixels[np.ix_(y, x)].sum(axis=2)


def test_a_chart_a_table_and_a_report_for_myeong_dong(dashboard, real_data):
    seoul = citytide.open_city(real_data / "seoul-2020")
    cell = seoul.cells.set_index("label").loc[MYEONG_DONG, "cell"]
    estimates = citytide.estimate_people(seoul, "2020-03-02", "2020-03-30")
    people = estimates[estimates["cell"] == cell].set_index("time")["people"]
    week = people.groupby([people.index.day_of_week, people.index.hour]).median()
    weekday, hour = week.idxmax()
    dashboard.serve(real_data / "seoul-2020").visit("/places")
    dashboard.run(_NOTE_WHAT_IS_WRITTEN)

    dashboard.type_into("#places-search", MYEONG_DONG)
    dashboard.shown("[role=option]", MYEONG_DONG)
    dashboard.press(Keys.ENTER)
    dashboard.click("#profile-report")
    dashboard.click("[data-chart=typical-week] [data-chart-download=picture]")
    dashboard.click("[data-chart=typical-week] [data-chart-download=table]")
    dashboard.click("[data-chart=by-day] [data-chart-download=table]")

    table = pd.read_csv(dashboard.downloaded(f"*{MYEONG_DONG}-typical-week.csv"))
    assert table["people"].to_numpy() == pytest.approx(week.to_numpy(), abs=0.1)
    assert list(table.loc[38, ["place", "weekday", "hour", "days"]]) == [
        MYEONG_DONG,
        "Tuesday",
        "14:00",
        4,
    ]
    assert seoul.config.credit in table["notes"][0]

    by_day = pd.read_csv(dashboard.downloaded("*by-day.csv"))
    daily = people.groupby(people.index.date).mean()
    city = estimates.groupby(estimates["time"].dt.date)["people"].sum()
    assert list(by_day["day"]) == list(map(str, daily.index))
    assert by_day["people"].to_numpy() == pytest.approx(daily.to_numpy(), abs=0.1)
    scaled = (city / city.mean() * daily.mean()).to_numpy()
    assert by_day["city_scaled_to_same_mean"].to_numpy() == pytest.approx(scaled, rel=0.002)

    with Image.open(dashboard.downloaded("*typical-week.png")) as picture:
        assert (picture.width, picture.convert("RGB").getpixel((5, 5))) == (1800, (255, 255, 255))
        assert np.corrcoef(darkness_by_hour(picture).ravel(), week)[0, 1] > 0.99
    written = " ".join(dashboard.run("return written"))
    title = f"A typical week is fullest on {calendar.day_name[weekday]} at {hour}:00"
    for words in (title, MYEONG_DONG, "2–29 Mar 2020 · 28 days", "People", seoul.config.credit):
        assert words in written

    assert printed_pages(dashboard, dashboard.downloaded("*report.html")) == [1, 1]
    at_two = people[(people.index.hour == 14) & (people.index.day_of_week < 5)].median()
    for words in (
        f"{wording.people(people.mean())} people on average",
        f"At 14:00: {wording.people(at_two)} people on a typical working day",
        wording.people(people.max()),
        title,
    ):
        assert words in dashboard.find_element("body").text
