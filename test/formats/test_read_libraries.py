"""The formats that other libraries read: what they may open, and how they fail."""

import json
import random
import sqlite3
import threading
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import shapely
from boundary_samples import ROBOT, run_apart, save, zipped
from drawn_farm import FIELD, POND, assert_ground, corners, geojson, lonlat, warned
from other_programs import write_geoparquet, write_gpx, write_with_gdal, write_workbook

from field_route_planner import InputError, load_job

RECORDS = [(lonlat(FIELD), {"name": "A"}), (lonlat(POND), {"name": "pond"})]
ROWS = [("lon", "lat"), *corners(FIELD)]
MAKERS = {
    "gdb": lambda folder: write_with_gdal(folder / "a.gdb", "OpenFileGDB", RECORDS),
    "parquet": lambda folder: write_geoparquet(folder / "a.parquet", RECORDS),
    "xlsx": lambda folder: write_workbook(folder / "a.xlsx", Sheet=ROWS),
    "gpx": lambda folder: write_gpx(folder / "a.gpx", [("A", corners(FIELD))]),
    "fgb": lambda folder: write_with_gdal(folder / "a.fgb", "FlatGeobuf", RECORDS),
}


@pytest.mark.parametrize(
    ("form", "library", "remedy"),
    [("gdb", "pyogrio", '".[formats]"'), ("parquet", "pyarrow", '".[formats]"'), ("gpx", "gpxpy", "rosdep")],
)
def test_a_missing_library_is_named_with_its_remedy(tmp_path, form, library, remedy):
    result = run_apart(
        "fields", MAKERS[form](tmp_path), before=f"import sys; sys.modules['{library}'] = None"
    )
    assert (result.code, f"needs {library}" in result.err, remedy in result.err) == (2, True, True)


def test_a_library_that_does_not_load_is_named_with_its_cause(tmp_path):
    path = MAKERS["parquet"](tmp_path)
    save(tmp_path / "broken/pyarrow.py", "raise ImportError('it needs NumPy 2')")
    result = run_apart("fields", path, before=f"import sys; sys.path.insert(0, r'{tmp_path / 'broken'}')")
    assert (result.code, "does not load (it needs NumPy 2)" in result.err) == (2, True)


def test_planning_from_geojson_imports_none_of_them(tmp_path):
    libraries = ("pyogrio", "pyarrow", "gpxpy", "openpyxl", "defusedxml", "sqlite3")
    before = f"import sys; sys.modules.update(dict.fromkeys({libraries}))"
    path = geojson(tmp_path / "a.json", FIELD)
    assert run_apart("plan", path, *ROBOT, "-o", tmp_path / "plan.geojson", before=before).code == 0


@pytest.mark.parametrize("form", ["parquet", "xlsx", "gpx", "fgb"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, form):
    """Even where the field itself is whole, as the pond may not be."""
    data = MAKERS[form](tmp_path).read_bytes()
    for size in (len(data) // 2, len(data) - 30):
        with pytest.raises(InputError):
            load_job(save(tmp_path / "cut", data[:size]))


@pytest.mark.parametrize("form", ["parquet", "xlsx", "gpx"])
def test_damage_never_raises_anything_else(tmp_path, form):
    whole, chance, read = MAKERS[form](tmp_path).read_bytes(), random.Random(1), 0
    for _ in range(100):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.choice(b'\0\xff\x7f09-e,. "<[(\n')
        with suppress(InputError):
            load_job(save(tmp_path / "damaged", bytes(data)))
            read += 1
    assert read < 100


def test_a_file_geodatabase_that_has_lost_a_table_is_refused(tmp_path):
    path = MAKERS["gdb"](tmp_path)
    assert_ground(load_job(path), FIELD, POND)
    write_with_gdal(path, "OpenFileGDB", RECORDS[1:], layer="obstacles")
    table = max(path.glob("*.gdbtable"))
    table.write_bytes(table.read_bytes()[:-60])
    with pytest.raises(InputError, match="GDAL cannot read all of it"):
        load_job(path)
    table.unlink()
    with pytest.raises(InputError, match="GDAL cannot read all of it"):
        load_job(path)


def topojson(**members):
    shape = {"type": "Polygon", "arcs": [[0]]}
    return json.dumps({"type": "Topology", "objects": {"a": shape}, "arcs": [corners(FIELD)], **members})


def test_more_that_gdal_reads(tmp_path):
    esri = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}, "fields": []}
    esri["features"] = [{"attributes": {}, "geometry": {"rings": [corners(FIELD)[::-1]]}}]
    for path in (
        save(tmp_path / "esri", json.dumps(esri)),
        save(tmp_path / "topo", topojson()),
        write_with_gdal(tmp_path / "a.tab", "MapInfo File", RECORDS[:1], BOUNDS="11,52,12,53"),
    ):
        assert_ground(load_job(path), FIELD)
    drawing = write_with_gdal(
        tmp_path / "a.dxf", "DXF", [(shapely.LineString(FIELD.exterior.coords), {})], None
    )
    assert load_job(drawing, crs="local").field.equals(FIELD)


