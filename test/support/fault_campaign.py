"""Closed-loop runs with random faults, an operator who deals with the holds, and a referee.

The referee sees what the sensors report, what is commanded and what the vehicle really does. It shares no
rule with the tracker or the follower.
"""

import math
import random
import re
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import shapely
from drawn_plans import ROBOT, TANKER, planned

from field_route_planner.execution.status import Release, State
from field_route_planner.geometry.ground import field_shape
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import PERIOD_SECONDS, Simulation
from field_route_planner.simulation.faults import Fault, FaultKind
from field_route_planner.summary import summarise
from field_route_planner.values import Pose

STRAYED_METRES = 1.1  # the follower's limit, and a little for another way of measuring
BLIND_METRES = 5.0
SPILL_METRES = 0.3
SILENT_SECONDS, LATE_SECONDS = 0.31, 0.81


@dataclass
class Run:
    seed: int
    faults: list[Fault]
    breaches: set[str] = field(default_factory=set)
    troubles: tuple[str, ...] = ()
    problem: str | None = None
    worst_spill: float = 0.0
    """Metres outside the field, by the reported position, with the implement on."""
    blind_metres: float = 0.0
    """The most that was commanded while the reported position stood still."""
    booked: float = 0.0
    applied: float = 0.0
    coverage: float = 0.0

    @property
    def is_flagged(self):
        """The emergency stop is no sensor fault, so it cannot be the excuse for a wrong account."""
        return any("emergency" not in trouble for trouble in self.troubles)


def random_faults(chance, seconds):
    """One, or two that overlap as often as not."""
    faults, start = [], chance.uniform(0, 0.9 * seconds)
    for kind in chance.sample(list(FaultKind), chance.choice((1, 2))):
        lasts = math.exp(chance.uniform(math.log(0.1), math.log(90)))
        if kind.startswith("gauge") and chance.random() < 0.6:
            lasts = math.inf
        size = math.exp(chance.uniform(math.log(0.1), math.log(3 if "delay" in kind else 20)))
        if kind in (FaultKind.DRIFT, FaultKind.LOST_RTK):
            size = chance.uniform(0.05, 2.0)
        faults.append(Fault(kind, start, lasts, size, chance.uniform(0, math.tau)))
        start = (
            start + chance.uniform(0, min(lasts, 30)) if chance.random() < 0.5 else chance.uniform(0, seconds)
        )
    return faults


@cache
def campaign_plan(number):
    """Small fields with several refills each, whose outer pass touches the boundary."""
    if number == 0:
        return planned(replace(ROBOT, capacity=0.05), size=(50, 30))
    if number == 1:
        return planned(replace(TANKER, capacity=8), size=(130, 90))
    return planned(replace(ROBOT, capacity=0.05, reverse=True), size=(50, 30))


def run(seed, faults=None):
    chance, plan = random.Random(seed), campaign_plan(seed % 3)
    settings = VehicleSettings(seed=seed, gauge_noise=chance.choice((0, 0.002)))
    simulation = Simulation(plan, settings, autostart=chance.random() < 0.25)
    summary = summarise(plan)
    seconds = summary.working_distance / plan.machine.work_speed + summary.idle_distance / 1.5
    result = Run(seed, faults or random_faults(chance, seconds))
    simulation.sensors.faults = result.faults
    referee = Referee(simulation, result)
    operator = Operator(simulation, referee, chance, chance.uniform(0, 5 * seconds))
    while simulation.now < 4 * seconds + 900:
        operator.act()
        simulation.step()
        referee.watch()
        if simulation.status.state == State.FINISHED and simulation.vehicle.speed == 0:
            break
    outcome = simulation.outcome()
    result.troubles, result.problem, result.coverage = outcome.troubles, outcome.problem, outcome.coverage
    result.booked, result.applied = simulation.drive.tracker.ledger.treated_metres, outcome.applied_metres
    if abs(result.booked - result.applied) > 0.01 * result.applied and not result.is_flagged:
        result.breaches.add("booked work is over 1 % out, and no fault was raised")
    return result


