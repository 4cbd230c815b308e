"""What a profile says and draws, on ordinary and on awkward data."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from plotly.io.json import to_json_plotly

from dashboard.pages.places.context import PlacesContext
from dashboard.pages.places.profile import panel, words
from dashboard.pages.places.profile.drawing import draw
from dashboard.pages.places.profile.options import read_options
from dashboard.pages.places.profile.report import report_html
from dashboard.pages.places.profile.trend_chart import trend_chart
from dashboard.periods.address import read_periods
from dashboard.server.jobs import BUG_NOTICE
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.event import Area
from model.place import Place
from tests.crowds import MIDDLE, plant, town_presence
from tests.profiled_towns import place_of, population_of, profile_of

LAST_AGAINST_FIRST = {
    "start": "2015-04-27",
    "versus_start": "2015-04-06",
    "versus_to": "2015-04-13",
}


def context_of(population, places, **query):
    city = population.city
    listed = tuple(place_of(city, cell) for cell in range(min(len(city.cells), 8)))
    periods = read_periods(city.timeline, query)
    return PlacesContext(View(city.id, "share", query), population, listed, tuple(places), *periods)


def page_text(context):
    site = Site()
    while '"job-status"' in (text := to_json_plotly(panel.layout(site, context))):
        pass  # Each call waits for the job that builds the tab.
    assert BUG_NOTICE not in text
    return json.dumps(json.loads(text), ensure_ascii=False)


@pytest.fixture(autouse=True)
def _no_fonts(monkeypatch):
    """Embedding them takes a second for each report. The browser tests print with them."""
    monkeypatch.setattr("dashboard.exports.report.embedded_fonts", lambda _page: "")


@pytest.fixture
def recovering():
    """The middle cell grows by a tenth in four weeks, and the rest of the town stays as it is."""
    presence = town_presence(4, noise=2)
    presence[:, MIDDLE] *= np.repeat([1, 1.03, 1.07, 1.1], 168)
    return population_of(presence, [("2015-04-18T18:00", MIDDLE)], simulated=True)


def test_the_change_is_told_with_both_means_and_the_citys(recovering):
    assert words.change(profile_of(recovering, MIDDLE, **LAST_AGAINST_FIRST)) == (
        "10% more people in 27 Apr – 3 May 2015 than in 6–12 Apr 2015",
        "2,200 (7 days) against 2,000 (7 days): a change of +200, or +10%. "
        "The whole city changed by +0.2%.",
    )


def test_an_event_is_named_beside_a_change_and_is_kept_out_of_the_trends_title():
    presence = plant(town_presence(4, noise=0.1), "2015-05-02T18:00", 20_000)
    population = population_of(presence, [("2015-05-02T18:00", MIDDLE)])

    profile = profile_of(population, MIDDLE, **LAST_AGAINST_FIRST)
    mornings = profile_of(population, MIDDLE, hours="6-12", **LAST_AGAINST_FIRST)

    assert "events here: 1 in the first period, and none in the second" in words.change(profile)[1]
    assert "events" not in words.change(mornings)[1]
    assert "20 Apr: Place 24 0.0%" in trend_chart(profile, read_options(profile, {})).title


def test_two_periods_are_named_by_what_differs(recovering):
    profile = profile_of(recovering, 0, hours="2-4", versus_hours="13-15", versus_days="sun")

    answer, _ = words.change(profile)

    assert answer.endswith("fewer people on all days at 02:00–04:00 than on Sundays at 13:00–15:00")


@pytest.mark.parametrize("query", [{}, {"by": "week"}, {"scale": "people"}])
def test_a_table_holds_exactly_what_is_drawn_and_keeps_names_as_text(recovering, query):
    places = place_of(recovering.city, MIDDLE, name="=1+1 <b>"), place_of(recovering.city, 0)
    profile = profile_of(recovering, *places, **LAST_AGAINST_FIRST)
    chart = trend_chart(profile, read_options(profile, query))

    drawn = draw(chart, recovering.city, 200)

    table = pd.read_csv(io.StringIO(json.loads(getattr(drawn, "data-download"))["table"]))
    figure = drawn.children[2].figure
    lines = {trace["name"]: trace["y"] for trace in figure["data"] if trace["mode"] == "lines"}
    values = table.iloc[:, 2].groupby(table["place"]).agg(list)
    assert (values["'=1+1 <b>"], values["Place 0"]) == (lines["=1+1 &lt;b&gt;"], lines["Place 0"])
    assert list(table.get("city_percent_of_mean", [])) == 2 * lines.get("Whole city", [])
    assert np.mean(values["Place 0"]) == pytest.approx(2000 if "scale" in query else 100, rel=1e-3)
    assert table["simulated"].all()
    assert "Simulated data" in table["notes"][0]
    assert list(table["events"].dropna()) == ["Match", "Match"]
    assert [shape["name"] for shape in figure["layout"]["shapes"]] == [
        "27 Apr – 3 May 2015",
        "6–12 Apr 2015",
    ]
    assert chart.title.endswith("=1+1 <b> +10% (the largest change), the city +0.2%")


def _irregular():
    presence = town_presence(3)
    presence[np.random.default_rng(2).random(len(presence)) < 0.7] = np.nan
    return presence


def _one_cell_never_reports():
    presence = town_presence(2)
    presence[:, 0] = np.nan
    return presence


@pytest.mark.parametrize(
    ("presence", "settings", "query", "said"),
    [
        (_irregular(), {}, {}, "A ring is a day with gaps"),
        (town_presence(1), {}, {}, "Each hour rests on only one day"),
        (town_presence(1)[:24], {}, {}, "there is no trend to draw"),
        (town_presence(3)[::24], {"slot_minutes": 1440}, {}, "one count a day"),
        (np.full((336, 1), 500), {}, {}, "The estimate is the same at every time"),
        (_one_cell_never_reports(), {}, {}, "No mean for this period"),
        (
            town_presence(2),
            {"holidays": ["2015-04-07"]},
            {"from": "2015-04-07", "to": "2015-04-08"},
            "no typical week",
        ),
    ],
    ids=["irregular", "one week", "one day", "daily slots", "constant", "no data", "a holiday"],
)
def test_awkward_data_gets_a_sentence_and_a_report(presence, settings, query, said):
    population = population_of(presence, **settings)
    context = context_of(population, [place_of(population.city, 0)], **query)

    assert said in page_text(context)
    assert not re.search(r"\bnan\b", report_html(context))


def test_an_empty_period_gets_a_sentence(recovering):
    query = {"from": "2015-04-06", "to": "2015-04-08", "days": "sun"}

    text = page_text(context_of(recovering, [place_of(recovering.city, 0)], **query))

    assert "There are no Sundays from 2015-04-06 to 2015-04-07" in text


def test_a_place_off_the_grid_does_not_stop_the_others(recovering):
    far = Place("far", "<i>Far</i>", Area(shapely.Point(12.5, 41.9), 500))
    context = context_of(recovering, [far, place_of(recovering.city, MIDDLE)])

    assert "Place 24 is fullest on" in page_text(context)
    report = report_html(context)
    assert "&lt;i&gt;Far&lt;/i&gt; lies outside the operator" in report
    assert "<i>Far" not in report
    assert '<span class="simulated">Simulated data</span>' in report
