"""ArduPilot Rover missions: .waypoints for Mission Planner and MAVProxy, .plan for QGroundControl."""

import json
import math
import re
from itertools import groupby
from pathlib import Path

import shapely

from ...datum import Datum
from ...errors import InputError
from ...plan import Plan
from ...report.wording import count
from .export import Export, Output
from .fence import Fence, fence_around
from .mission import Item, MavCommand, Part, mission_parts
from .one_switch import about_loads, require_enough, whole_boom
from .rover import about_dose, about_pauses, about_storage, parameter_file
from .segments import segments_of
from .thinning import CORNER_M, Thinner, turns_on_the_spot

_GLOBAL, _NO_POSITION, _ABOVE_HOME = 0, 2, 3  # MAV_FRAME
_ARDUPILOT, _ROVER = 3, 10  # MAV_AUTOPILOT, MAV_TYPE
_SLOWEST_M_S = 0.05  # Rover ignores a lower speed


def render(export: Export) -> Output:
    plan, path, datum, machine = export.plan, export.path, export.datum, export.plan.machine
    if min(machine.work_speed, machine.turn_speed, machine.travel_speed) < _SLOWEST_M_S:
        raise InputError(
            f"cannot write {path}: ArduPilot ignores speeds below {_SLOWEST_M_S} m/s; plan with higher ones"
        )
    boom = whole_boom(plan)
    require_enough(boom, path)
    thinner = Thinner(plan, export.mission.tolerance)
    segments = segments_of(boom.plan, thinner)
    parts = mission_parts(boom.plan, segments, export.mission)
    waypoints = (item.at for part in parts for item in part.items if item.at)
    route = shapely.LineString([at for at, _ in groupby(waypoints)])  # older GEOS warns of repeated points
    fence = fence_around(plan, route, export.mission.max_fence_points)
    # The first part takes the name as given, so that an older mission is never left under that name.
    names = [path, *(_part_name(path, number, len(parts)) for number in range(2, len(parts) + 1))]
    files: dict[Path, bytes | str] = {}
    notes = [_about_mission(export, parts, thinner.tolerance), *_about_parts(names, parts)]
    if machine.fold_seconds is not None:
        notes.append(_about_folding(plan))
    for name, part in zip(names, parts, strict=True):
        if path.suffix.lower() == ".plan":
            files[name] = _ground_control_plan(part, fence, datum, machine.work_speed)
        else:
            files[name] = _item_list([Item(MavCommand.NAV_WAYPOINT, at=_home(part)), *part.items], datum)
    if path.suffix.lower() != ".plan":
        beside = path.with_name(f"{path.stem}_fence.txt")
        files[beside] = _item_list(_fence_items(fence), datum)
        notes.append(f"this format holds no fence: load {beside.name} as the fence")
    # Not NAME.param, which may be the owner's copy of all the autopilot's parameters.
    setup = path.with_name(f"{path.stem}_setup.param")
    files[setup] = parameter_file(machine, export.mission)
    notes += [
        f"load {setup.name} into the autopilot: by its defaults it brakes for the fence and backs away from "
        f"it, and the route comes within {math.floor(fence.clearance * 100) / 100:g} m of that",
        *_about_fence(fence, export.mission.max_fence_points),
        *about_storage(parts, fence),
        *about_pauses(segments),
        *about_dose(segments, machine, export.mission),
        *boom.notes,
        *about_loads(boom.plan),
    ]
    pattern = re.compile(rf"{re.escape(path.stem)}_\d+of\d+{re.escape(path.suffix)}")
    return Output(files, notes, supersedes=(path.parent, pattern))


def _about_folding(plan: Plan) -> str:
    first = "folded" if not plan.motion.out[0] else "out"
    halts = len(plan.motion.folds)
    on_the_way = f", and the mission holds at {halts} places until you have folded or unfolded it"
    return f"a mission cannot fold the implement: start with it {first}{on_the_way * bool(halts)}"


def _part_name(path: Path, number: int, parts: int) -> Path:
    return path.with_name(f"{path.stem}_{number:0{len(str(parts))}}of{parts}{path.suffix}")


def _home(part: Part) -> tuple[float, float]:
    return next(item.at for item in part.items if item.at)


