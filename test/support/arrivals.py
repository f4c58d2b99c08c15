"""A farm with every kind of way in, and random poses at which a machine might arrive there."""

import itertools
import math
import random
from functools import cache

import shapely

from field_route_planner import Datum, Depot, Gate, Job, Pose, Road, load_machine, plan_route
from field_route_planner.execution.learnt_heading import LearntHeading
from field_route_planner.execution.mounting import ON_AXLE
from field_route_planner.geometry.ways import yard_centre, yard_radius
from field_route_planner.rig.shape import rig_of

MACHINES = ("tanker", "robot", "trailed_tanker", "trailed_sprayer", "mounted_drill")
PLACES = ("gateway", "bare gate", "road", "side road", "yard", "field", "edge")


def farm(size=1.0):
    """The west gate has a road to the depot, off which a side road branches. The south gate has no road."""

    def at(*points):
        return [(size * x, size * y) for x, y in points]

    west, south, depot = at((0, 60), (100, 0), (-60, 170))
    return Job(
        shapely.Polygon(at((0, 0), (170, 0), (185, 125), (0, 140))),
        depots=(Depot("yard", *depot),),
        gates=(Gate("west", *west), Gate("south", *south)),
        roads=(
            Road(shapely.LineString(at((0, 60), (-60, 60), (-60, 170)))),
            Road(shapely.LineString(at((-60, 60), (-110, 60), (-170, 0)))),
        ),
        datum=Datum(52.0, 5.0),
    )


@cache
def farm_plan(name):
    machine = load_machine(name)
    return plan_route(farm(0.4 if machine.width < 4 else 0.7 if machine.width < 6 else 1.0), machine)


def random_pose(plan, place, seed):
    """In a gateway the machine faces in, and on a road either way, up to 1 m aside and 10 degrees askew."""
    chance, job, machine = random.Random(f"{place} {seed}"), plan.job, plan.machine
    aside, askew = chance.uniform(-1, 1) * machine.body_width / 3, math.radians(chance.uniform(-10, 10))
    any_way, length = chance.uniform(-math.pi, math.pi), rig_of(machine).length
    if place in ("gateway", "bare gate"):
        gate, yaw = (job.gates[0], 0.0) if place == "gateway" else (job.gates[1], math.pi / 2)
        return _shifted(Pose(gate.x, gate.y, yaw + askew), chance.uniform(-6 - machine.front, length), aside)
    if place in ("road", "side road"):
        line = job.roads[place == "side road"].line
        along = chance.uniform(0, line.length - length - 1)
        # Over the rig's own length, so that it stands in a bend as one that has driven there does.
        first, second = (
            line.interpolate(max(along + shift, 0)) for shift in (-length / 2 - 1, length / 2 + 1)
        )
        yaw = math.atan2(second.y - first.y, second.x - first.x) + math.pi * chance.randrange(2)
        return _shifted(Pose(*line.interpolate(along).coords[0], yaw + askew), 0, aside)
    if place == "yard":
        middle = yard_centre(job.depots[0], job, machine, job.field)
        radius = (yard_radius(machine) - machine.body_width) * math.sqrt(chance.random())
        return _shifted(Pose(middle.x, middle.y, chance.uniform(0, math.tau)), radius, 0)._replace(
            yaw=any_way
        )
    west, south, east, north = job.field.bounds
    while True:
        point = shapely.Point(chance.uniform(west, east), chance.uniform(south, north))
        is_near = job.field.boundary.distance(point) < 2 * machine.turn_radius
        if job.field.contains(point) and (is_near or place == "field"):
            return Pose(point.x, point.y, any_way)


def _shifted(pose, ahead, left):
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    return Pose(pose.x + ahead * cos - left * sin, pose.y + ahead * sin + left * cos, pose.yaw)


def driven_by_hand(legs, seed=0, radius=9.0, lock=1.0, mounting=ON_AXLE, noise=0.02, rest=2):
    """What is learnt at 10 Hz from legs of these metres at 1 m/s, and the true yaw. The driver picks a new
    steering angle every 4 m or so, up to this share of full lock, and rests for seconds after each leg."""
    chance, learnt = random.Random(seed), LearntHeading(radius)
    pose, ticks = Pose(0.0, 0.0, chance.uniform(-3, 3)), itertools.count()
    curvature = wanted = lock * chance.uniform(-1, 1) / radius
    for leg in (0, *legs):
        for stride in [math.copysign(0.1, leg)] * round(10 * abs(leg)) + [0.0] * 10 * rest:
            if chance.random() < abs(stride) / 4:
                wanted = lock * chance.uniform(-1, 1) / radius
            curvature += min(max(wanted - curvature, -0.067 / radius), 0.067 / radius)
            half = curvature * stride / 2
            pose = _shifted(pose._replace(yaw=pose.yaw + half), stride, 0)._replace(yaw=pose.yaw + 2 * half)
            x, y, _ = mounting.antenna(pose)
            learnt.take(next(ticks) / 10, x + chance.gauss(0, noise), y + chance.gauss(0, noise), mounting)
    return learnt, pose.yaw


def heading_error(*drive, **settings):
    """Radians, or None while the heading is unknown."""
    learnt, yaw = driven_by_hand(*drive, **settings)
    return None if learnt.yaw is None else abs(math.remainder(learnt.yaw - yaw, math.tau))
