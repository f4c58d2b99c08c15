"""The obstacles that a job has now, and what they mean for the plan that is being driven."""

import math
from dataclasses import replace
from enum import IntEnum, auto

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...blocked import newly_blocked
from ...errors import InputError
from ...geometry.contact import first_contact
from ...geometry.ground import polygons
from ...job import Depot, Job
from ...plan import Plan
from ..plan_index import PlanIndex
from ..status import Hold, Release, Severity
from ..tracking.tracker import Tracker
from .handover import ReplanRequest

MAX_OBSTACLES = 1000
MAX_CORNERS = 10_000
MAX_METRES_AWAY = 2000.0  # from the field; anything further is in another frame
SIMPLER_METRES = 0.01
PICK_METRES = 1.0
STRAY_METRES = 1.0  # a route that passes nearer is replanned too, so that the boundary's guard covers it
TURNING_RADII = 1.5  # the machine waits this far before an obstacle, so that it can still turn away
NEAR_RADII = 6.0  # a replan that fails this near to that place is tried again from rest
REACTION_SECONDS = 0.5
GENTLE_BRAKING = 1.0  # m/s2

BY_AN_OBSTACLE = Hold("an obstacle is in the way: wait for the plan that leads round it")
NO_WAY_ROUND = Hold(
    "no way leads round the obstacle ahead: call remove_obstacle, or back away by hand and call replan; "
    "then call start",
    Severity.FAULT,
    Release.START,
)


class Attempt(IntEnum):
    """How a way round an obstacle is looked for. Each is tried if the one before has failed."""

    ON_THE_MOVE = auto()
    FROM_REST = auto()
    """The machine is held at once, while it has the most room."""
    FROM_THE_POSE = auto()
    """As for a machine off the route, which the planner may inch out of a tight spot."""
    GIVEN_UP = auto()


