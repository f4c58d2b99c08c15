"""Limits of size, checked before any long work."""

import shapely

from ...errors import InputError
from ...geometry.ground import polygons
from ...machine import Machine
from .dimensions import LayoutDimensions

MAX_TRACKS = 3000
MAX_TANKS = 1000
MAX_LANE_SPOTS = 400_000
MAX_OBSTACLES = 2000


def check_size(field: shapely.MultiPolygon, machine: Machine, size: LayoutDimensions) -> None:
    parts = polygons(field)
    rings = sum(1 + len(part.interiors) for part in parts)
    if rings > MAX_OBSTACLES:
        raise InputError(
            f"the field has {rings:,} parts and obstacles, over the limit of {MAX_OBSTACLES:,}: "
            "merge neighbouring obstacles or split the field"
        )
    # No direction needs fewer tracks than the area over the longest possible one.
    longest = [2 * shapely.minimum_bounding_radius(part) for part in parts]
    check_tracks(sum(part.area / length for part, length in zip(parts, longest, strict=True)) / size.spacing)
    if machine.capacity is not None:
        tanks = field.area / size.spacing * machine.use_per_metre / machine.capacity
        if tanks > MAX_TANKS:
            raise InputError(
                f"the field takes {tanks:,.0f} tanks, over the limit of {MAX_TANKS:,}: "
                "check that capacity and rate share a unit, or split the field"
            )
    lanes = min(field.length * size.lane_count, field.length + field.area / size.spacing)
    if lanes / size.step > MAX_LANE_SPOTS:
        raise InputError(
            f"the headland passes would be {lanes / 1000:,.0f} km long, over this machine's limit of "
            f"{MAX_LANE_SPOTS * size.step / 1000:,.0f} km: ask for fewer passes or split the field"
        )


def check_tracks(count: float) -> None:
    if count > MAX_TRACKS:
        raise InputError(
            f"the field needs {count:,.0f} tracks or more, over the limit of {MAX_TRACKS:,}: "
            "check the working width and the outline's units, or split the field"
        )