def _position(at: tuple[float, float] | None, datum: Datum) -> list[float]:
    return [0.0, 0.0] if at is None else datum.to_lonlat(at)[::-1].round(8).tolist()


def _values(item: Item, datum: Datum) -> list[float]:
    """MAVLink's seven parameters."""
    return [*(*item.parameters, 0, 0, 0, 0)[:4], *_position(item.at, datum), 0]


def _item_list(items: list[Item], datum: Datum) -> str:
    lines = ["QGC WPL 110"]
    for number, item in enumerate(items):
        frame = _ABOVE_HOME if item.at and number and item.command < 5000 else _GLOBAL
        values = (
            f"{value:.8f}" if i in (4, 5) else f"{value:g}" for i, value in enumerate(_values(item, datum))
        )
        lines.append("\t".join(map(str, (number, int(number == 0), frame, int(item.command), *values, 1))))
    return "\n".join(lines) + "\n"


def _fence_items(fence: Fence) -> list[Item]:
    inside, outside = (
        MavCommand.NAV_FENCE_POLYGON_VERTEX_INCLUSION,
        MavCommand.NAV_FENCE_POLYGON_VERTEX_EXCLUSION,
    )
    return [
        Item(outside if number else inside, (len(ring),), (x, y))
        for number, ring in enumerate(fence.rings)
        for x, y in ring
    ]


def _ground_control_plan(part: Part, fence: Fence, datum: Datum, speed: float) -> str:
    # Altitude, AltitudeMode and AMSLAltAboveTerrain may be left out together; the frame then decides.
    items = [
        {
            "type": "SimpleItem",
            "command": int(item.command),
            "frame": _ABOVE_HOME if item.at else _NO_POSITION,
            "autoContinue": True,
            "doJumpId": number,
            "params": _values(item, datum),
        }
        for number, item in enumerate(part.items, 1)
    ]
    polygons = [
        {"version": 1, "inclusion": number == 0, "polygon": [_position(corner, datum) for corner in ring]}
        for number, ring in enumerate(fence.rings)
    ]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "field_route_planner",
        "mission": {
            "version": 2,
            "firmwareType": _ARDUPILOT,
            "vehicleType": _ROVER,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": float(speed),
            "hoverSpeed": float(speed),
            "plannedHomePosition": [*_position(_home(part), datum), 0],
            "items": items,
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1, default=float) + "\n"


def _about_mission(export: Export, parts: list[Part], tolerance: float) -> str:
    items = [item for part in parts for item in part.items]
    if turns_on_the_spot(export.plan.machine):
        tolerance = max(tolerance, CORNER_M)
    note = (
        f"{count(len(items), 'item')} within {tolerance:.2g} m of the plan; "
        f"the implement is switched by {export.mission.implement}"
    )
    if any(item.command == MavCommand.NAV_LOITER_UNLIM for item in items):
        note += "; at each refill the machine waits until you set the mission to the next item"
    return note


def _about_parts(names: list[Path], parts: list[Part]) -> list[str]:
    if len(parts) == 1:
        return []
    contents = [
        f"{name.name} ("
        + (
            f"trip {part.first_trip}"
            if part.first_trip == part.last_trip
            else f"trips {part.first_trip} to {part.last_trip}"
        )
        + (")" if part.ends_trip else ", unfinished)")
        for name, part in zip(names, parts, strict=True)
    ]
    listed = ", ".join(contents if len(contents) <= 6 else [*contents[:4], "...", contents[-1]])
    refill = "; refill after each file that finishes a trip" if parts[-1].last_trip > 1 else ""
    return [
        f"split into {len(parts)} files to fit the autopilot, to be driven in this order: {listed}{refill}"
    ]


def _about_fence(fence: Fence, most: int) -> list[str]:
    corners = sum(map(len, fence.rings))
    notes = []
    if fence.overhang > 0.05:
        notes.append(
            f"to fit {corners} corners, the fence lies up to {fence.overhang:.2f} m beyond the edge; "
            "raise --max-fence-points if the autopilot has room"
        )
    if corners > most:
        notes.append(
            f"the fence needs {corners} corners, more than {most}: the autopilot needs extra fence storage"
        )
    return notes
