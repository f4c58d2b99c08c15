"""Turns the planner node's topics, parameters and goals into one checked task."""

import dataclasses
import re
from collections.abc import Callable
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from geometry_msgs.msg import PolygonStamped, PoseArray

from ...action import PlanRoute
from ...datum import Datum
from ...errors import InputError
from ...formats.places import pose_or_name
from ...formats.read.assemble import NO_PATTERN
from ...formats.read.farm import Farm
from ...formats.stocks import read_stocks, require_depots, with_stocks
from ...identity import digest, task_id
from ...job import MAX_EXTENT_M, Depot, Job, with_depot_radius
from ...machine import Machine
from ...msg import Field
from ...options import Options
from ...settings.declaration import given, missing_from
from ...task import Task
from ...values import Floats, Near, Pose
from .convert import job_from_msg

if TYPE_CHECKING:
    from ...formats.read.prescription import Prescription

DEFAULT_FRAME = "map"
FILE_PARAMETERS = ("job_file", "field", "crs", "ab_line", "water_buffer")
MAP_PARAMETERS = ("prescription", "prescription_layer", "prescription_unit", "crs")
FLOAT32_LIMIT_M = 2**17  # beyond it, float32 values are over a centimetre apart
MOST_SPAN_IN_DEGREES = 0.5  # a field in degrees is smaller than this, and one in metres is larger


class Incomplete(Exception):
    """Nothing is wrong, but something has yet to arrive."""


class FieldSource(StrEnum):
    """Where the present field came from, by the name that the user knows."""

    NONE = ""
    FILE = "job_file"
    BOUNDARY_TOPIC = "field_boundary"
    FIELD_TOPIC = "field"
    GOAL_FILE = "the goal's job_file"
    GOAL_FIELD = "the goal's field"

    @property
    def is_file(self) -> bool:
        return self in (FieldSource.FILE, FieldSource.GOAL_FILE)


