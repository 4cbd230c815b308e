"""The recipes, on the real data put back in the form in which it is published."""

import csv
import shutil
import zipfile

import geopandas as gpd
import pandas as pd
import pytest

from model.storage.folders import bundled_data
from model.workspace.catalog import open_city


def cook(recipe, folder):
    shutil.copy(bundled_data() / "recipes" / f"{recipe}.toml", folder / "city.toml")
    return open_city(folder)


def zip_shapefile(shapes, folder, name):
    shapes.to_crs(5181).to_file(folder / f"{name}.shp")
    with zipfile.ZipFile(folder / f"{name}.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj", "cpg"):
            archive.write(folder / f"{name}.{suffix}", f"{name}.{suffix}")


def test_milan(real_data, tmp_path):
    formats = real_data / "formats"
    shutil.copy(real_data / "milan-2013" / "milano-grid.geojson", tmp_path)
    shutil.copy(formats / "sms-call-internet-mi-2013-11-01.txt", tmp_path)
    shutil.copy(formats / "milan_sezioni_2011_epsg3003.zip", tmp_path / "R03_11_WGS84.zip")
    with zipfile.ZipFile(tmp_path / "dati-cpa_2011.zip", "w") as archive:
        archive.write(formats / "Milano_cpa_2011.csv", "Sezioni/R03_indicatori_2011_sezioni.csv")
        archive.writestr("Sezioni/R04_indicatori_2011_sezioni.csv", "SEZ2011;P1\n1;1\n")
    city = cook("milan-2013", tmp_path)
    assert (len(city.cells), len(city.timeline)) == (4, 144)
    assert city.facts["census_outside"] == pytest.approx(1_241_857 + 266)


def test_seoul_s_neighbourhoods(real_data, tmp_path):
    dongs = gpd.read_file(real_data / "seoul-2020" / "dongs.geojson")[:20]
    dongs = dongs.rename(columns={"dong_code": "ADSTRD_CD", "name": "ADSTRD_NM"})
    zip_shapefile(dongs, tmp_path, "서울시 상권분석서비스(영역-행정동)")
    rows = pd.read_csv(real_data / "seoul-2020" / "presence.csv.gz", nrows=424 * 24, dtype=str)
    day, hour = rows["time"].str[:10].str.replace("-", ""), rows["time"].str[11:13]
    published = pd.concat([day, hour, rows.iloc[:, 1:]], axis=1).assign(beyond_the_header=" ")
    text = '"기준일ID","시간대구분","행정동코드","총생활인구수"\n'
    text += published.to_csv(header=False, index=False, quoting=csv.QUOTE_ALL)
    with zipfile.ZipFile(tmp_path / "LOCAL_PEOPLE_DONG_202003.zip", "w") as archive:
        archive.writestr("LOCAL_PEOPLE_DONG_202003.csv", text.encode("euc-kr"))
    city = cook("seoul-neighbourhoods", tmp_path)
    assert city.channels["presence"].shape == (24, 20)
    assert (city.cells["label"][0], city.channels["presence"][0, 0]) == ("종로구사직동", 13293)


def test_seoul_s_districts(real_data, tmp_path):
    source = real_data / "seoul-matches-2024"
    districts = gpd.read_file(source / "districts.geojson")
    districts = districts.rename(columns={"gu_code": "SIGNGU_CD", "name": "SIGNGU_NM"})
    zip_shapefile(districts, tmp_path, "서울시 상권분석서비스(영역-자치구)")
    shutil.copy(source / "presence.csv", tmp_path / "LOCAL_PEOPLE_GU_2024.csv")
    register = real_data / "formats" / "seoul_registered_population.txt"
    shutil.copy(register, tmp_path / "registered-population.txt")
    census = cook("seoul-districts", tmp_path).cells.set_index("label")["census"]
    assert census[["종로구", "중구"]].tolist() == pytest.approx([146_029, 123_016], rel=1e-3)