class Operator:
    """Does what the messages say, a few seconds late, and is apt to call `start` too early."""

    def __init__(self, simulation, referee, chance, estop_at):
        self.simulation, self.referee, self.chance = simulation, referee, chance
        self.estop = (estop_at, estop_at + chance.uniform(0.1, 10))
        self.due, self.pressed, self.full_since = 1.0, False, math.inf

    def act(self):
        simulation, now = self.simulation, self.simulation.now
        tracker, hold = simulation.drive.tracker, simulation.command.hold
        if self.pressed != (pressed := self.estop[0] <= now < self.estop[1]):
            self.pressed = self.referee.estop = pressed
            tracker.latch.hear_estop(now, pressed)
            simulation.follower.rule.hear_estop(pressed)
        is_full = simulation.vehicle.level >= simulation.plan.machine.capacity
        self.full_since = min(self.full_since, now) if is_full else math.inf
        if hold is None:
            self.due = now + self.chance.uniform(2, 8)
        elif now >= self.due:
            self.due = now + self.chance.uniform(2, 8)
            self.deal_with(hold)

    def deal_with(self, hold):
        simulation, now = self.simulation, self.simulation.now
        is_sound = not any(f.is_on(now) for f in simulation.sensors.faults if not f.kind.startswith("gauge"))
        if "refill_done" in hold.reason:
            if now - self.full_since > 15:
                simulation.follower.rule.refill_done()
        elif hold.is_stray and is_sound and self.chance.random() < 0.6:
            if "call replan" in hold.reason and self.chance.random() < 0.5:
                simulation.drive.trigger.ask("the operator")
            else:
                way = re.search(r"drive to \((\S+), (\S+)\) facing (\d+)°", hold.reason)
                x, y, bearing = map(float, way.groups())
                simulation.vehicle.pose = Pose(x, y, math.radians(90 - bearing))
        elif hold.release != Release.BY_ITSELF and (is_sound or self.chance.random() < 0.3):
            simulation.follower.start()
            self.referee.hear_start()


class Referee:
    def __init__(self, simulation, result):
        self.simulation, self.result = simulation, result
        self.autostart = self.has_leave = simulation.follower.settings.autostart
        self.estop = False
        self.field = field_shape(simulation.plan.job)
        self.allowed = self.field.buffer(0.1)
        shapely.prepare(self.allowed)
        self.fix, self.came_at = None, -math.inf
        self.strayed_fixes = 0
        self.still_at, self.blind = (0.0, 0.0), 0.0
        self.was_filling = False

    def hear_start(self):
        self.has_leave, self.blind = True, 0.0
        self.withdraw_leave()

    def withdraw_leave(self):
        if self.estop or self.blind > BLIND_METRES or (self.strayed_fixes >= 2 and not self.autostart):
            self.has_leave = False

    def watch(self):
        simulation, result, vehicle = self.simulation, self.result, self.simulation.vehicle
        now, speed = simulation.now - PERIOD_SECONDS, abs(simulation.command.speed)
        # A delayed source repeats its last message, and one wild position is no more credible for that.
        is_news = simulation.fix is not None and (self.fix is None or simulation.fix.stamp != self.fix.stamp)
        fix = self.fix = simulation.fix or self.fix
        if is_news:
            self.came_at = now
        is_usable = fix is not None and fix.error <= 0.5 and now - self.came_at <= SILENT_SECONDS
        is_usable = is_usable and self.came_at - fix.stamp <= LATE_SECONDS
        if is_news and is_usable and simulation.status.state != State.FINISHED:
            self.strayed_fixes = (self.strayed_fixes + 1) * (self.off_route(fix.pose) > STRAYED_METRES)
            if math.dist(fix.pose[:2], self.still_at) > 0.15:
                self.still_at, self.blind = fix.pose[:2], 0.0
        self.withdraw_leave()
        self.blind += speed * PERIOD_SECONDS
        result.blind_metres = max(result.blind_metres, self.blind)
        if speed and not self.has_leave:
            result.breaches.add("moved without leave")
        if speed and not is_usable:
            result.breaches.add("moved without a usable position")
        is_short = vehicle.level < 0.95 * simulation.plan.machine.capacity
        if speed and self.was_filling and is_short:
            result.breaches.add("left a stop with the hose on")
        self.was_filling = "refilling" in simulation.command.reason
        if vehicle.implement_on:
            result.worst_spill = max(result.worst_spill, self.spill(fix.pose))
            if result.worst_spill > SPILL_METRES:
                result.breaches.add("applied outside the field")

    def off_route(self, pose):
        index, here = self.simulation.drive.tracker.index, self.simulation.status.distance
        if math.dist(pose[:2], index.pose_at(here)[:2]) < 0.5:
            return 0.0
        near = index.poses(np.clip(np.arange(here - 4, here + 60, 0.05), 0, index.length))
        return np.hypot(*(near[:, :2] - pose[:2]).T).min()

    def spill(self, pose):
        half = self.simulation.plan.machine.width / 2
        across = np.array([-math.sin(pose.yaw), math.cos(pose.yaw)])
        bar = np.array(pose[:2]) + np.linspace(-half, half, 13)[:, None] * across
        outside = bar[~shapely.contains_xy(self.allowed, *bar.T)]
        return float(shapely.distance(self.field, shapely.points(outside)).max()) if len(outside) else 0.0