class PrescriptionFile:
    """A map that is read when it is first needed. That may take long, so never use it in a callback."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.choices = [values[name] for name in MAP_PARAMETERS]

    @cached_property
    def _map(self) -> "Prescription":
        from ...formats.read.prescription import Prescription

        return Prescription(Path(self.choices[0]).expanduser(), *self.choices[1:])

    def laid_on(self, task: Task) -> Task:
        try:
            job = self._map.laid_on(task.job, task.machine)
        except InputError as error:
            raise InputError(_without_flags(str(error))) from error
        return dataclasses.replace(task, job=_reworded(job))


@dataclasses.dataclass(frozen=True)
class Draft:
    """A task in its frame, and the prescription that has yet to be laid on its field."""

    task: Task
    frame: str
    prescription: PrescriptionFile | None = None

    @cached_property
    def id(self) -> str:
        plain = task_id(self.task.job, self.task.machine, self.task.options, self.frame)
        return digest([plain, self.prescription.choices]) if self.prescription else plain

    def completed(self) -> "Draft":
        return Draft(self.prescription.laid_on(self.task), self.frame) if self.prescription else self


class Inputs:
    """The latest of each of the planner's inputs.

    The field is whichever came last of `job_file`, `field_boundary`, `field` and a goal. A field that cannot
    be used is kept as its error, so that the cause is reported again until a new field arrives. Depots from
    their own topic replace the field's, and are dropped when a new field brings its own.
    """

    def __init__(self) -> None:
        self._source = FieldSource.NONE
        self._job: Job | InputError | None = None
        self._frame = ""
        self._depots: PoseArray | None = None
        self._prescription: PrescriptionFile | None = None
        self._goal_file = ("", "")

    def is_like(self, other: "Inputs") -> bool:
        """Whether they hold the same, though it may have been sent again with a new stamp."""
        return self._content() == other._content()

    def hear_parameters(self, changed: set[str], get: Callable[[str], Any]) -> None:
        if changed & set(MAP_PARAMETERS):
            self._prescription = None  # it is read afresh
        if not changed & set(FILE_PARAMETERS):
            return
        path, field, *choices = map(get, FILE_PARAMETERS)
        if self._source == FieldSource.GOAL_FILE and not (path and changed & {"job_file", "field"}):
            self._set_goal_file(*choices)
        elif path:
            self._set(FieldSource.FILE, "", lambda: _file_job(path, field, *choices))
        elif self._source == FieldSource.FILE:
            self._source, self._job = FieldSource.NONE, None

    def set_goal(self, goal: PlanRoute.Goal, values: dict[str, Any]) -> None:
        """Raises InputError for a goal that contradicts itself."""
        path = goal.job_file or (values["job_file"] if goal.field_name else "")
        if goal.field != Field():
            if goal.job_file or goal.field_name:
                raise InputError("the goal has a field, and also job_file or field_name: give only one")
            self._set(FieldSource.GOAL_FIELD, goal.field.header.frame_id, lambda: _field_job(goal.field))
        elif path:
            self._goal_file = (path, goal.field_name)
            self._set_goal_file(*(values[name] for name in FILE_PARAMETERS[2:]))
        elif goal.field_name:
            raise InputError("the goal has a field_name but no file to find it in: give job_file too")

    def set_boundary(self, message: PolygonStamped) -> None:
        self._set(FieldSource.BOUNDARY_TOPIC, message.header.frame_id, lambda: _boundary_job(message))

    def set_field(self, message: Field) -> None:
        self._set(FieldSource.FIELD_TOPIC, message.header.frame_id, lambda: _field_job(message))

    def set_depots(self, message: PoseArray) -> None:
        self._depots = message

    def draft(self, values: dict[str, Any]) -> Draft:
        """What is to be planned, given the parameters' `values`. Raises Incomplete or InputError."""
        if isinstance(self._job, InputError):
            raise self._job.with_traceback(None)
        datum = datum_of(values["datum"])
        unset = [f"the parameter {name}" for name in missing_from(Machine, values)]
        machine = None if unset else Machine(**given(Machine, values))
        if self._job is None or machine is None:
            field = [] if self._job else ["a field (on field_boundary or field, or the parameter job_file)"]
            raise Incomplete(" and ".join(field + unset))
        frame = self._agreed_frame(values["frame_id"])
        job = self._with_depots(self._with_datum(self._job, datum), machine)
        job = with_depot_radius(job, values["depot_radius"])
        try:
            job = self._with_stocks(job, values)
        except InputError as error:
            raise InputError(_without_flags(str(error))) from error
        values = values | {name: _end(name, values, job) for name in ("start", "end")}
        if values["prescription"] and self._prescription is None:
            self._prescription = PrescriptionFile(values)
        return Draft(Task(job, machine, Options(**given(Options, values))), frame, self._prescription)

    def _content(self) -> tuple[Any, ...]:
        job = str(self._job) if isinstance(self._job, InputError) else self._job
        return (
            self._source,
            self._frame,
            job,
            self._depots and (self._depots.header.frame_id, self._depots.poses),
        )

    def _set_goal_file(self, *choices: Any) -> None:
        path, name = self._goal_file

        def read() -> Job:
            try:
                return _file_job(path, name or None, *choices)
            except InputError as error:
                raise InputError(re.sub(r"the parameter field\b", "field_name", str(error))) from error

        self._set(FieldSource.GOAL_FILE, "", read)

    def _set(self, source: FieldSource, frame: str, read: Callable[[], Job]) -> None:
        previous = self._job
        self._source, self._frame = source, frame
        try:
            self._job = read()
        except InputError as error:
            self._job = InputError(f"{source}: {error}")
        else:
            if self._job.depots and self._job != previous:
                self._depots = None  # they were sent for the previous field

    def _agreed_frame(self, parameter: str | None) -> str:
        frames = {
            "the parameter frame_id": parameter,
            self._source: DEFAULT_FRAME if self._source.is_file and not parameter else self._frame,
            "depots": self._depots.header.frame_id if self._depots and self._depots.poses else "",
        }
        named = [(source, frame) for source, frame in frames.items() if frame]
        if len({frame for _, frame in named}) > 1:
            listed = ", ".join(f"{frame!r} for {source}" for source, frame in named)
            raise InputError(f"the frames differ ({listed}): give all of the input in one frame")
        return named[0][1] if named else DEFAULT_FRAME

    def _with_datum(self, job: Job, datum: Datum | None) -> Job:
        if datum is None or datum == job.datum:
            return job
        if job.datum is None:
            return dataclasses.replace(job, datum=datum)
        if self._source.is_file:
            return _moved(job, job.datum, datum)
        raise InputError(
            f"field has the datum {job.datum.latitude}, {job.datum.longitude}, which is not the parameter "
            "datum: make them equal, or give only one"
        )

    def _with_stocks(self, job: Job, values: dict[str, Any]) -> Job:
        if values["water_buffer"] and not self._source.is_file:
            unused = "the parameter water_buffer was not used, as only a job_file can hold water"
            job = dataclasses.replace(job, warnings=(*job.warnings, unused))
        stocks = read_stocks(filter(None, [values["stock"]]))
        require_depots(stocks, (depot.name for depot in job.depots))
        return with_stocks(job, stocks)

    def _with_depots(self, job: Job, machine: Machine) -> Job:
        if self._depots is not None:
            job = dataclasses.replace(job, depots=_depots(self._depots, job.datum))
        elif machine.capacity is not None and self._source == FieldSource.BOUNDARY_TOPIC:
            raise Incomplete("depots, since the machine has a tank: publish them, or unset capacity")
        if machine.capacity is not None and not job.depots:
            raise InputError(
                "the machine has a tank but there is no depot: add one to the field, publish one on depots, "
                "or unset capacity"
            )
        return job


