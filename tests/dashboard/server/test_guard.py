import pytest

from dashboard.server.guard import Guard

SHARED = Guard("0.0.0.0")
PROXIED = Guard(names=("maps.example",))


@pytest.mark.parametrize(
    ("guard", "headers", "status"),
    [
        (Guard(), {"Host": "localhost:8050"}, 200),
        (Guard(), {"Host": "[::1]:8050", "Origin": "http://[::1]:8050"}, 200),
        (Guard(), {"Host": "elsewhere.example"}, 403),
        (Guard(), {"Host": "127.0.0.1.elsewhere.example"}, 403),
        (Guard(), {"Host": "192.0.2.7:8050"}, 403),
        (Guard(), {"Host": "localhost:8050", "Origin": "http://elsewhere.example"}, 403),
        (Guard(), {"Host": "localhost:8050", "Origin": "http://localhost:9000"}, 403),
        (Guard(), {"Host": "localhost:8050", "Origin": "null"}, 403),
        (Guard(), {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
        (Guard(), {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
        (SHARED, {"Host": "192.0.2.7:8050"}, 200),
        (SHARED, {"Host": "elsewhere.example"}, 403),
        (PROXIED, {"Host": "localhost:8050", "Origin": "https://maps.example"}, 200),
    ],
)
def test_foreign_hosts_and_origins_are_refused(client_for, town, guard, headers, status):
    assert client_for(town, guard).get("/", headers=headers).status_code == status


def test_a_password_guards_every_route(client_for, town):
    client = client_for(town, Guard("0.0.0.0", password="marée"))
    for route in ("/", "/_dash-layout", f"/_citytide/geometry?city={client.city}"):
        assert client.get(route).status_code == 401
        assert client.get(route, auth=("me", "maree")).status_code == 401
        assert client.get(route, auth=("me", "marée")).status_code == 200


def test_a_shared_server_is_read_only_without_a_password():
    guards = [Guard(), Guard("localhost"), SHARED, PROXIED, Guard("0.0.0.0", password="x")]
    assert [guard.read_only for guard in guards] == [False, False, True, True, False]


def test_a_request_names_a_city_only_by_an_id_on_offer(client_for, town):
    for client, city in ((client_for(town), str(town)), (client_for(town, SHARED), "milan")):
        response = client.get("/_citytide/geometry", query_string={"city": city})
        assert response.status_code == 400
        assert "There is no city" in response.json["faults"][0]


def test_the_page_may_load_nothing_from_elsewhere(client_for, town):
    policy = client_for(town).get("/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "http" not in policy
