import http.server
import json
import sqlite3
import threading
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import shapely

from model.errors import InputError
from model.files import limits
from model.files.config import FileOptions
from model.files.shapes import swapped
from tests.cities import square_cells
from tests.city_files import hours, long_table, read_shapes

CELLS = {"path": "grid.geojson", "id": "cell"}


def write_shapes(shapes, folder, kind):
    projected, path = shapes.to_crs(32632), folder / f"grid.{kind}"
    if kind == "zip":
        projected.to_file(folder / "inner.shp")
        with zipfile.ZipFile(path, "w") as archive:
            for part in folder.glob("inner.*"):
                archive.write(part, f"My grid/{part.name}")
    elif kind == "csv":
        shapes.to_wkt(rounding_precision=9).to_csv(path, index=False, sep=";")
    elif kind == "parquet":
        projected.to_parquet(path)
    else:
        projected.to_file(path, driver="KML" if kind == "kml" else None)
    return path


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "zip", "kml", "parquet", "csv"])
def test_every_format_gives_the_same_cells(files, kind):
    grid = files.grid.assign(
        cell=["0042", "c1", "c2", "c3"], title=["종로구", "중구", "용산구", "성동구"]
    )
    path = write_shapes(grid, files.folder, kind)
    files.write("counts.csv", long_table(hours(3), grid["cell"]))
    config = files.configure(cells={"path": path.name, "id": "CELL", "label": "title"})
    before = set(files.folder.iterdir())
    cells = files.open(cells={"path": path.name, "id": "CELL", "label": "title"}).cells
    assert set(config.parent.iterdir()) == before
    assert list(cells["cell"]) == list(grid["cell"])
    assert list(cells["label"]) == list(grid["title"])
    np.testing.assert_allclose(cells["area_km2"], 1, rtol=1e-5)
    np.testing.assert_allclose(cells.bounds, grid.bounds, atol=1e-7)


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "kml", "parquet", "csv"])
def test_a_truncated_file_of_shapes_is_an_error(tmp_path, kind):
    path = write_shapes(square_cells(40)[["cell", "geometry"]], tmp_path, kind)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4 - 40])
    with pytest.raises(InputError, match=r"truncated|not a whole shape"):
        read_shapes(path)


def test_antennas_become_voronoi_cells_and_one_mast_is_one_cell(files):
    centres = square_cells(4).representative_point().get_coordinates().to_numpy()[[0, 1, 2, 2]]
    files.write(
        "masts.csv", pd.DataFrame(centres, columns=["lon", "lat"]).assign(cell=files.grid["cell"])
    )
    city = files.open(cells={"path": "masts.csv", "id": "cell"})
    assert shapely.contains_xy(city.cells.geometry.to_numpy(), *centres[:3].T).all()
    assert city.channels["presence"][0].tolist() == [100, 101, 102 + 103]


def test_invalid_shapes_are_repaired_and_counted(files):
    corners = shapely.get_coordinates(files.grid.geometry[0])
    files.grid.loc[0, "geometry"] = shapely.Polygon(corners[[0, 2, 1, 3]])
    files.write("grid.geojson", files.grid.to_json())
    city = files.open()
    assert city.facts["repaired_shapes"] == 1
    assert city.area_km2[0] == pytest.approx(0.5, rel=1e-3)


def test_a_missing_crs_is_named_and_can_be_given(files):
    files.write("grid.csv", pd.DataFrame(files.grid.to_crs(32632).to_wkt()))
    cells = CELLS | {"path": "grid.csv"}
    assert "no coordinate system" in files.refusal(cells=cells)
    assert "unknown" in files.refusal(cells=cells | {"crs": "EPSG:1"})
    assert files.open(cells=cells | {"crs": "EPSG:32632"}).area_km2 == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("shift", "timezone"), [((0, 0), "Europe/Rome"), ((118, -8), "Asia/Seoul")]
)
def test_swapped_coordinates_are_reported_and_can_be_swapped_back(files, shift, timezone):
    grid = files.grid.set_geometry(files.grid.translate(*shift))
    files.write("grid.geojson", swapped(grid).to_json())
    assert "swapped" in files.refusal(timezone=timezone)
    city = files.open(timezone=timezone, cells=CELLS | {"swap_xy": True})
    np.testing.assert_allclose(city.cells.bounds, grid.bounds)


