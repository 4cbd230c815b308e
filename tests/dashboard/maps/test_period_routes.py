import io
import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from dashboard.maps.change import period_change_layers, ratio_scale
from dashboard.server.guard import Guard
from model.workspace.catalog import open_city
from model.workspace.places import save_place
from tests.dashboard.maps.test_map_routes import unpack
from tests.faulty_town import EMPTY_DAY, LATE_CELL, REPEATED_DAY, write_faulty_town
from tests.periods import place_of
from tests.stages import estimate_population

NOON_AGAINST_NIGHT = "days=working&hours=11-15&versus-hours=1-5"


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    return write_faulty_town(tmp_path_factory.mktemp("faulty"))


@pytest.fixture
def get(client_for, faulty):
    """A read-only server must answer all of these."""
    client = client_for(faulty, Guard(names=("maps.example",)))
    return lambda request: client.get(f"/_citytide/map/{request}&city={client.city}")


def split(content):
    length = int.from_bytes(content[:4], "little")
    return json.loads(content[4 : 4 + length]), content[4 + length :]


def read_csv(response):
    return pd.read_csv(io.BytesIO(response.data), dtype={"cell": str})


def test_a_periods_map_and_its_table_are_what_the_command_writes(get, citytide, faulty, tmp_path):
    words = "--from 2015-04-06 --to 2015-05-11 --days working --hours 11-15 --versus-hours 1-5"
    citytide("summary", faulty, *words.split(), "--out", tmp_path / "a.csv")
    written = pd.read_csv(tmp_path / "a.csv", dtype={"cell": str})

    table = read_csv(get(f"download.csv?mode=period&layer=change&{NOON_AGAINST_NIGHT}"))
    pd.testing.assert_frame_equal(table.drop(columns="name"), written)

    header, body = split(get(f"period?{NOON_AGAINST_NIGHT}").data)
    columns = dict(zip(header["columns"], np.frombuffer(body, "<f4").reshape(-1, 36), strict=True))
    for name in ("people", "low", "high", "peak", "per_resident", "versus", "change_share"):
        np.testing.assert_allclose(columns[name], written[name], rtol=1e-6)
    peak_times = open_city(faulty).timeline.times[columns["peak_slot"].astype(int)]
    assert [time.isoformat() for time in peak_times] == written["peak_time"].tolist()
    assert header["heading"][:2] == [
        "Working days, 11:00–15:00",
        "against working days, 01:00–05:00",
    ]
    assert [text for text, _ in header["badges"]][:2] == [
        "Gaps do not count",
        "Suspect data does not count",
    ]


def test_a_periods_files_carry_its_warnings(get):
    request = f"?mode=period&layer=change&{NOON_AGAINST_NIGHT}"
    picture = Image.open(io.BytesIO(get(f"download.png{request}").data))
    assert "have no data or are suspect" in picture.text["Warning"]
    shapes = get(f"download.geojson{request}").data
    assert json.loads(shapes)["warnings"] == picture.text["Warning"].split("\n")
    assert len(gpd.read_file(io.BytesIO(shapes))) == 36


def test_the_whole_map_has_the_peak_of_its_sum_and_not_the_sum_of_its_peaks(get, faulty):
    people = estimate_population(open_city(faulty), "refined").people(slice(504, 528))
    columns = get("period-names?from=2015-04-27&to=2015-04-28").json["columns"]
    assert columns["people"][0] == pytest.approx(people.sum(axis=1).mean(), rel=1e-5)
    assert columns["peak"][0] == pytest.approx(people.sum(axis=1).max(), rel=1e-5)
    assert columns["peak"][0] < 0.9 * people.max(axis=0).sum()


def test_a_typical_day_is_the_median_of_its_days_less_the_suspect_one(get, faulty):
    people = estimate_population(open_city(faulty), "refined").people(slice(None))
    wednesdays = people.reshape(35, 24, 36)[[2, 16, 23, 30]]
    header, body = split(get("typical?days=wed").data)
    rows = unpack(body, 36)
    np.testing.assert_allclose(rows[1:25], np.nanmedian(wednesdays, axis=0), rtol=1e-4)
    assert np.array_equal(rows[[0, 25]], rows[[24, 1]])
    assert header["basis"] == "Median of 4 days, 6 Apr – 10 May 2015"

    request = "download.csv?mode=typical&layer=z&days=wed&time=14:20"
    table, whole = read_csv(get(request)), read_csv(get(f"{request}&whole=1"))
    assert table[["day", "time", "days"]].drop_duplicates().to_numpy().tolist() == [
        ["Typical Wednesday", "14:00", 4]
    ]
    np.testing.assert_allclose(table["people"], rows[15], rtol=1e-4)
    np.testing.assert_allclose(whole["people"], rows[1:25].ravel(), rtol=1e-4)


