"""Files from terminals, portals and drawing programs, against the counts and areas that GDAL gives."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from boundary_samples import run

from field_route_planner import load_plan, summarise

FILES = {
    "isoxml/agco_v3": (1, 6.53),
    "isoxml/agco_v4": (1, 6.53),
    "isoxml/cnh_v4": (1, 0.363),
    "isoxml/sdf_v4": (1, 2.14),
    "isoxml/onesoil_v3": (1, 57.27),
    "isoxml/greendb_v4": (13, 1209.06),
    "isoxml/kverneland_v3.zip": (3, 70.08),
    "isoxml/agopengps_v4": (1, 82.81),
    "agopengps/TestField": (1, 3.2),  # these two by the shoelace formula on Boundary.txt
    "agopengps/UserField": (1, 9.62),
    "kml/productions.kml": (70, 130.88),
    "kml/PolygonGood.kml": (1, 0.463),
    "geojson/cultivable_zones_json_2.json": (2, 81.40),
    "geojson/example.json": (2, 3.53),
    "geojson/test_2_cell.json": (2, 38.32),
    "shapefile/MP 19.shp": (1, 43.80),
    "shapefile/field_boundary_with_holes.shp": (1, 55.91),
    "shapefile/se2023.zip": (10, 20.30),
    "gpkg/brpgewaspercelen_definitief_2023.gpkg": (100, 63.23),
    "gml/1_100.xml": (100, 485.20),
    "gml/test1.xml": (1, 17.26),
}


def listed(path):
    return json.loads(run("fields", path, "--json").out)


@pytest.mark.parametrize("name", FILES)
def test_count_and_area(shared, name):
    """Within half a per cent."""
    fields = listed(shared / "data/formats" / name)
    count, hectares = FILES[name]
    assert len(fields) == count
    assert sum(field["hectares"] for field in fields) == pytest.approx(hectares, rel=0.005)


@pytest.mark.parametrize("name", FILES)
def test_the_largest_field_plans(shared, tmp_path, name):
    """Picked by the name that `fields` gives, with a machine to suit its size."""
    path = shared / "data/formats" / name
    largest = max(listed(path), key=lambda field: field["hectares"])
    width, radius = (3, 2.5) if largest["hectares"] < 5 else (12, 6) if largest["hectares"] < 40 else (24, 9)
    flags = ("--field", largest["name"], "--width", width, "--turn-radius", radius)
    result = run("plan", path, *flags, "-o", tmp_path / "plan.geojson")
    assert result.code == 0, result.err
    summary = summarise(load_plan(tmp_path / "plan.geojson"))
    assert summary.field_area == pytest.approx(largest["hectares"] * 1e4, rel=1e-4)
    assert summary.coverage > 0.9


def test_an_ab_line_from_the_shapefile_beside_the_field(shared, tmp_path):
    """Both ends of the line lie on one of the tracks' lines."""
    folder = shared / "data/formats/shapefile"
    flags = ("--ab-line", folder / "ab_line_for_field_with_holes.shp", "--width", 24, "--turn-radius", 9)
    assert run("plan", folder / "field_boundary_with_holes.shp", *flags, "-o", tmp_path / "a.json").code == 0
    plan = load_plan(tmp_path / "a.json")
    ends = plan.job.datum.to_local(np.frombuffer(flags[1].read_bytes()[-32:], "<f8").reshape(2, 2))
    a, b = np.reshape(plan.tracks[0], (2, 2))
    widths = (ends - a) @ ((b - a)[::-1] * (1, -1)) / np.hypot(*(b - a)) / 24
    assert widths == pytest.approx([round(widths[0])] * 2, abs=0.005)


def test_the_small_cases_with_their_right_answers(shared):
    """By the outside check, which plans each and looks where the route goes."""
    if shutil.which("field-route") is None:
        pytest.skip("the check needs field-route on the PATH")
    pytest.importorskip("pyogrio")
    command = [sys.executable, "-B", shared / "tools/check_files.py", shared / "data/cases/files"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