def datum_of(numbers: tuple[float, ...] | None) -> Datum | None:
    """Also takes robot_localization's form, whose third number is the yaw of the frame."""
    if numbers is None:
        return None
    if len(numbers) < 2 or numbers[2:] not in ((), (0.0,)):
        raise InputError(
            f"datum is {list(numbers)}: give [latitude, longitude] in degrees, with a yaw of 0 or none"
        )
    return Datum(*numbers[:2])


def _file_job(
    path: str, field: str | None, crs: str | None, ab_line: str | None, water_buffer: float | None
) -> Job:
    try:
        farm = Farm(Path(path).expanduser(), crs)
        entry = farm.pick(field)
        if ab_line and ab_line not in (choices := [*farm.patterns(entry), "none"]):
            raise InputError(
                f"there is no guidance line {ab_line!r}: set ab_line to one of {', '.join(choices)}"
            )
        job = farm.job(entry, NO_PATTERN if ab_line == "none" else ab_line, water_buffer)
    except InputError as error:
        raise InputError(_without_flags(str(error))) from error
    return _reworded(job)


def _reworded(job: Job) -> Job:
    return dataclasses.replace(job, warnings=tuple(map(_without_flags, job.warnings)))


def _without_flags(text: str) -> str:
    """Rewords a reader's message, which names command-line flags, to name the node's parameters."""
    flags = r"(?<!\S)--(field|crs|ab-line|margin|rate|unit|stock|water-buffer|prescription(-layer|-unit)?)\b"
    return re.sub(flags, lambda flag: f"the parameter {flag[1].replace('-', '_')}", text)


def _boundary_job(message: PolygonStamped) -> Job:
    points = np.array([(point.x, point.y) for point in message.polygon.points], dtype=float)
    if len(points) < 3:
        raise InputError(f"the polygon is empty or has too few points ({len(points)}): give three or more")
    if not np.isfinite(points).all():
        raise InputError("a coordinate is NaN or infinite: remove that point")
    if (largest := np.abs(points).max()) >= FLOAT32_LIMIT_M:
        step = np.spacing(np.float32(largest))
        raise InputError(
            f"a coordinate is {largest:,.0f} m, where float32 values are {step:.2g} m apart: "
            "use a frame with its origin near the field, or the float64 topic field"
        )
    return _in_metres(Job(shapely.Polygon(points)))