def test_a_kind_of_day_without_usable_data_is_not_offered_and_one_day_is_called_few(get):
    dates = f"from={REPEATED_DAY}&to=2015-04-17"
    kinds = get(f"typical-days?{dates}").json["kinds"]
    assert [kind["days"] for kind in kinds if kind["reported"]] == ["working", "thu"]
    assert ["Only 1 day", "warning"] in split(get(f"typical?{dates}&days=thu").data)[0]["badges"]


def test_a_typical_day_says_when_some_of_its_hours_rest_on_fewer_days(get):
    dates = "from=2015-04-06T12:00&to=2015-04-09"
    assert split(get(f"typical?{dates}&days=working").data)[0]["basis"].startswith(
        "Median of 2 to 3 days"
    )
    table = read_csv(get(f"download.csv?mode=typical&layer=z&{dates}&days=all&time=0:00&whole=1"))
    assert table["days"][::36].tolist() == [2] * 12 + [3] * 12


def test_a_cell_that_lacks_either_time_has_no_change(get, faulty):
    people = estimate_population(open_city(faulty), "refined").people(slice(None))
    times = f"time={REPEATED_DAY}T12:00&time=2015-04-06T03:00"
    table = read_csv(get(f"download.csv?layer=change&{times}"))
    np.testing.assert_allclose(table["change"], people[9 * 24 + 12] - people[3], rtol=1e-4)
    assert np.flatnonzero(table["change_share"].isna()).tolist() == [LATE_CELL]
    picture = Image.open(io.BytesIO(get(f"download.png?layer=change_share&{times}").data))
    assert f"Suspect data from {REPEATED_DAY}" in picture.text["Warning"]


def test_a_saved_place_downloads_in_every_mode(get, faulty):
    city, cells = open_city(faulty), [0, 1, LATE_CELL]
    save_place(city, replace(place_of(city, cells), id=""))
    days = estimate_population(city, "refined").people(slice(None)).reshape(35, 24, 36)[..., cells]

    def row(request):
        return read_csv(get(f"download.csv?districts=saved&of=districts&{request}")).iloc[0]

    period = row("mode=period&layer=mean&from=2015-04-20&to=2015-04-22")
    assert period["people"] == pytest.approx(days[14:16].sum(axis=2).mean(), rel=1e-5)
    typical = row("mode=typical&layer=density&from=2015-04-13&days=sun&time=12:00")
    assert typical["people"] == pytest.approx(np.median(days[13::7, 12].sum(axis=1)), rel=1e-5)
    assert typical["low"] < typical["people"] < typical["high"]
    # The cell that starts late must not pass for a gain.
    change = row("layer=change&time=2015-04-20T12:00&time=2015-04-06T12:00")["change"]
    assert change == pytest.approx((days[14, 12] - days[0, 12])[:2].sum(), abs=0.2)


@pytest.mark.parametrize(
    ("request_", "sentence"),
    [
        ("period?from=2015-04-06&to=2015-04-08&days=sun", "There are no Sundays"),
        (f"period?from={EMPTY_DAY}&to=2015-04-24", "no data to use"),
        ("period?versus-hours=noon", "is not a span of hours"),
        ("typical-days?from=2031-01-01&to=2031-02-01", "There is no data from"),
        ("download.png?mode=period&layer=change", "needs two periods"),
        ("download.png?mode=period&layer=z", "A period has no layer"),
        ("download.png?mode=typical&layer=difference&days=sun&time=12:00", "is what is usual"),
        ("download.csv?mode=typical&layer=z&days=sun&time=25:00", "is not a time of day"),
        ("download.csv?mode=typical&layer=z", "needs its days and a time"),
        ("download.csv?layer=change&time=2015-04-06T12:00", "needs two times"),
    ],
)
def test_a_question_without_an_answer_gets_a_sentence(get, request_, sentence):
    response = get(request_)
    assert response.status_code == 400
    assert sentence in response.json["faults"][0]


def test_each_tick_of_a_scale_of_ratios_lies_on_the_colour_of_its_value():
    ticks = {0.25: "a", 0.8: "b", 1.0: "c", 1.25: "d", 4.0: "e"}
    for spacing in ("linear", "root"):
        scale = ratio_scale("", "", ticks, spacing)
        places = [place for place, _ in scale.ticks]
        np.testing.assert_allclose(scale.steps(list(ticks)) / 254, places, atol=0.005)


def test_a_halving_is_as_blue_as_a_doubling_is_red():
    shares = np.array([-0.5, 0, 1])
    scale = period_change_layers(shares, shares * 0.9)[1].scale
    assert scale.steps(shares).tolist() == [0, 127, 254]
