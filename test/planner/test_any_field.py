"""Random and real fields: an audited plan or a clear refusal, and nothing else."""

import json
import math
import subprocess
import sys

import numpy as np
import pyproj
import pytest
import shapely
from plan_measures import TANKER, assert_inside, coverage
from shapely import Polygon

from field_route_planner import (
    Depot,
    FieldTooSmallError,
    InputError,
    Job,
    Machine,
    Options,
    PlanningError,
    load_job,
    plan_route,
    save_plan,
    summarise,
)
from field_route_planner.geometry.ground import field_shape

REAL = (
    "nl_field_31 nl_field_47 ee_field_148 ee_field_9 nl_field_22 "
    "ee_field_35 ee_field_69 ee_field_221 nl_field_162"
)


def random_case(seed):
    rng = np.random.default_rng(seed)
    width = float(np.exp(rng.uniform(np.log(1), np.log(30))))
    radius = width * float(np.exp(rng.uniform(np.log(0.05), np.log(3))))
    scale = (width + radius) * rng.uniform(1.5, 7)
    angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 25)))
    points = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.3, 1, (len(angles), 1)) * scale
    points *= (rng.uniform(1, 2), 1)
    if rng.random() < 0.15:
        points[[0, 2]] = points[[2, 0]]
    obstacles = [
        shapely.Point(rng.uniform(-scale, scale, 2)).buffer(
            scale * rng.uniform(0.005, 0.15), int(rng.integers(1, 4))
        )
        for _ in range(rng.integers(0, 4))
    ]
    ring = Polygon(points).exterior
    depots = [
        Depot(f"d{n}", *ring.interpolate(rng.random(), normalized=True).coords[0])
        for n in range(rng.integers(0, 3))
    ]
    tank = {"capacity": width * scale * rng.uniform(0.3, 8), "rate": 10_000} if depots else {}
    machine = Machine(
        width=width,
        turn_radius=radius,
        vehicle_width=width * rng.uniform(0.1, 1.2),
        reverse=bool(rng.random() < 0.3),
        steering_reserve=float(rng.choice([0, 0.05, 0.2])),
        **tank,
    )
    options = Options(
        headlands=[None, None, None, 0, 1, 3][rng.integers(6)],
        headland_order=["last", "last", "first", "unworked"][rng.integers(4)],
        bearing=rng.uniform(0, 180) if rng.random() < 0.3 else None,
        overlap=width * rng.choice([0, 0, 0.1]),
        margin=width * rng.choice([0, 0, 0.3]),
        objective=["distance", "time"][rng.integers(2)],
    )
    return Job(Polygon(points), depots, obstacles), machine, options


def check_random_case(seed):
    job, machine, options = random_case(seed)
    field = field_shape(job)
    needed = machine.planning_radius + max(machine.width, machine.body_width) / 2 + options.margin
    try:
        plan = plan_route(job, machine, options)
    except FieldTooSmallError:
        worked_round = options.headlands != 0 and options.headland_order != "unworked"
        assert field.buffer(-1.05 * needed).is_empty or not worked_round
    except (PlanningError, InputError) as refusal:
        assert "depot" in str(refusal)  # noqa: PT017
    else:
        assert_inside(plan, field.buffer(-options.margin))
        assert np.nan_to_num(plan.levels).min() > -1e-6
        unworked = sum(piece.shape.area for piece in plan.uncovered)
        assert unworked / field.area == pytest.approx(1 - coverage(plan, field), abs=0.03)


@pytest.mark.parametrize("seed", [*range(60), 241, 363])
def test_any_polygon_and_machine_gives_a_safe_plan_or_a_clear_refusal(seed):
    """A field with room for a circle is never refused as too small, and unworked ground is all reported."""
    check_random_case(seed)


@pytest.mark.parametrize(("latitude", "longitude"), [(-35.2, 147.4), (70.0, 25.0), (-16.8, 179.9985)])
def test_the_same_field_anywhere_on_earth(latitude, longitude, tmp_path):
    """300 m by 200 m is 6 ha in the south, in the far north and across the 180th meridian."""
    earth = pyproj.Geod(ellps="WGS84")
    corners = [(0, 0), (90, 300), (math.degrees(math.atan2(3, 2)), math.hypot(300, 200)), (0, 200), (0, 0)]
    ring = [earth.fwd(longitude, latitude, *corner)[:2] for corner in corners]
    shapes = [{"type": "Polygon", "coordinates": [ring]}, {"type": "Point", "coordinates": ring[1]}]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    (tmp_path / "job.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    plan = plan_route(load_job(tmp_path / "job.geojson"), TANKER)
    assert summarise(plan).field_area == pytest.approx(60_000, abs=1)
    assert summarise(plan).coverage > 0.99
    save_plan(plan, tmp_path / "plan.geojson")
    written = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    work = [np.transpose(f["geometry"]["coordinates"]) for f in written if f["properties"]["kind"] == "work"]
    assert sum(earth.line_length(*line) for line in work) == pytest.approx(summarise(plan).working_distance)


@pytest.mark.parametrize(
    ("machine", "flags", "count"), [("tanker", [], 9), ("tanker", ["--reverse"], 7), ("robot", [], 2)]
)
def test_real_fields_pass_an_outside_check(machine, flags, count, shared, monkeypatch):
    """Concave, holed, self-crossing and narrow fields, through the command line."""
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)  # the check imports a module from its own folder
    fields = [shared / "data" / "fields" / f"{name}.wkt" for name in REAL.split()[:count]]
    command = [sys.executable, "-B", shared / "tools" / "sweep.py", machine, *fields, "--", *flags]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    totals = json.loads(run.stdout.splitlines()[-1])
    assert totals["refused"] == 0
    assert totals["median_coverage"] > 0.95
