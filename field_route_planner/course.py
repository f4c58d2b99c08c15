"""A route as a row of chords with a heading along them, which is all that speeds and times depend on."""

import numpy as np

from .plan import Kind, Plan
from .rig.motion import fold_stations, implement_out
from .values import STRAIGHT_CHORD, Floats, Mask

_KNOT_INSET_M = 1e-3  # keeps the two yaws of neighbouring straights at different stations


class Course:
    """Chord `i` runs from `starts[i]` to `starts[i + 1]`, in metres along the route.

    `noses` is the machine's yaw on each chord, and `stops` the stations where it stands to refill.
    """

    def __init__(
        self, lengths: Floats, noses: Floats, working: Mask, backing: Mask, stops: Floats, turn_radius: float
    ) -> None:
        self.lengths, self.working, self.backing, self.stop_stations = lengths, working, backing, stops
        self.starts = np.r_[0.0, lengths.cumsum()]
        self.folds: list[float] = []
        """The stations at which the machine halts to fold or unfold."""
        self.cusps: list[float] = self.starts[1:-1][backing[1:] != backing[:-1]].tolist()

        # The direction of a very short chord is rounding noise.
        clear = lengths >= min(0.02, turn_radius / 20, lengths.max())
        starts, lengths = self.starts[:-1][clear], lengths[clear]
        # A chord of an arc has the arc's direction at its middle, and a straight has its own throughout.
        inset = np.where(lengths > STRAIGHT_CHORD, _KNOT_INSET_M, lengths / 2)
        self.knots = np.maximum.accumulate(
            np.column_stack([starts + inset, starts + lengths - inset]).ravel()
        )
        self.knot_yaws = np.repeat(np.unwrap(noses[clear]), 2)

    def yaws(self, stations: Floats) -> Floats:
        """Linear between the knots and not wrapped, so that the slope is the curvature."""
        return np.interp(stations, self.knots, self.knot_yaws)


class PlanCourse(Course):
    """The chords between a plan's points. The plan must have some distance to drive."""

    def __init__(self, plan: Plan) -> None:
        steps = plan.steps
        moving = [number for number, step in enumerate(steps) if step.kind != Kind.STOP]
        origins = np.vstack([steps[number].points[:-1] for number in moving])
        chords = np.vstack([steps[number].points[1:] for number in moving]) - origins
        numbers = np.repeat(moving, [len(steps[number].points) - 1 for number in moving])
        lengths = np.hypot(*chords.T)
        real = lengths > 0
        self.origins, self.step_numbers, lengths = origins[real], numbers[real], lengths[real]
        self.directions = chords[real] / lengths[:, None]
        working = np.array([step.kind == Kind.WORK for step in steps])[self.step_numbers]
        backing = np.array([step.reverse for step in steps])[self.step_numbers]
        noses = np.arctan2(self.directions[:, 1], self.directions[:, 0]) + np.pi * backing
        stops = plan.distances[:-1][[step.kind == Kind.STOP for step in steps]]
        super().__init__(lengths, noses, working, backing, stops, plan.machine.turn_radius)
        out = implement_out(plan.machine, steps)[self.step_numbers]
        self.folds = fold_stations(plan.machine, self.starts, out).tolist()
