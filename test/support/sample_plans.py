"""Plans for the writers' tests: small ones drawn by hand, so that every figure is known, and real ones."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pyproj
import shapely

from field_route_planner.datum import Datum
from field_route_planner.job import Depot, Gate, Job, Road
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.plan import Baseline, Kind, Plan, Step, Uncovered

ROOT = Path(__file__).parents[2]
DATUM = Datum(56.6, 10.2)
MACHINE = Machine(width=10, vehicle_width=3, turn_radius=4.5, capacity=4, rate=15, reverse=True)
TANKER = Machine(width=12, vehicle_width=3, turn_radius=9, capacity=25, rate=17)
AWKWARD_NAMES = (
    "</script><script>document.title='ran'</script>",
    "=SUM(A1)",
    "../x",
    'Øster "mark", <b>&amp; $name ]]>\x00\n\ud800',
)


class Pen:
    """Draws steps as a machine would drive them."""

    def __init__(self, x, y, degrees=0):
        self.at, self.yaw, self.steps = np.array([x, y], float), math.radians(degrees), []

    def go(self, metres, kind="travel"):
        end = self.at + metres * np.array([math.cos(self.yaw), math.sin(self.yaw)])
        return self._add(Step(kind, [self.at, end], reverse=metres < 0))

    def turn(self, degrees, radius=5, kind="travel"):
        """Positive is to the left."""
        sweep = math.radians(degrees)
        yaws = self.yaw + np.linspace(0, sweep, math.ceil(abs(sweep) * radius / 0.5) + 1)
        circle = math.copysign(radius, sweep) * np.column_stack([np.sin(yaws), -np.cos(yaws)])
        self.yaw += sweep
        return self._add(Step(kind, self.at + circle - circle[0], headland=kind == "work"))

    def stop(self, depot):
        return self._add(Step("stop", [self.at], depot=depot))

    def _add(self, step):
        self.steps.append(step)
        self.at = step.points[-1]
        return self


def two_trips(*, reverse=False, datum=DATUM, name="Home field", depots=("south", "north")):
    """Trip 1 works 200 m and applies 3. Trip 2 works 160 m and applies 2.4."""
    job = Job(
        field=shapely.box(0, 0, 140, 100).difference(shapely.box(60, 70, 70, 80)),
        depots=(Depot(depots[0], 15, 13), Depot(depots[1], 15, 27, refill_seconds=90)),
        obstacles=(shapely.box(100, 70, 110, 85),),
        gates=(Gate("gate", 0, 50),),
        roads=(Road(shapely.LineString([(0, 50), (-30, 50), (-30, 120)]), 8),),
        guidance=(shapely.LineString([(15, 15), (115, 15)]),),
        name=name,
        datum=datum,
        warnings=("a note from the reader",),
    )
    pen = Pen(15, 15).stop(depots[0]).go(100, "work").turn(180).go(100, "work").stop(depots[1])
    pen.turn(-180).go(100, "work")
    if reverse:
        pen.go(6).go(-6)
    pen.turn(180).go(60, "work").go(40).turn(90).go(20).turn(90).stop(depots[0])
    return Plan(
        job,
        MACHINE,
        Options(bearing=90, start=depots[0]),
        tuple(pen.steps),
        uncovered=(Uncovered(shapely.box(15, 40, 55, 50), "too wet"),),
        baseline=Baseline(idle_distance=400.0, seconds=900.0),
        tracks=tuple((15.0, y, 115.0, y) for y in (15.0, 25.0, 35.0, 45.0)),
        warnings=("a note from the planner",),
    )


def round_a_pond(kind):
    """Half a circle that keeps just clear of a pond, with no tank: any short cut would touch it."""
    reach = (MACHINE.width if kind == "work" else MACHINE.body_width) / 2
    pond = shapely.Point(0, 0).buffer(20 - reach - 0.005, quad_segs=256)
    job = Job(shapely.box(-60, -60, 60, 60).difference(pond), datum=DATUM)
    pen = Pen(-45, -20).go(20, "work").go(25).turn(180, 20, kind).go(25).go(20, "work")
    return Plan(job, replace(MACHINE, capacity=None, rate=None), Options(), tuple(pen.steps))


@cache
def case_study():
    from field_route_planner.formats.read import load_job
    from field_route_planner.planner import plan_route

    return plan_route(load_job(ROOT / "examples" / "case_study.geojson"), TANKER)


def in_metres(lonlat, datum):
    """By a projection other than the package's own."""
    plane = pyproj.Proj(proj="aeqd", lat_0=datum.latitude, lon_0=datum.longitude, ellps="WGS84")
    return np.column_stack(plane(*np.reshape(lonlat, (-1, 2)).T.tolist()))


def lines_of(plan, *kinds):
    return [shapely.LineString(step.points) for step in plan.steps if step.kind in kinds]


def route_of(plan):
    return shapely.MultiLineString(lines_of(plan, Kind.WORK, Kind.TRAVEL))