def test_duplicate_cells_are_named_and_can_be_merged(files):
    files.write("grid.geojson", files.grid.assign(cell=["c0", "c1", "c2", "c2"]).to_json())
    assert "duplicate cell ids: “c2”" in files.refusal()
    assert files.open(cells=CELLS | {"repeated": "merge"}).area_km2 == pytest.approx(
        [1, 1, 2], rel=1e-4
    )


def test_overlapping_cells_are_named(files):
    files.grid.loc[1, "geometry"] = files.grid.translate(0.004).geometry[0]
    files.write("grid.geojson", files.grid.to_json())
    assert "overlap, such as “c0” and “c1”" in files.open().warnings[0]


def test_too_many_vertices_are_refused(files, monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", 19)
    assert "limit of 19 vertices" in files.refusal()


@pytest.fixture
def listener():
    """A server of our own on loopback, and the requests that reached it."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/grid", requests
        server.shutdown()


def test_links_in_files_are_not_followed(files, listener):
    url, requests = listener
    linked = json.loads(files.grid.to_json()) | {
        "crs": {"type": "link", "properties": {"href": url}}
    }
    assert len(read_shapes(files.write("linked.geojson", json.dumps(linked)))) == 4
    layer = "<OGRVRTLayer name='grid'><SrcDataSource>{}</SrcDataSource></OGRVRTLayer>"
    source = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    for name, text in {
        "remote.shp": source.format(f"/vsicurl/{url}"),
        "local.geojson": source.format(files.folder / "grid.geojson"),
        "link.kml": f"<kml><NetworkLink><Link><href>{url}</href></Link></NetworkLink></kml>",
        "entity.kml": f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{url}">]><kml>&e;</kml>',
        "pipeline.json": json.dumps({"type": "gdal_streamed_alg", "command_line": url}),
    }.items():
        with pytest.raises(InputError, match=name):
            read_shapes(files.write(name, text))
    assert "on this computer" in files.refusal(cells=CELLS | {"path": url})
    assert "not a code" in files.refusal(cells=CELLS | {"crs": f"+proj=longlat +nadgrids={url}"})
    assert requests == []


def test_a_geopackage_with_a_virtual_table_is_refused(files):
    path = write_shapes(files.grid, files.folder, "gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIRTUAL TABLE other USING rtree_i32(id, low, high)")
    with pytest.raises(InputError, match="not a plain table"):
        read_shapes(path)


def test_one_of_several_layers_must_be_chosen(files):
    for layer, count in (("small", 1), ("large", 9)):
        square_cells(count).to_file(path := files.folder / "two.gpkg", layer=layer)
    with pytest.raises(InputError, match="Set `layer`"):
        read_shapes(path)
    assert len(read_shapes(path, FileOptions(layer="large"))) == 9


def test_a_geopackage_s_primary_key_is_a_column(files):
    numbered = files.grid.assign(cell=[7, 8, 9, 10])
    numbered.to_file(files.folder / "grid.gpkg", FID="cell")
    assert read_shapes(files.folder / "grid.gpkg")["cell"].tolist() == [7, 8, 9, 10]


def test_the_semicolon_of_an_srid_is_not_a_delimiter(files):
    table = files.grid.to_crs(32632).to_wkt()
    path = files.write("grid.csv", table.assign(geometry="SRID=32632;" + table["geometry"]))
    assert read_shapes(path).geom_equals_exact(files.grid, 1e-7).all()


def test_a_guessed_code_page_is_reported(files):
    named = files.grid.assign(name="종로구 사직동").to_json(ensure_ascii=False)
    files.write("grid.geojson", named.encode("euc-kr"))
    assert "grid.geojson: was read as cp949" in " ".join(files.open().warnings)


@pytest.mark.parametrize("names", ["longitud;latitud", "経度;緯度"])
def test_antennas_in_other_languages_and_digits(files, names):
    path = files.write("antennas.csv", f"id;{names}\n1;-70,6;-33,4\n2;－７０．５;-33,5\n")
    assert read_shapes(path).geometry.x.tolist() == [-70.6, -70.5]


def test_a_bad_latitude_is_quoted(files):
    with pytest.raises(InputError, match=r"row 2 of the data: “9\.2, north”"):
        read_shapes(files.write("antennas.csv", "id,lon,lat\n1,9.1,45.4\n2,9.2,north\n"))