def _field_job(message: Field) -> Job:
    return _in_metres(job_from_msg(message))


def _in_metres(job: Job) -> Job:
    points = shapely.get_coordinates(job.field)
    if np.abs(points).max() <= 180 and (span := np.ptp(points, axis=0).max()) < MOST_SPAN_IN_DEGREES:
        raise InputError(
            f"the field is {span:.2g} across, so its coordinates look like degrees: give metres in a local "
            "frame, or put longitude and latitude in a job_file"
        )
    return job


def _depots(message: PoseArray, datum: Datum | None) -> tuple[Depot, ...]:
    depots = tuple(Depot(f"d{n}", p.position.x, p.position.y) for n, p in enumerate(message.poses, 1))
    if depots and _like_degrees(np.array([(depot.x, depot.y) for depot in depots]), datum):
        raise InputError("the positions on depots look like degrees: give metres in the field's frame")
    return depots


def _like_degrees(points: Floats, datum: Datum | None) -> bool:
    """Whether the points look like degrees. Taken for metres, such numbers often lie inside the field."""
    if datum and max(abs(datum.latitude), abs(datum.longitude)) > 1:
        lonlat = np.array([datum.longitude, datum.latitude])
        if min(np.abs(points - lonlat).max(), np.abs(points - lonlat[::-1]).max()) < 0.1:
            return True
    return bool(np.abs(points).max() <= 180 and 0 < np.ptp(points, axis=0).max() < 0.1)


def _end(name: str, values: dict[str, Any], job: Job) -> Pose | Near | str | None:
    text, numbers = values[name], values[f"{name}_pose"]
    if text and numbers:
        raise InputError(f"both {name} and {name}_pose are set: unset one of them")
    if numbers and len(numbers) not in (2, 3):
        raise InputError(f"{name}_pose is {list(numbers)}: give [x, y, yaw] in metres and radians, or [x, y]")
    if numbers:
        return Pose(*numbers) if len(numbers) == 3 else Near(*numbers)
    return pose_or_name(text, job) if text else None


def _moved(job: Job, old: Datum, new: Datum) -> Job:
    """The same places on Earth, in metres from another origin."""

    def move(points: Floats) -> Floats:
        return new.to_local(old.to_lonlat(points))

    def moved(place: Any) -> Any:
        x, y = move(np.array([place.x, place.y])).tolist()
        return dataclasses.replace(place, x=x, y=y)

    if not np.hypot(*move(np.zeros(2))) <= MAX_EXTENT_M:
        raise InputError(
            f"the parameter datum is over {MAX_EXTENT_M / 1000:.0f} km from the field, which lies at "
            f"{old.latitude:.5f}, {old.longitude:.5f}: give a point near it, latitude first"
        )
    return dataclasses.replace(
        job,
        datum=new,
        field=shapely.transform(job.field, move),
        obstacles=tuple(shapely.transform(obstacle, move) for obstacle in job.obstacles),
        guidance=tuple(shapely.transform(line, move) for line in job.guidance),
        rows=tuple(shapely.transform(row, move) for row in job.rows),
        no_work=tuple(shapely.transform(zone, move) for zone in job.no_work),
        zones=tuple(dataclasses.replace(z, shape=shapely.transform(z.shape, move)) for z in job.zones),
        water=tuple(dataclasses.replace(w, shape=shapely.transform(w.shape, move)) for w in job.water),
        roads=tuple(dataclasses.replace(road, line=shapely.transform(road.line, move)) for road in job.roads),
        depots=tuple(
            dataclasses.replace(moved(depot), outline=shapely.transform(depot.outline, move))
            for depot in job.depots
        ),
        gates=tuple(map(moved, job.gates)),
    )
