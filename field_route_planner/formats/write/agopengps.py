"""An AgOpenGPS field folder, with a recorded path for each trip."""

import math
import re
import time
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.polygon import orient

from ...datum import Datum
from ...errors import InputError
from ...geometry.ground import field_shape, idle_ground
from ...geometry.treated import implement_line
from ...plan import Plan
from ...report.wording import plain
from ...speeds import schedule_of
from ...values import Floats
from ..agopengps_plane import to_plane
from .export import SHORTEST_DRIVE_M, Export, Output
from .fence import ground_in_use
from .one_switch import about_loads, is_on, whole_boom

# Playback takes the implement's state from the nearest point, and needs five points or more.
_PATH_SPACING_M, _FEWEST_POINTS = 1.0, 5
_BOUNDARY_SPACING_M = 2.0  # AgOpenGPS offsets its turn lines point by point
_AB_MODE, _CURVE_MODE = 2, 4
_KM_H_PER_M_S = 3.6


def render(export: Export) -> Output:
    plan, folder, datum = export.plan, export.path, export.datum
    if any(step.reverse for step in plan.steps):
        raise InputError(
            f"cannot write {folder}: the plan has reversing, which a recorded path of AgOpenGPS cannot hold; "
            "plan again without --reverse"
        )
    if any(step.folded for step in plan.steps):
        raise InputError(
            f"cannot write {folder}: the implement must be folded on the way, which a recorded path of "
            "AgOpenGPS cannot say; export guidance lines (ISOXML) instead"
        )
    boom = whole_boom(plan)
    notes = [
        "AgOpenGPS only steers, and joins a path by a curve of its own that can be a full circle out of the "
        "field: set the speed yourself, start on a trip's first point or up to 2 m before it, never past it, "
        "and after a pause choose the resume style Last Stopped Position",
        *boom.notes,
        *filter(None, [boom.shortfall]),
        *about_loads(boom.plan),
    ]
    if not plan.machine.has_body:
        notes.append(
            "AgOpenGPS switches by where the rear axle is, and the plan has the implement there: one that "
            "trails it is switched that much too soon, so plan with its --implement-behind"
        )
    field = field_shape(plan.job)
    outline = field.geoms[0]
    if len(field.geoms) > 1:
        outline = ground_in_use(plan)
        notes.append(
            "AgOpenGPS has one outer boundary: it is drawn round the parts and roads that the route uses"
        )

    trips = len(plan.trips)
    paths = {
        f"Trip {number:0{len(str(trips))}} of {trips}.rec": _recorded_path(trip, boom.plan, datum)
        for number, trip in enumerate(boom.plan.trips, 1)
        if boom.plan.distances[trip.stop] - boom.plan.distances[trip.start] >= SHORTEST_DRIVE_M
    }
    files: dict[Path, bytes | str] = {
        folder / "Field.txt": _field(datum),
        folder / "Boundary.txt": _boundary(outline, datum),
        folder / "TrackLines.txt": _track_line(plan, datum),
        folder / "Flags.txt": _flags(plan, datum),
        folder / "RecPath.txt": next(iter(paths.values())),
        **{folder / name: path for name, path in paths.items()},
    }
    if len(paths) > 1:
        notes.append(
            f"a recorded path cannot hold refill stops, so each of the {len(paths)} trips is one path: "
            "stop at its end, refill and pick the next"
        )
    return Output(files, notes, supersedes=(folder, re.compile(r"Trip \d+ of \d+\.rec")))


def _plane(xy: ArrayLike, datum: Datum) -> Floats:
    return to_plane(datum.to_lonlat(xy), (datum.latitude, datum.longitude))


def _rows(points: Floats, closed: bool = False) -> list[str]:
    """Easting, northing and heading in radians clockwise from north."""
    dx, dy = (np.roll(points, -1, 0) - np.roll(points, 1, 0) if closed else np.gradient(points, axis=0)).T
    headings = np.arctan2(dx, dy) % math.tau
    return [f"{x:z.3f},{y:z.3f},{heading:.5f}" for (x, y), heading in zip(points, headings, strict=True)]


def _text(lines: Iterable[object]) -> str:
    return "".join(f"{line}\r\n" for line in lines)


