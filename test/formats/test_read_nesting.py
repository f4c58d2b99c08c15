"""Geometry as it is stored: holes as parts, parcels within parcels, and parts that lie far apart."""

import csv
import json

import pytest
import shapely
from boundary_samples import ROBOT, run, run_apart, save, shp
from drawn_farm import FIELD, POND, TREE, assert_ground, corners, geojson, listed, warned
from shapely import MultiPolygon, Polygon

from field_route_planner import InputError, load_job

WITH_HOLE = Polygon(FIELD.exterior, [POND.exterior])
SECOND_POND = shapely.box(45, 45, 65, 62)
ON_THE_EDGE = shapely.box(100, -5, 120, 15)
WEST, EAST = shapely.box(0, 0, 100, 100), shapely.box(100, 0, 200, 100)


@pytest.mark.parametrize(
    ("stored", "ponds"),
    [
        (MultiPolygon([FIELD, POND]), [POND]),
        (MultiPolygon([POND, FIELD]), [POND]),
        (MultiPolygon([WITH_HOLE, POND]), [POND]),
        (MultiPolygon([FIELD, POND, POND]), [POND]),
        (MultiPolygon([FIELD, POND, SECOND_POND]), [POND, SECOND_POND]),
        (MultiPolygon([FIELD, ON_THE_EDGE]), [ON_THE_EDGE]),
        (MultiPolygon([FIELD, FIELD, POND]), [POND]),
        (MultiPolygon([FIELD, WITH_HOLE]), [POND]),
        (MultiPolygon([FIELD, WEST, EAST, POND]), [POND]),
        (MultiPolygon([WEST.difference(POND), shapely.box(55, 0, 200, 100)]), [POND]),
        (Polygon(FIELD.exterior, [POND.exterior, POND.exterior]), [POND]),
        (Polygon(FIELD.exterior, [POND.exterior, SECOND_POND.exterior]), [POND, SECOND_POND]),
        (Polygon(POND.exterior, [FIELD.exterior]), [POND]),
    ],
    ids=[
        *("part", "part first", "hole and part", "part twice", "parts overlap", "part on the edge"),
        *("outline twice", "old and new outline", "sub-parcels", "part over a hole"),
        *("hole twice", "holes overlap", "hole first"),
    ],
)
@pytest.mark.parametrize("form", ["geojson", "shp", "shp wound as stored"])
def test_a_pond_is_kept_however_it_is_stored(tmp_path, form, stored, ponds):
    if form == "geojson":
        path = geojson(tmp_path / "a", stored)
    else:
        parts = shapely.get_parts(stored)
        parts = [shapely.geometry.polygon.orient(part, -1) for part in parts] if form == "shp" else parts
        path = save(tmp_path / "a.shp", shp(*map(corners, shapely.get_rings(parts))))
    assert_ground(load_job(path), FIELD, *ponds)


def test_an_island_in_a_pond_stays_ground(tmp_path):
    island = shapely.box(45, 45, 55, 55)
    assert_ground(load_job(geojson(tmp_path / "a", MultiPolygon([WITH_HOLE, island]))), WITH_HOLE | island)


def test_a_label_beside_rings_in_the_wrong_order(tmp_path):
    stored = shapely.GeometryCollection([Polygon(POND.exterior, [FIELD.exterior]), TREE])
    assert_ground(load_job(geojson(tmp_path / "a", stored)), FIELD, POND)


def test_a_hole_outside_the_outline_is_named(tmp_path):
    stored = Polygon(WEST.exterior, [shapely.box(150, 0, 190, 50).exterior])
    assert warned(load_job(geojson(tmp_path / "a", stored)), "1 hole(s) lie outside")


@pytest.mark.parametrize("pond", [POND, shapely.box(100, -12, 120, 8)], ids=["inside", "over the edge"])
def test_a_nameless_polygon_in_a_field_is_kept_clear(tmp_path, pond):
    """It is not counted as a field, but can be picked, or be given the role field and worked with the
    rest."""
    path = geojson(tmp_path / "a", (pond, {"name": "X"}), (FIELD, {"name": "A"}))
    job = load_job(path)
    assert_ground(job, FIELD, pond)
    assert warned(job, "'X'", "may be an obstacle")
    areas, warnings = listed(path)
    assert (areas, "'X': not counted" in warnings) == ({"A": FIELD.difference(pond).area}, True)
    assert_ground(load_job(path, field="X"), pond)
    assert_ground(
        load_job(geojson(path, (pond, {"role": "field"}), (FIELD, {"name": "A"})), field="A"), FIELD
    )