def test_an_opendocument_workbook(tmp_path):
    pyogrio = pytest.importorskip("pyogrio")
    columns = shapely.get_coordinates(lonlat(FIELD)).T
    pyogrio.raw.write(str(tmp_path / "a.ods"), None, list(columns), ["lon", "lat"], driver="ODS")
    assert_ground(load_job(tmp_path / "a.ods"), FIELD)


def test_sheets_of_a_workbook(tmp_path):
    """A sheet names its field. One with no positions is named, and a formula that was never worked out
    too."""
    job = load_job(
        write_workbook(tmp_path / "a.xlsx", Prices=[("wheat", 200)], Hill=[("Corners",), (), *ROWS])
    )
    assert (job.name, warned(job, "not read: 'Prices'")) == ("Hill", True)
    with pytest.raises(InputError, match="line 3: a coordinate is missing"):
        load_job(write_workbook(tmp_path / "a.xlsx", Hill=[*ROWS[:2], ("=A2", ROWS[2][1]), *ROWS[3:]]))


def test_a_workbook_that_is_a_zip_bomb(tmp_path):
    members = {"[Content_Types].xml": "<Types/>", "xl/workbook.xml": b" " * 20_000_000}
    with pytest.raises(InputError, match="zip bomb"):
        load_job(save(tmp_path / "a.xlsx", zipped(members)))


@pytest.fixture
def server():
    """On the loopback address. It lists what is asked of it."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/field.json", asked
        running.shutdown()


def virtual_layer(source):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


def test_no_file_makes_us_open_a_url(tmp_path, server):
    pytest.importorskip("pyogrio")
    url, asked = server
    for name, content in {
        "a.vrt": virtual_layer(url),
        "a.xml": f"<osm><!-- --></osm><!-- {virtual_layer(url)} -->",
        "a.mif": f'Version 300\nCharset "Neutral"\n{virtual_layer(url)}',
        "a.topojson": topojson(crs={"type": "link", "properties": {"href": url}}),
        "a.gml": f'<!DOCTYPE farm SYSTEM "{url}"><farm><member href="{url}"/></farm>',
        "a.gpx": f'<!DOCTYPE gpx SYSTEM "{url}"><gpx/>',
    }.items():
        with pytest.raises(InputError):
            load_job(save(tmp_path / name, content))
    assert asked == []


def test_no_file_makes_us_open_one_outside_its_folder(tmp_path):
    outside = geojson(tmp_path / "a.geojson", FIELD)
    database = write_with_gdal(tmp_path / "farm/a.sqlite", "SQLite", RECORDS)
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE b USING VirtualOGR('{outside}')"
        connection.execute("INSERT INTO sqlite_master VALUES ('table', 'b', 'b', 0, ?)", [sql])
    for path, cause in (
        (database, "refers to another file"),
        (save(tmp_path / "farm/a.vrt", virtual_layer(outside)), "no boundary in it"),
        (save(tmp_path / "farm/a.tab", '!table\n!version 100\nOpen Table "../a" Hide\n'), "other tables"),
    ):
        with pytest.raises(InputError, match=cause):
            load_job(path)