class Obstacles:
    """Those of the planner's latest job, and those that were reported on the way.

    A plan's own obstacles have passed its audit, so only the others are held against it. `assess` works that
    out once for each plan and each change.
    """

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self.stated: PlanIndex = tracker.index
        """The planner's plan whose holes and obstacles count."""
        self.reported: tuple[Polygon, ...] = ()
        """With the tracker's `obstacle_margin` round each."""
        self.reason: str | None = None
        """Why the plan must be made again."""
        self.limit = math.inf
        """The machine must not drive further along the plan."""
        self.attempt = Attempt.ON_THE_MOVE
        self._differs = False
        self._assessed: tuple[object, ...] = (tracker.index, self.stated, self.reported)

    def report(self, corners: ArrayLike) -> bool:
        """One corner or two make a point or a line. False if the obstacle is known already."""
        margin = self._tracker.settings.obstacle_margin
        shape = outline_of(corners, self._tracker.index.plan)
        # A detector reports the same thing again and again, and never at quite the same place.
        if any(known.covers(shape.buffer(margin / 2, quad_segs=2)) for known in self.reported):
            return False
        shape = shape.buffer(margin / math.cos(math.pi / 16) + SIMPLER_METRES, quad_segs=4)
        touched = [known for known in self.reported if known.intersects(shape)]
        others = [known for known in self.reported if known not in touched]
        if len(others) >= MAX_OBSTACLES:
            raise InputError(f"{MAX_OBSTACLES:,} obstacles are reported already: remove those that are gone")
        parts = polygons(shapely.union_all([shape.simplify(SIMPLER_METRES), *touched]))
        reported = (*others, *(Polygon(part.exterior) for part in parts))
        self._job_with(reported)  # refuses too many corners in all
        self.reported = reported
        return True

    def remove(self, point: tuple[float, float] | None) -> int:
        """The one that is nearest to the point, or with None all. Gives how many are gone."""
        gone = self.reported
        if point is not None:
            gaps = shapely.distance(
                np.array(gone, object), shapely.Point(np.nan_to_num(point, nan=1e9, posinf=1e9, neginf=1e9))
            )
            if not (gaps <= PICK_METRES).any():
                raise InputError(
                    f"no reported obstacle is within {PICK_METRES:g} m of that point: {self._listed}"
                )
            gone = (gone[int(gaps.argmin())],)
        self.reported = tuple(shape for shape in self.reported if shape not in gone)
        return len(gone)

    def inherit(self, earlier: "Obstacles") -> None:
        """What lies in the field is still there when another job begins on it."""
        plan = self._tracker.index.plan
        if plan.job.datum == earlier.stated.plan.job.datum:
            fresh = [
                s for s in earlier.reported if s not in self.reported and _gap(s, plan) <= MAX_METRES_AWAY
            ]
            self.reported = (*self.reported, *fresh)

    @property
    def changed_job(self) -> Job | None:
        """The plan's job with the holes and obstacles that it should have, if those are not its own."""
        return self._job_with(self.reported) if self._differs else None

    def assess(self, depots: tuple[Depot, ...]) -> bool:
        """False, and cheap, while nothing has changed. `depots` are all of the job's, closed ones
        included."""
        if self._assessed == (state := (self._tracker.index, self.stated, self.reported)):
            return False
        self._assessed = state
        try:
            self._compare(depots)
        except InputError:  # a new field and the reports together are past a job's limits
            self.limit, self.attempt, self._differs = self._tracker.distance, Attempt.GIVEN_UP, False
        return True

    def hold(self, now: float) -> Hold | None:
        tracker = self._tracker
        if self.attempt == Attempt.GIVEN_UP:
            return NO_WAY_ROUND
        is_there = tracker.distance >= self.limit - tracker.stop_tolerance and tracker.is_standing(now)
        return BY_AN_OBSTACLE if is_there or self.attempt > Attempt.ON_THE_MOVE else None

    def try_otherwise(self, failed: ReplanRequest) -> bool:
        """Whether another attempt should follow at once. Far from the obstacle, the machine works on."""
        tracker = self._tracker
        if tracker.finished:  # nothing will have changed by the next try
            self.reason = None
        if failed.obstructed != self.changed_job:  # it was asked for before the last change
            return self.reason is not None
        if self.limit - failed.handover > NEAR_RADII * tracker.index.plan.machine.planning_radius:
            return False
        if failed.pose is None and failed.handover > failed.origin:
            self.attempt = Attempt.FROM_REST
        elif (
            failed.pose or tracker.pose is None or tracker.at_stop
        ):  # a plan from the pose would cut a refill short
            self.attempt = Attempt.GIVEN_UP
        else:
            self.attempt = Attempt.FROM_THE_POSE
        return self.attempt != Attempt.GIVEN_UP

    def _compare(self, depots: tuple[Depot, ...]) -> None:
        tracker, plan = self._tracker, self._tracker.index.plan
        self.reason, self.limit, self.attempt = None, math.inf, Attempt.ON_THE_MOVE
        wanted = self._job_with(self.reported)
        unknown = newly_blocked(plan.job, wanted)
        # A replan turns a closed depot's ground into an obstacle, which has not gone.
        is_freed = not newly_blocked(replace(wanted, depots=depots), plan.job).is_empty
        self._differs = is_freed or not unknown.is_empty
        if is_freed:
            self.reason = "an obstacle is gone"
        margin = plan.options.margin
        if (
            tracker.finished
            or first_contact(plan, unknown, tracker.distance, margin + STRAY_METRES) == math.inf
        ):
            return
        self.reason = "an obstacle is by the route"
        if (contact := first_contact(plan, unknown, tracker.distance, margin)) < math.inf:
            self.reason, machine, speed = "an obstacle is in the way", plan.machine, tracker.speed
            ramp = 1 / (machine.planning_radius * machine.sharpness) if machine.has_body else 0.0
            self.limit = max(tracker.distance, contact - TURNING_RADII * machine.planning_radius - ramp)
            braking = speed * REACTION_SECONDS + speed**2 / (2 * GENTLE_BRAKING)
            if self.limit <= tracker.distance + braking:
                self.attempt = Attempt.FROM_REST

    def _job_with(self, reported: tuple[Polygon, ...]) -> Job:
        stated, job = self.stated.plan.job, self._tracker.index.plan.job
        return replace(job, field=stated.field, obstacles=(*stated.obstacles, *reported))

    @property
    def _listed(self) -> str:
        places = [shape.representative_point() for shape in self.reported[:10]]
        return (
            "they lie at " + "; ".join(f"{p.x:.1f}, {p.y:.1f}" for p in places) if places else "there is none"
        )


def outline_of(corners: ArrayLike, plan: Plan) -> BaseGeometry:
    points = np.reshape(np.asarray(corners, float), (-1, 2))
    if not 0 < len(points) <= MAX_CORNERS:
        raise InputError(f"an obstacle has {len(points):,} corners: give 1 to {MAX_CORNERS:,}")
    if not (np.abs(points) < 1e8).all():
        raise InputError("a corner of an obstacle is NaN or out of range: check what reports it")
    # The rim counts for itself, so that an outline with no area or with loops loses nothing.
    ring = np.vstack([points, points[:1].repeat(3, axis=0)])
    inside = [Polygon(part.exterior) for part in polygons(shapely.make_valid(Polygon(ring)))]
    shape = shapely.union_all(
        [shapely.Point(points[0]), shapely.make_valid(shapely.LineString(ring)), *inside]
    )
    if (
        gap := max(_gap(shapely.Point(corner), plan) for corner in np.reshape(shape.bounds, (2, 2)))
    ) > MAX_METRES_AWAY:
        raise InputError(
            f"an obstacle reaches {gap:,.0f} m from the field: give it in metres in the plan's frame"
        )
    return shape.buffer(0.001, quad_segs=1)


def _gap(shape: BaseGeometry, plan: Plan) -> float:
    """From the box round the field and its roads."""
    ground = shapely.total_bounds([plan.job.field, *(road.line for road in plan.job.roads)])
    return float(shapely.box(*ground).distance(shape))
