"""The parameters of `planner_node`, apart from those of the machine and the options."""

from .declaration import record, setting
from .units import METRES

_COORDINATE_RANGE = (-1e9, 1e9)


@record
class PlannerNodeSettings:
    job_file: str | None = setting("A file with the field, in place of the input topics.", default=None)
    field: str | None = setting("The name or number of one of the fields in `job_file`.", default=None)
    crs: str | None = setting(
        "Coordinate system of a `job_file` that states none: `EPSG:25832`, or `local` for metres.",
        default=None,
    )
    ab_line: str | None = setting(
        "The name of the guidance line in `job_file` to follow, or `none`.", default=None
    )
    depot_radius: float | None = setting(
        "Size of each depot that states none. The machine keeps off it.",
        METRES,
        (0, 500),
        default=None,
        unset="a point",
    )
    stock: str | None = setting(
        "The most that each depot can give, in the unit of `capacity`: `north=120, south=80`, or one number "
        "for each of them. It replaces what the field's file says.",
        default=None,
        placeholder="NAME=V",
    )
    water_buffer: float | None = setting(
        "Width of the strip that gets nothing along water that states none, and along obstacles that are "
        "called a ditch, a pond or the like.",
        METRES,
        (0, 1000),
        default=None,
        unset="no strip",
    )
    prescription: str | None = setting(
        "A map of rates: ISOXML task data, or polygons with a column of rates in any format that is read.",
        default=None,
        placeholder="FILE",
    )
    prescription_layer: str | None = setting(
        "The column, or the ISOXML task or product, in a prescription that has several.",
        default=None,
        placeholder="NAME",
    )
    prescription_unit: str | None = setting(
        "What the prescription's rates are in, such as `kg/ha`, `gal/ac` or `0.8 l/ha`; `%` of the machine's "
        "rate; or `machine` for its unit.",
        default=None,
        unset="what the file says",
        placeholder="UNIT",
    )
    start_pose: tuple[float, ...] | None = setting(
        "`[x, y, yaw]` or `[x, y]` in the plan's frame, in place of `start`.",
        between=_COORDINATE_RANGE,
        default=None,
    )
    end_pose: tuple[float, ...] | None = setting(
        "`[x, y, yaw]` or `[x, y]` in the plan's frame, in place of `end`.",
        between=_COORDINATE_RANGE,
        default=None,
    )
    datum: tuple[float, ...] | None = setting(
        "`[latitude, longitude]` of the frame's origin, in degrees.",
        between=_COORDINATE_RANGE,
        default=None,
        unset="the middle of the field in `job_file`",
    )
    frame_id: str | None = setting(
        "The plan's frame. Input in any other frame is refused.",
        default=None,
        unset="that of the input, or `map`",
    )
    path_spacing: float = setting(
        "Most distance between poses of `path` on a straight. It widens to keep those poses to 50,000.",
        METRES,
        (0.05, 1000),
        default=1.0,
    )
