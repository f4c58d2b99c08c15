"""The planner node's parameters: every field of Machine and Options, and where the field comes from."""

from dataclasses import MISSING, fields
from typing import Any

from ...machine import Machine
from ...options import MAX_HEADLANDS, HeadlandOrder, Objective, Options
from .parameters import Setting


def _default(name: str) -> Any:
    field = next(field for field in (*fields(Machine), *fields(Options)) if field.name == name)
    return None if field.default is MISSING else field.default


def _number(name: str, low: float, high: float, description: str, kind: type = float) -> tuple[str, Setting]:
    return name, Setting(kind, _default(name), description, low, high)


def _choice(name: str, description: str, choices: type[HeadlandOrder | Objective]) -> tuple[str, Setting]:
    return name, Setting(str, str(_default(name)), description, choices=[str(choice) for choice in choices])


MACHINE = dict(
    [
        _number("width", 0.05, 200, "Working width of the implement in metres."),
        _number("turn_radius", 0.05, 200, "Tightest turning radius in metres; 0.05 to turn on the spot."),
        _number("vehicle_width", 0.01, 200, "Width with the implement off, in metres."),
        _number("capacity", 1e-6, 1e9, "Volume of the tank; unset for a machine that never refills."),
        _number("rate", 1e-6, 1e9, "Volume applied per hectare."),
        ("reverse", Setting(bool, _default("reverse"), "Whether the machine may back up.")),
        _number("steering_reserve", 0, 1, "Curves are planned this share wider than turn_radius."),
        _number("work_speed", 0.01, 30, "Speed with the implement on, in m/s."),
        _number("turn_speed", 0.01, 30, "Speed in turns, in m/s."),
        _number("travel_speed", 0.01, 30, "Speed on straight travel, in m/s."),
        _number("refill_seconds", 0, 86_400, "Time spent at a depot that states none of its own."),
    ]
)

OPTIONS = dict(
    [
        _number("headlands", 0, MAX_HEADLANDS, "Headland passes; unset for as many as a turn needs.", int),
        _choice("headland_order", "When the headland is worked.", HeadlandOrder),
        _number(
            "bearing", -360, 360, "Tracks' direction in degrees clockwise from north; unset for the best."
        ),
        _number("overlap", 0, 200, "Metres by which neighbouring passes overlap."),
        _number("margin", 0, 1000, "Metres kept from the boundary and from obstacles."),
        ("start", Setting(str, None, "Where to start: a depot's or gate's name, or LAT,LON,HEADING.")),
        ("end", Setting(str, None, "Where to end: a depot's or gate's name, or LAT,LON,HEADING.")),
        _number("start_level", 0, 1e9, "Volume in the tank at the start; unset for full."),
        _choice("objective", "What the route keeps small.", Objective),
        _number("seed", 0, 2**63 - 1, "Seed of the route search.", int),
        _number("time_limit", 0.001, 86_400, "Seconds for the route search; unset for a repeatable plan."),
    ]
)

SETTINGS = {
    **MACHINE,
    **OPTIONS,
    "start_pose": Setting(list, None, "Where to start, as [x, y, yaw] in the plan's frame."),
    "end_pose": Setting(list, None, "Where to end, as [x, y, yaw] in the plan's frame."),
    "job_file": Setting(str, None, "A file with the field, in place of the input topics."),
    "field": Setting(str, None, "The name or number of one of the fields in job_file."),
    "crs": Setting(str, None, "Coordinate system of a job_file that states none: EPSG:25832, or local."),
    "ab_line": Setting(str, None, "The name of the guidance line in job_file to follow, or none."),
    "datum": Setting(list, None, "[latitude, longitude] in degrees of the frame's origin."),
    "frame_id": Setting(str, None, "The plan's frame; unset for that of the input, or else map."),
    "path_spacing": Setting(float, 1.0, "Most metres between poses of path on a straight.", 0.05, 1000),
}
