"""A rig's plan in files: each receiver gets the line that it expects."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from fine_rig import drag
from rig_jobs import JOBS, planned, through_the_neck

from field_route_planner import Depot, InputError, Machine, load_job, load_plan, plan_route, save_plan
from field_route_planner.datum import Datum
from field_route_planner.report.map import map_layers
from field_route_planner.report.picture import picture_viewport

DATUM = Datum(56.0, 9.5)


def on_earth(plan):
    return replace(plan, job=replace(plan.job, datum=DATUM))


def lines_of(plan):
    path = drag(plan)
    return (
        shapely.LineString(np.column_stack([z.real, z.imag])).simplify(0.002) for z in (path.at, path.boom)
    )


def test_a_rigs_plan_is_version_2_and_comes_back_whole(tmp_path):
    plan = on_earth(through_the_neck())
    save_plan(plan, tmp_path / "plan.geojson")
    document = json.loads((tmp_path / "plan.geojson").read_text())
    assert document["format_version"] == 2
    assert any(feature["properties"].get("folded") is True for feature in document["features"])
    again = load_plan(tmp_path / "plan.geojson")
    assert (again.machine, [s.folded for s in again.steps]) == (plan.machine, [s.folded for s in plan.steps])
    assert again.levels == pytest.approx(plan.levels, abs=1e-4)


@pytest.mark.parametrize(
    ("depot", "version"),
    [
        (Depot("a", 70, 0), 1),
        (Depot("a", 70, 0, radius=3.0), 2),
        (Depot("a", 70, -2, outline=shapely.box(65, -5, 75, 1)), 2),
    ],
)
def test_a_points_plan_stays_version_1_unless_a_depot_has_a_size(tmp_path, depot, version):
    plan = plan_route(
        replace(JOBS["tanker"], depots=(depot,)), Machine(width=12, turn_radius=9, capacity=25, rate=17)
    )
    save_plan(plan, tmp_path / "plan.geojson")
    assert json.loads((tmp_path / "plan.geojson").read_text())["format_version"] == version
    assert load_plan(tmp_path / "plan.geojson").job.depots == (depot,)


def test_a_job_file_gives_a_depot_a_radius_or_an_outline(tmp_path):
    features = [
        ({"role": "field"}, shapely.box(0, 0, 100, 100)),
        ({"role": "depot", "name": "round", "radius": 4}, shapely.Point(50, 0)),
        ({"role": "depot", "name": "long"}, shapely.box(-6, 40, -1, 60)),
    ]
    features = [{"type": "Feature", "properties": p, "geometry": g.__geo_interface__} for p, g in features]
    (tmp_path / "job.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    job = load_job(tmp_path / "job.geojson", crs="local")
    assert [depot.footprint.area for depot in job.depots] == pytest.approx([16 * np.pi, 100], rel=0.01)


def test_guidance_lines_are_the_implements(tmp_path):
    plan = on_earth(planned("tanker"))
    save_plan(plan, tmp_path / "TASKDATA.XML")
    found = ElementTree.parse(tmp_path / "TASKDATA.XML").findall(".//GPN//PNT")
    points = shapely.points(DATUM.to_local([(float(p.get("D")), float(p.get("C"))) for p in found]))
    tractor, boom = lines_of(plan)
    assert shapely.distance(boom, points).max() < 0.03
    assert shapely.distance(tractor, points).max() > 1


def test_a_mission_is_the_tractors_and_holds_for_each_fold(tmp_path):
    plan = on_earth(through_the_neck())
    save_plan(plan, tmp_path / "m.waypoints")
    rows = [
        line.split("\t")
        for file in sorted(tmp_path.glob("m*.waypoints"))
        for line in file.read_text().splitlines()[2:]
    ]
    places = {
        command: [(float(r[9]), float(r[8])) for r in rows if r[3] == command] for command in ("16", "17")
    }
    assert shapely.distance(next(lines_of(plan)), shapely.points(DATUM.to_local(places["16"]))).max() < 0.03
    assert DATUM.to_local(places["17"]) == pytest.approx(plan.motion.at(plan.motion.folds)[:, :2], abs=0.01)


def test_a_recorded_path_cannot_hold_a_fold(tmp_path):
    with pytest.raises(InputError, match="the implement must be folded"):
        save_plan(on_earth(through_the_neck()), tmp_path / "field.aog")


def test_the_table_has_the_implement_beside_the_tractor(tmp_path):
    plan = through_the_neck()
    save_plan(plan, tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv") as file:
        rows = list(csv.DictReader(file))
    points = shapely.points(
        [(float(row["implement_east_m"]), float(row["implement_north_m"])) for row in rows]
    )
    assert shapely.distance(list(lines_of(plan))[1], points).max() < 0.03
    assert {row["folded"] for row in rows if 100 < float(row["east_m"]) < 125} == {"1"}
    assert float(rows[-1]["tank"]) == pytest.approx(plan.levels[-2], abs=1e-5)


def test_the_map_shows_the_rig_and_the_ground_that_it_sweeps():
    plan = planned("tanker")
    viewport = picture_viewport(plan)
    layers = {layer.name: layer for layer in map_layers(plan, viewport)}
    lengths = [
        np.hypot(*np.diff(mark.points, axis=0).T).sum() / viewport.scale
        for mark in layers["rig"].marks
        if hasattr(mark, "points")
    ]
    assert {17.0, 23.5, 12.0} <= {round(length, 1) for length in lengths}
    assert layers["swept"].marks
