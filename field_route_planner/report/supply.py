"""What a plan takes on at each stop and from each depot, for the summary, the page and the exports."""

from typing import NamedTuple

from ..plan import Plan, stocks_after, taken_on


class Stop(NamedTuple):
    depot: str
    trip: int
    """The number of the trip that follows, from 1."""
    volume: float
    level: float
    """In the tank on leaving."""
    left: float | None
    """At the depot afterwards. None for no limit."""


def stops_with_a_volume(plan: Plan) -> list[Stop]:
    """None in a plan whose stops all fill the tank. The stop at the end takes nothing, and is left out."""
    if all(step.volume is None for step in plan.steps) or plan.machine.capacity is None:
        return []
    stops, taken, left = [], taken_on(plan).tolist(), stocks_after(plan, 0)
    for trip, steps in enumerate(plan.trips, 1):
        for number in range(plan.trips[trip - 2].stop if trip > 1 else 0, steps.start):
            depot = plan.steps[number].depot or ""
            if depot in left:
                left[depot] = max(left[depot] - taken[number], 0.0)
            stops.append(Stop(depot, trip, taken[number], float(plan.levels[number + 1]), left.get(depot)))
    return stops
