"""The job as a world: flat ground, the field, solid obstacles, roads, depots, and the tractor."""

import math
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...datum import Datum
from ...errors import InputError
from ...geometry.ground import field_shape, polygons
from ...geometry.ways import road_width
from ...job import Depot, Job
from ...plan import Plan
from ...values import Pose, require_between
from .sdf import ORIGIN, Colour, Numbers, at, collision, element, leaf, shape, system, typed, visual
from .tractor import tractor

STEP = 0.02  # seconds; every step is also a /clock message that each node must read
APRON = 50.0  # metres of ground round everything
OBSTACLE_HEIGHT = 2.0
OUTLINE_TOLERANCE = 0.02  # metres
MAX_OUTLINE_VERTICES = 2_000  # Gazebo extrudes an outline in quadratic time

SOIL, CROP, GRAVEL = (0.45, 0.36, 0.25), (0.35, 0.55, 0.2), (0.6, 0.6, 0.58)
HEDGE, BLUE = (0.12, 0.25, 0.1), (0.1, 0.3, 0.8)


def world_sdf(
    plan: Plan, *, frame: str = "map", wheelbase: float | None = None, time_scale: float = 1.0
) -> str:
    """A world in the plan's coordinates, with a tractor at the plan's first pose.

    The tractor reports its pose in `frame`. `time_scale` is simulated seconds per real second.
    """
    require_between("time_scale", time_scale, 0.01, 1000, "give simulated seconds per real second")
    if not re.fullmatch(r"[!-~]+", frame):
        raise InputError(f"the frame {frame!r} cannot be simulated: name it in ASCII, without spaces")
    job = plan.job
    field = field_shape(job)
    roads = shapely.union_all([road.line.buffer(road_width(road, plan.machine) / 2) for road in job.roads])
    world = element(
        "world",
        typed("dart", element("physics", name="physics", max_step_size=STEP, real_time_factor=time_scale)),
        system("physics", "Physics"),
        system("scene-broadcaster", "SceneBroadcaster"),
        system("user-commands", "UserCommands"),
        *([system("navsat", "NavSat"), _origin(job.datum)] if job.datum else []),
        typed("directional", element("light", name="sun", direction=(-0.4, 0.2, -0.9))),
        _ground(plan),
        *_slabs("field", field, 0.02, CROP),
        *_slabs("road", roads, 0.03, GRAVEL),
        *_slabs("obstacle", _obstacles(job, field), OBSTACLE_HEIGHT, HEDGE, solid=True),
        *(_depot(number, depot) for number, depot in enumerate(job.depots, 1)),
        tractor(
            plan.machine,
            _first_pose(plan),
            frame=frame,
            gnss=bool(job.datum),
            wheelbase=wheelbase,
            hitch=math.radians(plan.options.start_hitch),
        ),
        name="farm",
    )
    root = element("sdf", world)
    root.set("version", "1.9")
    ElementTree.indent(root)
    return '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _first_pose(plan: Plan) -> Pose:
    if isinstance(plan.options.start, Pose):
        return plan.options.start
    for step in plan.steps:
        offsets = step.points - step.points[0]
        apart = offsets[np.hypot(*offsets.T) > 1e-3]
        if len(apart):
            east, north = -apart[0] if step.reverse else apart[0]
            return Pose(step.points[0, 0], step.points[0, 1], math.atan2(north, east))
    raise InputError("the plan has nothing to drive: simulate one with work in it")


def _origin(datum: Datum) -> Element:
    return element(
        "spherical_coordinates",
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=datum.latitude,
        longitude_deg=datum.longitude,
        elevation=0,
        heading_deg=0,
    )


def _ground(plan: Plan) -> Element:
    """A box, since DART cuts a plane off about a kilometre from its origin."""
    depots = np.reshape([(depot.x, depot.y) for depot in plan.job.depots], (-1, 2))
    points = np.vstack(
        [shapely.get_coordinates(plan.job.field), depots, *(step.points for step in plan.steps)]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    size = (*(high - low + 2 * APRON), 10.0)
    parts = [collision("ground", shape("box", size=size)), visual("ground", shape("box", size=size), SOIL)]
    east, north = (low + high) / 2
    return _fixture("ground", parts, at(east, north, -size[2] / 2))


def _obstacles(job: Job, field: BaseGeometry) -> BaseGeometry:
    """What the field encloses but leaves out, and the obstacles that reach over its edge."""
    enclosed = [Polygon(part.exterior) for part in polygons(field)]
    given = [part for obstacle in job.kept_off for part in polygons(shapely.make_valid(obstacle))]
    return shapely.union_all(enclosed + given).difference(field)


def _slabs(
    kind: str, area: BaseGeometry, height: float, colour: Colour, solid: bool = False
) -> list[Element]:
    models = []
    for number, polygon in enumerate(polygons(area), 1):
        if polygon.area < OUTLINE_TOLERANCE * polygon.length / 2:
            continue  # a sliver, which Gazebo cannot triangulate
        outline = _simplified(polygon)
        parts = [visual(kind, _extruded(outline, height), colour)]
        if solid:
            parts.append(collision(kind, _extruded(outline, height)))
        models.append(_fixture(f"{kind}_{number}", parts))
    return models


def _simplified(polygon: Polygon) -> BaseGeometry:
    for doublings in range(6):
        outline = polygon.simplify(OUTLINE_TOLERANCE * 2**doublings)
        if shapely.get_num_coordinates(outline) <= MAX_OUTLINE_VERTICES:
            break
    return outline


def _extruded(polygon: BaseGeometry, height: float) -> Element:
    """Gazebo takes a ring inside another for a hole."""
    rings = [
        element("polyline", *(leaf("point", point[:2]) for point in ring.coords[:-1]), height=height)
        for ring in shapely.get_rings(polygon)
    ]
    return element("geometry", *rings)


def _depot(number: int, depot: Depot) -> Element:
    """Only drawn, since the machine may stand on it. SDF gives `::` and the like in a name a meaning."""
    words = re.findall(r"[A-Za-z0-9]+", depot.name[:40])
    parts = [
        visual("pad", shape("cylinder", radius=2, length=0.08), BLUE),
        visual("post", shape("cylinder", radius=0.1, length=5), BLUE, at(z=2.5)),
    ]
    return _fixture("_".join([f"depot_{number}", *words]), parts, at(depot.x, depot.y))


def _fixture(name: str, parts: list[Element], pose: Numbers = ORIGIN) -> Element:
    return element("model", element("link", *parts, name="link"), name=name, static="true", pose=pose)