def _field(datum: Datum) -> str:
    # The list of fields takes the ninth line for the origin.
    made = time.strftime("%Y-%B-%d %I:%M:%S %p")
    origin = f"{datum.latitude:.10f},{datum.longitude:.10f}"
    return _text([made, "$FieldDir", "FieldNew", "$Offsets", "0,0", "Convergence", "0", "StartFix", origin])


def _boundary(outline: shapely.Polygon, datum: Datum) -> str:
    lines: list[object] = ["$Boundary"]
    for ring in shapely.get_rings(orient(outline)):
        points = shapely.get_coordinates(ring.simplify(0.001).segmentize(_BOUNDARY_SPACING_M))[:-1]
        lines += [False, len(points), *_rows(_plane(points, datum), closed=True)]
    return _text(lines)


def _recorded_path(trip: range, plan: Plan, datum: Datum) -> str:
    steps = plan.steps[trip.start : trip.stop]
    spacing = min(_PATH_SPACING_M, sum(step.length for step in steps) / _FEWEST_POINTS)
    points, stations, working = [steps[0].points[0]], [plan.distances[trip.start]], []
    for step, start in zip(steps, plan.distances[trip.start :], strict=False):
        ends = start + np.hypot(*np.diff(step.points, axis=0).T).cumsum()
        for end, station in zip(step.points[1:], ends, strict=True):
            # Playback does not steer between two points that are the same to the millimetre.
            if (length := math.dist(points[-1], end)) >= 0.01:
                count = math.ceil(length / spacing)
                points += list(np.linspace(points[-1], end, count + 1)[1:])
                stations += list(np.linspace(stations[-1], station, count + 1)[1:])
                working += [is_on(step)] * count
    middles = np.diff(stations) / 2 + stations[:-1]
    speeds = (_KM_H_PER_M_S * schedule_of(plan).speeds_at(middles)).tolist()
    if not idle_ground(plan.job).is_empty:
        # A point is the nearest from halfway before it, which may still be ground that gets nothing.
        working = [here and before for before, here in pairwise([working[0], *working])]
    # Playback ignores the state of the last point, so the one before it must switch the implement off.
    states = zip([*speeds, speeds[-1]], [*working[:-1], False, False], strict=True)
    rows = _rows(_plane(points, datum))
    return _text(
        [
            "$RecPath",
            len(rows),
            *(f"{row},{speed:.1f},{on}" for row, (speed, on) in zip(rows, states, strict=True)),
        ]
    )


def _track_line(plan: Plan, datum: Datum) -> str:
    """The longest track, for steering by hand, as the implement's line. AgOpenGPS repeats it across the
    field."""
    tracks = [number for number, step in enumerate(plan.steps) if step.working and not step.headland]
    if not tracks:
        return _text(["$TrackLines"])
    line = shapely.LineString(implement_line(plan, max(tracks, key=lambda n: plan.steps[n].length))).simplify(
        0.001
    )
    straight = len(line.coords) == 2
    # AgOpenGPS treats the line as the edge of a pass, and steers half a width to its right.
    beside = shapely.offset_curve([line], (plan.machine.width - plan.options.overlap) / 2)
    line = max(shapely.get_parts(beside), key=lambda part: part.length)
    points = _plane(shapely.get_coordinates(line.segmentize(_PATH_SPACING_M)), datum)
    heading = math.atan2(*(points[-1] - points[0])) % math.tau
    ends = (f"{x:z.3f},{y:z.3f}" for x, y in points[[0, -1]])
    curve = [] if straight else _rows(points)
    mode = _AB_MODE if straight else _CURVE_MODE
    return _text(
        ["$TrackLines", "Planned tracks", f"{heading:.9f}", *ends, 0, mode, True, len(curve), *curve]
    )


def _flags(plan: Plan, datum: Datum) -> str:
    red, green = 0, 1
    places = [*((depot, red) for depot in plan.job.depots), *((gate, green) for gate in plan.job.gates)]
    lines: list[object] = ["$Flags", len(places)]
    for number, (place, colour) in enumerate(places, 1):
        lon, lat = datum.to_lonlat((place.x, place.y))
        [(east, north)] = _plane([(place.x, place.y)], datum)
        note = plain(place.name).replace(",", " ")  # the format has no quoting
        lines.append(f"{lat:.9f},{lon:.9f},{east:z.3f},{north:z.3f},0,{colour},{number},{note}")
    return _text(lines)