@pytest.mark.parametrize("role", [None, "field"])
def test_a_parcel_beside_its_own_sub_parcels(tmp_path, role):
    """The ground counts once, and a pond that only the parcel has is kept. The parcel keeps its number."""
    shapes = {"whole": WITH_HOLE, "west": WEST, "east": EAST}
    path = geojson(tmp_path / "a", *((shape, {"name": name, "role": role}) for name, shape in shapes.items()))
    assert listed(path)[0] == {"west": 9600, "east": 10_000}
    assert_ground(load_job(path, field="west"), WEST, POND)
    assert_ground(load_job(path, field=1), FIELD, POND)


def test_a_field_that_is_stored_twice(tmp_path):
    """Even in two coordinate systems. The pond of either copy counts."""
    geojson(tmp_path / "a.geojson", FIELD)
    import pyproj

    to_utm = pyproj.Transformer.from_crs("OGC:CRS84", "EPSG:25832", always_xy=True).transform
    rings = [[to_utm(*corner) for corner in corners(ring)] for ring in shapely.get_rings(WITH_HOLE)]
    save(tmp_path / "b.wkt", f"SRID=25832;{Polygon(rings[0], rings[1:]).wkt}")
    assert listed(tmp_path)[0] == {"a": 19_600}


def test_zones_over_a_field_are_neither_fields_nor_obstacles(tmp_path):
    zones = [(half, {"type": "management zone"}) for half in (WEST, EAST)]
    job = load_job(geojson(tmp_path / "a", FIELD, *zones))
    assert_ground(job, FIELD)
    assert warned(job, "laid over a field", "2 x 'management zone'")


def test_neighbours_that_overlap_are_remarked_on(tmp_path):
    path = geojson(tmp_path / "a", (FIELD, {"name": "A"}), (shapely.box(160, 0, 300, 100), {"name": "B"}))
    assert list(listed(path)[0]) == ["A", "B"]
    assert warned(load_job(path, field="A"), "overlap", "'B'")


def scattered(tmp_path, metres):
    far = shapely.box(metres, 0, metres + 100, 50)
    return geojson(
        tmp_path / "farm.json", (MultiPolygon([far, FIELD]), {"name": "A"}), (TREE, {"role": "tree"})
    ), far


@pytest.mark.parametrize("metres", [3000, 40_000, 150_000])
def test_parts_that_lie_kilometres_apart(tmp_path, metres):
    """The field is listed with all of them, and each is planned by itself, largest first."""
    path, far = scattered(tmp_path, metres)
    (field,) = json.loads(run("fields", path, "--json").out)
    assert (field["hectares"], field["parts"]) == (
        pytest.approx(2.5, rel=1e-3),
        pytest.approx([2, 0.5], rel=1e-3),
    )
    assert_ground(load_job(path, field="A/1"), FIELD, TREE)
    assert_ground(load_job(path, field="#1/2"), far)
    with pytest.raises(InputError, match="has 2 part"):
        load_job(path, field="A/3")
    whole = run("plan", path, *ROBOT, "-o", tmp_path / "plan.geojson")
    assert (whole.code, "--field '#1/1' to '#1/2'" in whole.err) == (2 * (metres > 20_000), True)


def test_a_batch_plans_each_far_part_and_no_ground_twice(tmp_path):
    far = MultiPolygon([FIELD, shapely.box(30_000, 0, 30_100, 50)])
    path = geojson(tmp_path / "farm.json", (far, {"name": "A"}), (POND, {"name": "X"}))
    for remark in ("'X': not counted", "2 skipped as already done"):
        result = run_apart("batch", path, *ROBOT, "-o", tmp_path / "plans")
        assert (result.code, remark in result.out + result.err) == (0, True)
    with open(tmp_path / "plans/summary.csv", encoding="utf-8") as file:
        rows = [(row["name"], float(row["hectares"]), row["result"]) for row in csv.DictReader(file)]
    assert rows == [("A/1", 1.96, "planned"), ("A/2", 0.5, "planned")]
