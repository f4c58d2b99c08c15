"""The parameters that ArduPilot Rover needs to drive a mission as it is meant, and what none can mend."""

import math

from ...machine import Machine
from ...report.wording import distance
from .fence import Fence
from .mission import Part
from .segments import Segment
from .settings import MissionSettings
from .thinning import turns_on_the_spot

_WAYPOINT_RADIUS_M = 0.2
_PIVOT_DEGREES = 30
# What a board with 8 or 15 KiB of storage holds. A fence takes 4 bytes, 2 for a ring and 8 for a corner.
_SMALL_BOARD_ITEMS, _SMALL_BOARD_FENCE_BYTES = 308, 416


def parameter_file(machine: Machine, settings: MissionSettings) -> str:
    """In the form that Mission Planner and MAVProxy load."""
    rows: list[tuple[str, float, str]] = [
        ("FENCE_ENABLE", 1, "Watch the fence"),
        ("FENCE_TYPE", 4, "The polygons alone, without a circle round home"),
        ("FENCE_ACTION", 2, "Hold on crossing it. Returning to launch would cross the crop"),
        ("AVOID_ENABLE", 2, "Avoid what proximity sensors see, but do not back away from the fence"),
        ("MIS_RESTART", 0, "After a pause, go on from the current item"),
        ("WP_SPEED", machine.work_speed, "The speed after a pause, until the mission next sets one"),
        ("WP_RADIUS", _WAYPOINT_RADIUS_M, "How near a waypoint counts as reached"),
    ]
    if turns_on_the_spot(machine):
        rows.append(("WP_PIVOT_ANGLE", _PIVOT_DEGREES, "Stop and turn on the spot at a sharper corner"))
    else:
        rows.append(("TURN_RADIUS", machine.turn_radius, "The machine's tightest turn"))
    if settings.implement == "sprayer":
        rows += [
            ("SPRAY_ENABLE", 1, "Without it, the mission's commands to spray are ignored"),
            ("SPRAY_SPEED_MIN", 0, "Keep spraying where short segments slow the machine"),
            ("SPRAY_PUMP_MIN", 0, "Let the pump follow the speed down to a standstill"),
        ]
    return "".join(f"# {reason}\n{name},{value:g}\n" for name, value, reason in rows)


def top_speed(metres: float) -> float:
    """On a segment of this length. Rover lays out each from rest to rest, and only overlaps its ends with the
    next. This takes its default limits of 1 m/s2 and 1 m/s3, at which 2 m is the first to reach both."""
    return (metres / 2) ** (2 / 3) if metres < 2 else math.sqrt(metres + 0.25) - 0.5


def about_dose(segments: list[Segment], machine: Machine, settings: MissionSettings) -> list[str]:
    if settings.implement == "sprayer":
        return []
    slow = sum(
        segment.length
        for segment in segments
        if segment.work and min(segment.speed, top_speed(segment.length)) < machine.work_speed / 2
    )
    in_bends = f", and to under half the working speed on about {distance(slow)} of work" * (slow >= 1)
    return [
        f"ArduPilot slows at both ends of each pass{in_bends}: an implement with a steady flow overdoses "
        "there and runs dry early, so meter it by ground speed, as --implement sprayer does"
    ]


def about_pauses(segments: list[Segment]) -> list[str]:
    if not any(segment.reverse for segment in segments):
        return []
    return [
        "ArduPilot forgets that it was backing when it leaves Auto: after such a pause, set the mission to "
        "the DO_SET_REVERSE before the current waypoint, and only then switch to Auto"
    ]


def about_storage(parts: list[Part], fence: Fence) -> list[str]:
    flags = []
    if max(len(part.items) for part in parts) + 1 > _SMALL_BOARD_ITEMS:
        flags.append(f"--max-items {_SMALL_BOARD_ITEMS}")
    corners = (_SMALL_BOARD_FENCE_BYTES - 4 - 2 * len(fence.rings)) // 8
    if sum(map(len, fence.rings)) > corners:
        if corners < 3 * len(fence.rings):
            return ["a board with under 16 KiB of storage has no room for this fence"]
        flags.append(f"--max-fence-points {corners}")
    if not flags:
        return []
    return [
        f"a board with under 16 KiB of storage refuses the upload: for one, export with {' '.join(flags)}"
    ]
