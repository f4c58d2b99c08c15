"""CSV waypoints: a row for each point, which says what to do from there to the next row."""

import csv
import io
import math
import re

import numpy as np

from ...plan import Kind, Plan
from ...remainder import level_at
from ...report.wording import plain
from ...rig.shape import HITCH
from ...speeds import schedule_of
from .export import Export, Output

_COLUMNS = (
    "latitude", "longitude", "east_m", "north_m", "heading_deg", "distance_m",
    "trip", "step", "kind", "implement", "reverse", "speed_m_s", "tank", "depot", "driving_s",
)  # fmt: skip
_RIG_COLUMNS = ("folded", "implement_east_m", "implement_north_m", "hitch_deg")


def render(export: Export) -> Output:
    plan, datum = export.plan, export.plan.job.datum
    rows = _rows(plan)
    xy = np.array([row["at"] for row in rows])
    file = io.StringIO()
    writer = csv.DictWriter(file, _COLUMNS + _RIG_COLUMNS * plan.machine.has_body, extrasaction="ignore")
    writer.writeheader()
    for row, (east, north), (lon, lat) in zip(rows, xy, datum.to_lonlat(xy) if datum else xy, strict=True):
        degrees = {"latitude": f"{lat:.9f}", "longitude": f"{lon:.9f}"} if datum else {}
        writer.writerow({**row, **degrees, "east_m": f"{east:z.4f}", "north_m": f"{north:z.4f}"})
    notes = [] if datum else ["latitude and longitude are empty, as the field has no known place on Earth"]
    return Output({export.path: file.getvalue()}, notes)


def _rows(plan: Plan) -> list[dict[str, object]]:
    trip_of = {number: trip for trip, numbers in enumerate(plan.trips, 1) for number in numbers}
    standing = {"implement": 0, "reverse": 0, "speed_m_s": 0}
    rows: list[dict[str, object]] = []
    schedule = schedule_of(plan)
    top_speeds = iter(schedule.top_speeds().tolist())

    def add(at: object, metres: float, level: float, **cells: object) -> None:
        if plan.machine.has_body:
            level = level if cells["kind"] != Kind.WORK else level_at(plan, metres + 1e-9)
            cells |= _rig_cells(plan, metres)
        tank = "" if math.isnan(level) else f"{max(level, 0):.7g}"
        seconds = f"{schedule.seconds_at(metres):.2f}"
        rows.append({"at": at, "distance_m": f"{metres:.3f}", "tank": tank, "driving_s": seconds, **cells})

    for number, step in enumerate(plan.steps):
        metres, level = plan.distances[number], plan.levels[number]
        about = {"step": number, "kind": step.kind.value, "trip": trip_of.get(number)}
        if step.kind == Kind.STOP:
            add(step.points[0], metres, level, **about, **standing, depot=not_a_formula(step.depot or ""))
            continue
        work = step.kind == Kind.WORK
        about |= {"implement": int(work), "reverse": int(step.reverse)}
        for at, (dx, dy) in zip(step.points[:-1], np.diff(step.points, axis=0), strict=True):
            length = math.hypot(dx, dy)
            if length > 0:
                heading = round(math.degrees(math.atan2(dx, dy)) + 180 * step.reverse, 2) % 360
                speed = f"{next(top_speeds):.4g}"
                add(at, metres, level, **about, heading_deg=f"{heading:.2f}", speed_m_s=speed)
            metres += length
            level -= length * plan.machine.use_per_metre * work
    if plan.steps[-1].kind != Kind.STOP:
        add(plan.steps[-1].points[-1], plan.distances[-1], plan.levels[-1], kind="end", **standing)
    return rows


def _rig_cells(plan: Plan, metres: float) -> dict[str, object]:
    motion = plan.motion
    move = min(int(motion.stations.searchsorted(metres + 1e-6)), len(motion.out)) - 1
    stance = motion.at(metres)
    east, north, _ = motion.rig.implement_poses(stance).tolist()
    cells = (
        int(not motion.out[move]),
        f"{east:z.4f}",
        f"{north:z.4f}",
        f"{math.degrees(stance[HITCH]):z.2f}",
    )
    return dict(zip(_RIG_COLUMNS, cells, strict=True))


def not_a_formula(name: str) -> str:
    """Spreadsheets run a cell that starts with one of these signs, unless an apostrophe comes first.

    Where the list separator is a semicolon, they also start a new cell after one.
    """
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", plain(name))
