"""The generated world, read as XML and by libsdformat, the parser that Gazebo uses."""

import dataclasses
import math
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
import yaml
from shapely import LineString, MultiPolygon, Point, Polygon, box

from field_route_planner.datum import Datum
from field_route_planner.errors import InputError
from field_route_planner.job import Depot, Job, Road
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Plan, Step
from field_route_planner.simulation.gazebo import bridge_yaml, world_sdf

TANKER = Machine(width=12, turn_radius=9)
POND = box(40, 40, 50, 60)
FARM = Job(
    field=box(0, 0, 200, 100).difference(POND),
    obstacles=(box(190, 20, 210, 30),),
    depots=(Depot("North yard", 20, 95),),
    roads=(Road(LineString([(0, 50), (-80, 50)]), 6),),
    datum=Datum(56.123456789, 9.87654321),
)
STEPS = (Step(Kind.STOP, [(20, 90)], depot="North yard"), Step(Kind.WORK, [(20, 90), (50, 60)]))
AWKWARD_NAMES = ["</model><plugin/>", "a::b", "a b", "__root__", "world", "\x00\x1b", "Двор", "", "x" * 5000]
JOBS = {
    "farm": FARM,
    "no datum": Job(box(0, 0, 50, 50)),
    "bow tie": Job(Polygon([(0, 0), (50, 50), (50, 0), (0, 50)])),
    "two parts": Job(MultiPolygon([box(0, 0, 50, 50), box(60, 0, 90, 50)])),
    "names": Job(box(0, 0, 50, 50), [Depot(name, 1, 2) for name in AWKWARD_NAMES], name="]]>&<"),
}


def plan_of(job=FARM, machine=TANKER, steps=STEPS, **options):
    return Plan(job, machine, Options(**options), steps)


def world_of(*args, **keywords):
    return ElementTree.fromstring(world_sdf(plan_of(*args, **keywords))).find("world")


def numbers(parent, path):
    return [float(word) for word in parent.find(path).text.split()]


def outline(part):
    shell, *holes = [[numbers(point, ".") for point in ring.iter("point")] for ring in part.iter("polyline")]
    return Polygon(shell, holes)


@pytest.fixture(scope="module")
def libsdformat(tmp_path_factory):
    """Runs the real parser on a text: Harmonic's version where that is installed, or else the system's."""
    compiler = shutil.which("c++")
    if not compiler or not shutil.which("pkg-config"):
        pytest.skip("checking SDF needs a C++ compiler and pkg-config")
    for name in ("sdformat14", "sdformat15", "sdformat13", "sdformat12"):
        found = subprocess.run(["pkg-config", "--cflags", "--libs", name], capture_output=True, text=True)
        if found.returncode == 0:
            break
    else:
        pytest.skip("libsdformat is absent: apt-get install libsdformat-dev")
    folder = tmp_path_factory.mktemp("sdf")
    source = Path(__file__).with_name("read_sdf.cpp")
    subprocess.run([compiler, "-std=c++17", source, "-o", folder / "read", *found.stdout.split()], check=True)

    def read(text):
        # The one element from outside the specification: Harmonic's sensors read it.
        (folder / "world.sdf").write_text(text.replace("<gz_frame_id>base_link</gz_frame_id>", ""))
        return subprocess.run([folder / "read", folder / "world.sdf"], capture_output=True, text=True)

    return read


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_libsdformat_accepts_the_world(libsdformat, job):
    """The real parser finds no error and no unknown element, whatever the outline and the names."""
    result = libsdformat(world_sdf(plan_of(job)))
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.count("depot_") == len(job.depots)


