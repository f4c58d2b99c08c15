"""Machines for the planner's tests, and measures that trust nothing but a plan's points."""

import numpy as np
import shapely

from field_route_planner import Kind, Machine

TANKER = Machine(width=12, vehicle_width=3, turn_radius=9, capacity=25, rate=17)
SPREADER = Machine(width=12, vehicle_width=3, turn_radius=9)
ROBOT = Machine(width=3, vehicle_width=1.5, turn_radius=2.5)


def work(plan, headland=None):
    return [s for s in plan.steps if s.kind == Kind.WORK and headland in (None, s.headland)]


def lines(steps):
    return [shapely.LineString(step.points) for step in steps if step.kind != Kind.STOP]


def applied(plan, steps=None):
    steps = work(plan) if steps is None else steps
    swaths = shapely.buffer(lines(steps), plan.machine.width / 2, cap_style="flat")
    return shapely.union_all(swaths, grid_size=1e-6)


def coverage(plan, ground=None):
    ground = plan.job.field if ground is None else ground
    return applied(plan).intersection(ground).area / ground.area


def metres(steps):
    return sum(step.length for step in steps)


def idle(plan):
    return metres(step for step in plan.steps if step.kind == Kind.TRAVEL)


def stops(plan):
    return [step.depot for step in plan.steps if step.kind == Kind.STOP]


def route(plan):
    return shapely.MultiLineString(lines(plan.steps))


def bearing(step):
    """Of a straight step, from 0 to 180 degrees."""
    east, north = step.points[-1] - step.points[0]
    return round(float(np.degrees(np.arctan2(east, north))), 3) % 180


def left_out(plan, words):
    return sum(piece.shape.area for piece in plan.uncovered if words in piece.reason)


def assert_inside(plan, field):
    """Vehicle and implement, to 2 cm."""
    assert field.buffer(0.02 - plan.machine.body_width / 2).covers(route(plan))
    assert applied(plan).difference(field.buffer(0.02)).area < 0.01
