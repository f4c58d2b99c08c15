"""What a plan does to the given rows that it should not, measured on its steps."""

import numpy as np
import shapely

from ..geometry.curves.walls import distance_to, walls_along
from ..geometry.ground import spared_ground
from ..geometry.treated import implement_line
from ..plan import Kind, Plan
from .layout.planted import planted
from .layout.rows import EXACT_METRES, name_row
from .layout.site import Site
from .layout.wheel_lines import OFF_A_ROW_METRES

PROBE_METRES = 0.25
LEAST_METRES = 0.5  # of a row that is missed, or of travel across rows, for a warning
NAMED_ROWS = 5


def row_warnings(plan: Plan, site: Site) -> tuple[str, ...]:
    return (*_rows_missed(plan, site), *rows_crossed(plan, site)) if site.job.rows else ()


def _rows_missed(plan: Plan, site: Site) -> tuple[str, ...]:
    """A warning that names the rows which are not worked from end to end."""
    lines = [
        implement_line(plan, n) for n, step in enumerate(plan.steps) if step.working and not step.headland
    ]
    worked, missed = walls_along(lines), []
    # The implement is lifted on purpose wherever part of it is over a zone.
    zones = spared_ground(site.job).buffer(site.size.width / 2 + 2 * PROBE_METRES)
    for number, row in enumerate(site.job.rows):
        count = int(row.length / PROBE_METRES) + 1
        points = _spread(shapely.get_coordinates(row), count)
        is_off = distance_to(worked, points) > EXACT_METRES
        is_off[is_off] = ~shapely.contains_xy(zones, *points[is_off].T)
        if (metres := is_off.sum() * row.length / count) > min(LEAST_METRES, row.length / 2):
            missed.append(f"{metres:,.1f} m of {name_row(site, number, points[is_off][0])}")
    if not missed:
        return ()
    more = f" and {len(missed) - NAMED_ROWS} more" if len(missed) > NAMED_ROWS else ""
    return (
        f"{len(missed)} of the {len(site.job.rows)} rows are not worked exactly from end to end "
        f"({', '.join(missed[:NAMED_ROWS])}{more}): there a row bends too tightly, passes too close to an "
        "edge or an obstacle, or leaves no room to turn",
    )


def rows_crossed(plan: Plan, site: Site) -> tuple[str, ...]:
    """A warning if the vehicle is on the rows' swaths anywhere but along a row."""
    travel = [step for step in plan.steps if step.kind == Kind.TRAVEL or step.headland]
    if not travel or not site.job.rows:
        return ()
    counts = [int(step.length / PROBE_METRES) + 1 for step in travel]
    points = np.vstack([_spread(step.points, count) for step, count in zip(travel, counts, strict=True)])
    metres = np.repeat([step.length / count for step, count in zip(travel, counts, strict=True)], counts)
    rows = walls_along(shapely.get_coordinates(row) for row in site.job.rows)
    is_off = np.asarray(shapely.contains_xy(planted(site).swaths, *points.T))
    aside = OFF_A_ROW_METRES[1] + abs(site.machine.implement_left)
    is_off[is_off] = distance_to(rows, points[is_off]) > aside
    if metres[is_off].sum() <= LEAST_METRES:
        return ()
    return (
        f"the route runs across or between the rows for {metres[is_off].sum():,.0f} m, first near "
        f"{site.describe(points[is_off][0])}, as it finds no way round them: check that it may drive there",
    )


def _spread(line: np.ndarray, count: int) -> np.ndarray:
    stations = np.r_[0.0, np.hypot(*np.diff(line, axis=0).T).cumsum()]
    at = (np.arange(count) + 0.5) * stations[-1] / count
    return np.column_stack([np.interp(at, stations, axis) for axis in line.T])
