"""A job in the closed loop, with obstacles reported at random and the software killed in between."""

import math
import random
from dataclasses import dataclass, field

import numpy as np
import shapely

from field_route_planner.execution.control.follower import Follower
from field_route_planner.execution.replans.obstacles import NO_WAY_ROUND
from field_route_planner.execution.status import State
from field_route_planner.execution.storage.keeper import Keeper
from field_route_planner.geometry.contact import first_contact
from field_route_planner.geometry.ground import merged
from field_route_planner.rig.shape import rig_of
from field_route_planner.rig.swath import section_swaths
from field_route_planner.simulation.closed_loop import Simulation
from field_route_planner.simulation.vehicle import BRAKING

REACTION_SECONDS = 0.2  # two periods of the loop
HAIRLINE = 0.1  # metres; a strip that is thinner than twice this is an error of steering


def braking_distance(speed):
    return abs(speed) * REACTION_SECONDS + speed**2 / (2 * BRAKING)


def obstacle_ahead(plan, at, speed, chance):
    """Up to a working width across, on or beside the route, and beyond the way to brake. Half of them lie
    within twelve turning radii, and the others anywhere on what is left. None if no place is found."""
    machine, end = plan.machine, plan.distances[-1]
    for _ in range(50):
        near = min(at + chance.uniform(0, 12) * machine.turn_radius, end)
        x, y = plan.motion.at(near if chance.random() < 0.5 else chance.uniform(at, end))[:2]
        radius = chance.uniform(0.05, 0.5) * machine.width
        x, y = (value + chance.gauss(0, machine.width / 4) for value in (x, y))
        corners = [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in np.arange(5) * 1.257 + x]
        shape = shapely.Polygon(corners)
        if at + braking_distance(speed) + 0.1 < first_contact(plan, shape, at) < math.inf:
            return shape
    return None


@dataclass
class Day:
    obstacles: list = field(default_factory=list)
    kills: int = 0
    dead_ends: int = 0
    """How often no way led round, so that the operator cleared the obstacle away."""
    least_gap: float = math.inf
    """Metres between any part of the machine and an obstacle, from its report on."""
    deferred: float = 0.0
    """Metres of work that were left undone while the obstacles were there."""
    seconds: list = field(default_factory=list)
    """That each replan took."""


class ObstacleDay:
    def __init__(self, plan, folder, seed=0):
        self.simulation, self.day, self._chance = Simulation(plan), Day(), random.Random(seed)
        self._state = str(folder / "state.json")
        self._keeper = Keeper(self._state, "", self.simulation.drive.tracker.settings)
        self._keeper.resume()
        self._there = []

    def run(self, count, kills=True):
        """Finishes the job round `count` obstacles. They are then removed, and their ground is worked."""
        simulation, chance = self.simulation, self._chance
        events = [((n + chance.random()) / (count + 1), self._report) for n in range(count)]
        events += [((n + chance.random()) / (count + 1), self.kill) for n in range(count * kills)]
        for fraction, event in sorted(events, key=lambda pair: pair[0]):
            self._drive(lambda: simulation.status.fraction >= fraction)  # noqa: B023
            event()
        self._drive(lambda: False)
        self.day.deferred = sum(
            patch.shape.area / simulation.plan.machine.width
            for patch in simulation.drive.tracker.index.plan.uncovered
            if "turned up" in patch.reason
        )
        simulation.drive.trigger.obstacles.remove(None)
        self._there = []
        self._step()
        self._drive(lambda: False)
        self.day.seconds = [seconds for _, seconds in simulation.outcome().replans]
        return self.day

    def kill(self):
        """All that the tracker and the follower know is lost, but for what is on the disk."""
        simulation, settings = self.simulation, self.simulation.drive.tracker.settings
        self._keeper._states.flush()
        self._keeper._state._lock.close()
        for _ in range(20):
            simulation.advance()
            simulation.vehicle.implement_on &= simulation.vehicle._command_age < 0.3
        self._keeper = Keeper(self._state, "", settings)
        simulation.drive, simulation._answer = self._keeper.resume(), None
        simulation.follower = Follower(simulation.follower.settings)
        simulation.follower.offer(simulation.drive.tracker.index)
        self.day.kills += 1

    def _report(self):
        simulation, tracker = self.simulation, self.simulation.drive.tracker
        shape = obstacle_ahead(tracker.index.plan, tracker.distance, simulation.vehicle.speed, self._chance)
        if shape is not None:
            simulation.drive.trigger.obstacles.report(shapely.get_coordinates(shape))
            self._there.append(shape)
            self.day.obstacles.append(shape)
            self._step()

    def _drive(self, is_done):
        simulation = self.simulation
        while not (is_done() or simulation.over):
            self._step()
            if simulation.status.hold == NO_WAY_ROUND:
                self._clear_the_way()
        assert simulation.status.state == State.FINISHED or not simulation.over, simulation.outcome().problem

    def _clear_the_way(self):
        simulation, tracker = self.simulation, self.simulation.drive.tracker
        obstacles = simulation.drive.trigger.obstacles
        first = min(obstacles.reported, key=lambda s: first_contact(tracker.index.plan, s, tracker.distance))
        obstacles.remove(first.representative_point().coords[0])
        self._there = [shape for shape in self._there if not shape.intersects(first)]
        self.day.dead_ends += 1
        self._step()
        simulation.follower.start()

    def _step(self):
        simulation, vehicle = self.simulation, self.simulation.vehicle
        simulation.step()
        self._keeper.keep(simulation.now, simulation.drive)
        near = (
            [s for s in self._there if s.distance(shapely.Point(vehicle.pose[:2])) < 30]
            if vehicle.speed
            else []
        )
        if near:
            rig, stance = rig_of(vehicle.machine), np.array([*vehicle.pose, vehicle.hitch])
            parts = [*rig.bodies, *[rig.implement] * bool(vehicle.spread > 0 or any(vehicle.valves.shares))]
            outline = shapely.convex_hull(shapely.linestrings([rig.corners(part, stance) for part in parts]))
            self.day.least_gap = min(self.day.least_gap, shapely.distance(outline[:, None], near).min())


def lost_and_repeated(simulation):
    """Metres of work at the full width, by what the machine really applied against the first plan: each patch
    that was lost, and all that was repeated. That is what it applied beyond the ground that it covered, less
    the same figure for the plan."""
    plan = simulation.plan
    planned, moves = plan.dosing.footprint.shapes, simulation.vehicle.moves
    stances = np.array([(move.x, move.y, move.yaw, move.hitch) for move in moves])
    stances[:, 2] = np.unwrap(stances[:, 2])
    shares = np.array([move.shares or (0.0,) * plan.machine.sections for move in moves[1:]])
    applied = section_swaths(rig_of(plan.machine), stances, shares).shapes
    wanted, covered = merged(planned), merged(applied)
    lost = shapely.area(shapely.get_parts(wanted.difference(covered.buffer(HAIRLINE))))
    twice = shapely.area(applied).sum() - covered.buffer(HAIRLINE).buffer(-HAIRLINE).area
    twice -= shapely.area(planned).sum() - wanted.buffer(HAIRLINE).buffer(-HAIRLINE).area
    return lost / plan.machine.width, max(twice, 0.0) / plan.machine.width
