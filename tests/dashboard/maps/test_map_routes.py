import io

import numpy as np
import pandas as pd
import pytest

from dashboard.pages.map.frames import pack
from tests.cities import commuter_city, write_city
from tests.crowds import MIDDLE, hour_of, make_town, plant, town_presence


def unpack(content, cells):
    minimum, step = np.frombuffer(content, "<f4", 2 * cells).reshape(2, cells)
    counts = np.frombuffer(content, "<u2", offset=8 * cells).reshape(-1, cells)
    return np.where(counts >= 0xFFFE, np.nan, minimum + step * counts)


def test_packed_values_round_trip_with_missing_values():
    people = np.array([[0, 5, np.nan, 1e6], [np.nan, 5, np.nan, 1e6 + 9], [812.3, 5, np.nan, 1e6]])
    np.testing.assert_allclose(unpack(pack(people.astype("f4")), 4), people, atol=0.1)


def test_presence_under_the_privacy_limit_is_in_no_frame_and_no_download(client_for, tmp_path):
    city = commuter_city(privacy={"min_presence": 800})
    client = client_for(write_city(city, tmp_path))
    small = city.channels["presence"] < 800
    assert 0 < small[12].sum() < 36

    def get(route, **query):
        return client.get(
            f"/_citytide/map/{route}", query_string={"city": client.city} | query
        ).data

    assert np.array_equal(np.isnan(unpack(get("people", day="2015-04-06"), 36)), small[:25])
    table = pd.read_csv(io.BytesIO(get("download.csv", layer="z", time="2015-04-06T12:00")))
    assert (table["state"] == "withheld").tolist() == small[12].tolist()
    assert table.loc[small[12], ["people", "density", "z", "low", "high"]].isna().all(axis=None)


@pytest.mark.parametrize(
    "request_",
    ["people?day=2031-01-01", "usual?day=x", "download.png?layer=heat", "download.csv?layer=z"],
)
def test_a_bad_request_gets_an_error_message(client_for, town, request_):
    client = client_for(town)
    response = client.get(f"/_citytide/map/{request_}&city={client.city}")
    assert response.status_code == 400
    assert response.json["faults"][0].endswith(".")


def test_the_map_and_the_events_page_agree_on_each_cells_state(client_for, tmp_path):
    """A stadium is withheld except in a match, and another cell's feed starts a week late."""
    presence = town_presence(weeks=4)
    presence[:, MIDDLE], presence[:168, 0] = 5, np.nan
    city = make_town(plant(presence, "2015-04-11T20:00", 5000), privacy={"min_presence": 20})
    client = client_for(write_city(city, tmp_path))

    def get(route, **query):
        return client.get(f"/_citytide/{route}", query_string={"city": client.city} | query).data

    frames = [get(f"map/{kind}", day="2015-04-11") for kind in ("people", "usual")]
    people, usual = (unpack(frame, 49)[1:25] for frame in frames)
    scene = get("events/scene", first=hour_of("2015-04-11"), count=24)
    above = np.frombuffer(scene, "<f4", 25 * 49).reshape(25, 49)[1:]
    states = np.frombuffer(scene, np.uint8, offset=4 * 25 * 49).reshape(24, 49)
    codes = np.frombuffer(frames[0], "<u2", offset=8 * 49).reshape(-1, 49)[1:25]

    np.testing.assert_allclose(people - usual, above, atol=1)
    assert above[20, MIDDLE] == pytest.approx(5000, rel=0.01)
    assert np.array_equal(states, (codes == 0xFFFF) + 2 * (codes == 0xFFFE))
    assert states[12, [0, 1, MIDDLE]].tolist() == [2, 0, 1]