def test_libsdformat_reads_the_places_back(libsdformat):
    """Tractor, depot and datum are where the plan has them."""
    lines = map(str.split, libsdformat(world_sdf(plan_of())).stdout.splitlines())
    places = {name: [float(value) for value in values] for name, *values in lines}
    assert places["tractor"] == pytest.approx([20, 90, -math.pi / 4])
    assert places["depot_1_North_yard"] == [20, 95, 0]
    assert places["datum"] == pytest.approx([56.123456789, 9.87654321, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("old", "new"), [("<parent>base_link<", "<parent>lost<"), ("max_step_size>", "maximum_step>")]
)
def test_libsdformat_refuses_a_spoiled_world(libsdformat, old, new):
    """The check can fail: a joint without its link is an error, and so is a misspelled element."""
    result = libsdformat(world_sdf(plan_of()).replace(old, new))
    assert result.returncode == 1
    assert "lost" in result.stderr or "maximum_step" in result.stderr


def test_a_name_adds_nothing_to_the_world():
    """Markup in a name makes no element."""
    plain = dataclasses.replace(
        JOBS["names"], depots=[Depot(str(n), 1, 2) for n in range(len(AWKWARD_NAMES))]
    )
    assert [e.tag for e in world_of(JOBS["names"]).iter()] == [e.tag for e in world_of(plain).iter()]


def test_holes_and_obstacles_are_solid_and_nothing_else_is():
    """The tractor can hit the pond and the obstacle on the edge, but not the crop, a road or a depot."""
    models = {model.get("name"): model for model in world_of().findall("model")}
    solid = {name for name, model in models.items() if model.find(".//collision") is not None}
    assert solid == {"ground", "obstacle_1", "obstacle_2", "tractor"}
    obstacles = shapely.union_all([outline(models[f"obstacle_{n}"].find(".//collision")) for n in (1, 2)])
    assert obstacles.equals(POND.union(FARM.obstacles[0]))
    assert outline(models["field_1"]).equals(FARM.field.difference(obstacles))
    assert outline(models["road_1"]).contains(FARM.roads[0].line)


def test_an_island_in_a_hole_is_not_buried():
    """A part of the field that lies within another's hole stays free to drive on."""
    island = box(40, 40, 60, 60)
    job = Job(MultiPolygon([box(0, 0, 100, 100).difference(box(20, 20, 80, 80)), island]))
    moat = outline(world_of(job).find("model[@name='obstacle_1']//collision"))
    assert moat.equals(box(20, 20, 80, 80).difference(island))


def test_the_ground_lies_under_a_far_depot():
    """Ground reaches wherever the route goes, with its top at height 0."""
    ground = world_of(steps=(Step(Kind.TRAVEL, [(0, 0), (-3000, 4000)]),)).find("model[@name='ground']")
    centre, size = np.array(numbers(ground, "pose")[:3]), np.array(numbers(ground, ".//collision//size"))
    assert centre[2] + size[2] / 2 == 0
    assert box(*(centre - size / 2)[:2], *(centre + size / 2)[:2]).contains(box(-3010, -10, 210, 4010))


def test_a_surveyed_outline_is_thinned():
    """Forty thousand vertices, which Gazebo would take minutes to extrude, become a few hundred."""
    field = Point(0, 0).buffer(500, quad_segs=10_000)
    drawn = outline(world_of(Job(field)).find("model[@name='field_1']"))
    assert len(drawn.exterior.coords) < 1000
    assert 500 - drawn.exterior.distance(Point(0, 0)) <= 0.02


@pytest.mark.parametrize(
    "machine", [TANKER, Machine(width=3, vehicle_width=1.5, turn_radius=2.5), Machine(width=2, turn_radius=1)]
)
def test_the_tractor_has_the_machines_width_and_turning_circle(machine):
    """By the steering plugin's own formula the tightest radius is the machine's, and the joints allow it."""
    tractor = world_of(machine=machine).find("model[@name='tractor']")
    drive = tractor.find("plugin[@name='gz::sim::systems::AckermannSteering']")
    wheelbase, limit, track, radius = (
        numbers(drive, name)[0] for name in ("wheel_base", "steering_limit", "kingpin_width", "wheel_radius")
    )
    assert wheelbase / math.sin(limit) == pytest.approx(machine.turn_radius)
    assert numbers(tractor, "link[@name='front_left_wheel']/pose")[:3] == [wheelbase, track / 2, radius]
    assert numbers(tractor, "link[@name='rear_right_wheel']/pose")[:3] == [0, -track / 2, radius]
    assert track + 2 * radius == pytest.approx(machine.body_width)
    inner = math.atan(wheelbase / (machine.turn_radius - track / 2))
    assert numbers(tractor, "joint[@name='left_kingpin']//upper")[0] > inner
    joints = {joint.get("name") for joint in tractor.iter("joint")}
    assert len({part.text for part in drive if part.tag.endswith("_joint")} & joints) == 4


def test_a_tractor_that_begins_by_backing_faces_the_other_way():
    """The first pose is the vehicle's heading, not the direction of travel."""
    steps = (Step(Kind.TRAVEL, [(5, 5), (5, 5), (5, 9)], reverse=True),)
    assert numbers(world_of(steps=steps), "model[@name='tractor']/pose") == pytest.approx(
        [5, 5, 0, 0, 0, -math.pi / 2]
    )


def test_no_datum_means_no_gnss():
    """A field in local metres gets no receiver, which would report a place in the Atlantic."""
    assert world_of().find(".//sensor[@type='navsat']") is not None
    assert world_of(JOBS["no datum"]).find(".//sensor") is None


@pytest.mark.parametrize(("stamped", "twist"), [(False, "Twist"), (True, "TwistStamped")])
def test_the_bridge_joins_topics_that_the_world_has(stamped, twist):
    """Every bridged topic but the clock is named in the world, and only commands flow into Gazebo."""
    entries = {entry["ros_topic_name"]: entry for entry in yaml.safe_load(bridge_yaml(stamped=stamped))}
    named = {part.text for part in world_of().iter() if part.tag.endswith("topic")}
    assert {entry["gz_topic_name"] for entry in entries.values()} == named | {"/clock"}
    assert [name for name, entry in entries.items() if entry["direction"] != "GZ_TO_ROS"] == ["cmd_vel"]
    assert entries["cmd_vel"]["ros_type_name"] == f"geometry_msgs/msg/{twist}"


@pytest.mark.parametrize(
    ("plan", "keywords", "words"),
    [
        (plan_of(machine=Machine(width=2, turn_radius=0.05)), {}, "turn_radius of 1 m or more"),
        (plan_of(), {"wheelbase": 10}, "wheelbase is 10"),
        (plan_of(), {"time_scale": math.nan}, "time_scale is nan"),
        (plan_of(), {"frame": "a\x00b"}, "frame"),
        (plan_of(steps=STEPS[:1]), {}, "nothing to drive"),
    ],
)
def test_what_cannot_be_simulated_is_refused(plan, keywords, words):
    """The error names the value to change."""
    with pytest.raises(InputError, match=words):
        world_sdf(plan, **keywords)
