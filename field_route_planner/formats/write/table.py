"""CSV waypoints: a row for each point, which says what to do from there to the next row."""

import csv
import io
import math
import re
from dataclasses import replace

import numpy as np

from ...plan import Kind, Plan
from ...remainder import level_at
from ...report.wording import plain
from ...rig.shape import HITCH
from ...speeds import schedule_of
from .export import Export, Output
from .one_switch import cut_at, is_on, whole_boom

_COLUMNS = (
    "latitude", "longitude", "east_m", "north_m", "heading_deg", "distance_m",
    "trip", "step", "kind", "implement", "reverse", "speed_m_s", "tank", "depot", "driving_s",
)  # fmt: skip
_RIG_COLUMNS = ("folded", "implement_east_m", "implement_north_m", "hitch_deg")
_NUDGE_M = 1e-9  # past the stop at which a step of work begins


def render(export: Export) -> Output:
    plan, datum = export.plan, export.plan.job.datum
    boom = whole_boom(plan)
    rows = _rows(plan, boom.plan)
    xy = np.array([row["at"] for row in rows])
    file = io.StringIO()
    columns = _COLUMNS + _RIG_COLUMNS * plan.machine.has_body + ("sections",) * plan.is_switched
    columns += ("volume",) * any(step.volume is not None for step in plan.steps)
    writer = csv.DictWriter(file, columns, extrasaction="ignore")
    writer.writeheader()
    for row, (east, north), (lon, lat) in zip(rows, xy, datum.to_lonlat(xy) if datum else xy, strict=True):
        degrees = {"latitude": f"{lat:.9f}", "longitude": f"{lon:.9f}"} if datum else {}
        writer.writerow({**row, **degrees, "east_m": f"{east:z.4f}", "north_m": f"{north:z.4f}"})
    notes = [] if datum else ["latitude and longitude are empty, as the field has no known place on Earth"]
    if boom.notes:
        notes.append(
            "follow the column `sections`, as `tank` does: the column `implement` is one switch for all"
        )
        notes += filter(None, [*boom.notes, boom.shortfall])
    return Output({export.path: file.getvalue()}, notes)


def _rows(plan: Plan, boom: Plan) -> list[dict[str, object]]:
    """`boom` is the plan for one switch. A row begins wherever that switch or a section changes."""
    switches = np.union1d(plan.dosing.switch_stations, boom.distances) if plan.is_switched else np.empty(0)
    pieces = list(cut_at(plan, switches))
    cut = replace(plan, steps=tuple(step for _, _, step in pieces)) if plan.is_switched else plan
    trip_of = {number: trip for trip, numbers in enumerate(plan.trips, 1) for number in numbers}
    standing = {"implement": 0, "reverse": 0, "speed_m_s": 0}
    rows: list[dict[str, object]] = []
    schedule = schedule_of(cut)
    top_speeds = iter(schedule.top_speeds().tolist())

    def add(at: object, metres: float, level: float, **cells: object) -> None:
        if (plan.machine.has_body or plan.is_switched) and cells["kind"] == Kind.WORK:
            level = level_at(plan, metres + _NUDGE_M)
        if plan.machine.has_body:
            cells |= _rig_cells(plan, metres)
        tank = "" if math.isnan(level) else f"{max(level, 0):.7g}"
        seconds = f"{schedule.seconds_at(metres):.2f}"
        rows.append({"at": at, "distance_m": f"{metres:.3f}", "tank": tank, "driving_s": seconds, **cells})

    for (number, middle, step), metres in zip(pieces, cut.distances.tolist(), strict=False):
        metres, level = max(metres, plan.distances[number]), plan.levels[number]
        about = {"step": number, "kind": step.kind.value, "trip": trip_of.get(number)}
        if step.kind == Kind.STOP:
            about["volume"] = f"{plan.levels[number + 1] - level:.7g}"
            add(step.points[0], metres, level, **about, **standing, depot=not_a_formula(step.depot or ""))
            continue
        work = step.kind == Kind.WORK
        about |= {"implement": int(work), "reverse": int(step.reverse)}
        if work and plan.is_switched:
            about["implement"] = int(is_on(boom.steps[boom.distances[1:-1].searchsorted(middle)]))
            about["sections"] = " ".join(f"{share:g}" for share in plan.dosing.shares_at(middle))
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
