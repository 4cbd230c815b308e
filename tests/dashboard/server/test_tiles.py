import pytest

from dashboard.server.tiles import attribution, tile_sources
from model.errors import InputError

TILE = "/{z}/{x}/{y}.png"


@pytest.mark.parametrize(
    ("template", "sources"),
    [
        ("https://tile-{s}.example.org" + TILE, [f"https://tile-{s}.example.org" for s in "abc"]),
        ("http://{s}.example.org:81" + TILE, [f"http://{s}.example.org:81" for s in "abc"]),
        ("HTTPS://Example.org/{s}/{z}/{x}/{-y}{r}.png", ["https://example.org"]),
        ("https://example.org?z={z}&x={x}&y={y}&to=a@b", ["https://example.org"]),
        ("https://example.org/my tiles;v=2,3" + TILE, ["https://example.org"]),
        ("https://münchen.example" + TILE, ["https://xn--mnchen-3ya.example"]),
        ("https://my_tiles.gis.example" + TILE, ["https://*.gis.example"]),
        ("http://127.0.0.1:8080" + TILE, ["http://127.0.0.1:8080"]),
    ],
)
def test_the_policy_allows_the_hosts_that_leaflet_asks(template, sources):
    assert tile_sources(template) == sources


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("https://me:secret@example.org" + TILE, "user name or password"),
        ("https://example.org; script-src *" + TILE, "not a host name"),
        ("https://example.org,other.example" + TILE, "not a host name"),
        ("https://*.example.org" + TILE, "not a host name"),
        ("https://" + TILE, "not a host name"),
        ("https://example.org:80{s}" + TILE, "host or port"),
        ("https://{z}.example.org" + TILE, "placeholder in its host"),
        ("http://[::1]:8080" + TILE, "IPv6"),
        ("http://my_tiles" + TILE, "underscore"),
        ("https://straße.example" + TILE, "xn--"),
        ("https://example.org" + TILE + "?key={apikey}", "holds {apikey}"),
        ("https://example.org/{z}/{x}.png", "not an address of tiles"),
        ("https://example.org/#{z}/{x}/{y}", "not an address of tiles"),
    ],
)
def test_an_address_that_cannot_work_is_refused_with_its_cause(template, cause):
    with pytest.raises(InputError) as refusal:
        tile_sources(template)
    assert cause in str(refusal.value)
    assert "secret" not in str(refusal.value)


def test_openstreetmap_keeps_its_credit_once():
    streets = "https://tile.openstreetmap.org" + TILE
    for credit in ("", "Style by us", "© OpenStreetMap"):
        assert attribution(streets, credit).startswith(credit)
        assert attribution(streets, credit).count("OpenStreetMap") == 1
    assert attribution("https://example.org" + TILE, "") == ""
