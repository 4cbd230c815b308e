import gzip
import json

import numpy as np
import pytest

from dashboard.pages.map import frames
from tests.dashboard.maps.test_map_routes import unpack


def test_the_parts_of_a_day_hold_its_values(client_for, town, monkeypatch):
    monkeypatch.setattr(frames, "slots_per_part", lambda _city: 5)
    client = client_for(town)

    def get(route, **query):
        return client.get(f"/_citytide/map/{route}", query_string={"city": client.city} | query)

    summary = get("summary").json
    cells, day = len(summary["ids"]), summary["days"][1]
    whole = unpack(get("people", day=day).data, cells)
    for part in range(5):
        content = get("people", day=day, part=part).data
        counts = np.frombuffer(content[:-cells], "<u2").reshape(-1, cells)
        people = counts * 2.0 ** np.frombuffer(content[-cells:], np.int8)
        np.testing.assert_allclose(people, whole[5 * part : 5 * part + 7], rtol=2e-4)
    assert get("people", day=day, part=5).status_code == 400
    moved = np.maximum(whole[1:25] - whole[5], 0).sum(axis=1)
    assert get("moved", day=day).json["moved"] == pytest.approx(moved, abs=2)


def test_responses_are_compressed_only_for_a_client_that_accepts_it(client_for, town):
    client = client_for(town)
    for url in ("/assets/map/page.js", f"/_citytide/geometry?city={client.city}&packed=1"):
        plain, packed = (client.get(url, headers={"Accept-Encoding": e}) for e in ("", "gzip"))
        assert "Content-Encoding" not in plain.headers
        assert gzip.decompress(packed.data) == plain.data
    assert json.loads(client.get(f"/_citytide/geometry?city={client.city}").data)["points"]
