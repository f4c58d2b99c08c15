"""Small plans drawn by hand, whose distances are known."""

import math
from dataclasses import replace

import numpy as np
import shapely

from field_route_planner.datum import Datum
from field_route_planner.job import Depot, Job
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Plan, Step
from field_route_planner.planner import plan_route

TANKER = Machine(width=12, vehicle_width=3, turn_radius=9, capacity=25, rate=17)
ROBOT = Machine(width=3, vehicle_width=1.5, turn_radius=2.5, capacity=0.6, rate=0.8)


class Pen:
    """Draws steps from the origin, heading east."""

    def __init__(self, machine):
        self.machine, self.steps, self.depots = machine, [], {}
        self.x = self.y = self.yaw = 0.0

    def straight(self, length, kind=Kind.TRAVEL):
        """A negative length backs."""
        end = (self.x + length * math.cos(self.yaw), self.y + length * math.sin(self.yaw))
        self.steps.append(Step(kind, [(self.x, self.y), end], reverse=length < 0))
        self.x, self.y = end
        return self

    def work(self, length):
        return self.straight(length, Kind.WORK)

    def turn(self, degrees, reverse=False):
        """The yaw grows by `degrees`, on a circle of the planning radius."""
        angle, radius = math.radians(degrees), self.machine.planning_radius
        yaws = self.yaw + np.linspace(0, angle, math.ceil(abs(angle) * max(radius / 0.5, 5)) + 1)
        side = math.copysign(radius, angle) * (-1 if reverse else 1)
        x = self.x + side * (np.sin(yaws) - math.sin(self.yaw))
        y = self.y - side * (np.cos(yaws) - math.cos(self.yaw))
        self.steps.append(Step(Kind.TRAVEL, np.column_stack([x, y]), reverse=reverse))
        self.x, self.y, self.yaw = x[-1], y[-1], yaws[-1]
        return self

    def stop(self, name="d1"):
        self.steps.append(Step(Kind.STOP, [(self.x, self.y)], depot=name))
        self.depots[name] = Depot(name, self.x, self.y)
        return self

    def plan(self, datum=None):
        points = np.vstack([step.points for step in self.steps])
        field = shapely.box(
            *points.min(axis=0) - self.machine.width, *points.max(axis=0) + self.machine.width
        )
        job = Job(field, tuple(self.depots.values()), datum=datum)
        return Plan(job, self.machine, Options(), tuple(self.steps))


def laps(machine=TANKER, count=3, length=100.0, datum=None):
    """One oval again and again, with a stop each time round. It ends where it began."""
    pen = Pen(machine).stop()
    for _ in range(count):
        pen.straight(10).work(length).turn(180).straight(length + 20).turn(180).straight(10).stop()
    return pen.plan(datum)


def tracks(machine=TANKER, count=4, length=100.0, datum=None):
    """Neighbouring tracks joined by turns that loop, since the machine cannot turn within its width."""
    pen = Pen(machine)
    swing = math.degrees(
        math.acos((machine.width + 2 * machine.planning_radius) / (4 * machine.planning_radius))
    )
    for number in range(count):
        side = -1 if number % 2 else 1
        pen.work(length).turn(-side * swing).turn(side * (180 + 2 * swing)).turn(-side * swing)
    return pen.straight(5).plan(datum)


def shunts(machine=TANKER):
    """A three-point turn, and a track that is left by backing along it."""
    pen = Pen(machine).work(40).turn(70).turn(40, reverse=True).turn(70)
    return pen.work(40).straight(-15).turn(-90).straight(10).plan()


def planned(machine=None, size=(70, 40)):
    """A real plan of four or five trips on a small field with a depot at two corners."""
    depots = (Depot("west", 0, 8), Depot("east", size[0], size[1] - 8))
    job = Job(shapely.box(0, 0, *size), depots, datum=Datum(52.0, 5.0))
    return plan_route(job, machine or replace(ROBOT, capacity=0.06))
