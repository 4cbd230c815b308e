import zipfile

import pytest

from model.files.config import FileOptions
from model.files.packing import DataFile
from model.files.shape_formats import layers_in
from model.files.shapes import read_layer

POINT = "<Point><coordinates>9,45</coordinates></Point>"
POLYGON = (
    "<Polygon><outerBoundaryIs><LinearRing><coordinates>9,45 9.1,45 9,45.1 9,45</coordinates>"
    "</LinearRing></outerBoundaryIs></Polygon>"
)
TABLE = (
    "<description><![CDATA[<!DOCTYPE html><table><tr><td>Title</td></tr><tr><td><table>"
    '<tr bgcolor="#fff"><td>POP</td><td><b>310</b></td></tr>'
    "<tr><th>Town</th><td>A &amp; B</td></tr></table></td></tr></table>]]></description>"
)


@pytest.fixture
def kmz(tmp_path):
    folders = {"labels": POINT, "sections": TABLE + POLYGON, "towns": POLYGON}
    body = "".join(
        f"<Folder><name>{name}</name><Placemark><name>{name[0]}</name>{inside}</Placemark></Folder>"
        for name, inside in folders.items()
    )
    with zipfile.ZipFile(path := tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml><Document><name>All</name>{body}</Document></kml>")
    return DataFile(path)


@pytest.mark.parametrize(("layer", "names"), [(None, "st"), ("sections", "s"), ("labels", "l")])
def test_polygons_are_chosen_over_labels_unless_a_folder_is_named(kmz, layer, names):
    assert layers_in(kmz) == ["labels", "sections", "towns"]
    assert read_layer(kmz, FileOptions(layer=layer)).fields["name"].tolist() == list(names)


def test_a_table_in_the_description_gives_fields(kmz):
    fields = read_layer(kmz, FileOptions(layer="sections")).fields
    assert fields.iloc[0].to_dict() == {"name": "s", "POP": "310", "Town": "A & B"}
