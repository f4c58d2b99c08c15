"""Plans as Plan, Path and marker messages."""

import dataclasses
import json
import math

import numpy as np
import pytest
from ros_harness import require_ros

require_ros()

from rclpy.serialization import deserialize_message, serialize_message
from shapely import LineString, MultiPolygon, box
from std_msgs.msg import Header

from field_route_planner import msg
from field_route_planner.datum import Datum
from field_route_planner.errors import InputError
from field_route_planner.formats.plan_file import plan_from_json, plan_to_json
from field_route_planner.job import Depot, Gate, Job, Road
from field_route_planner.machine import Machine
from field_route_planner.nodes.support.convert import plan_from_msg, plan_to_msg, same_job, withdrawn_plan
from field_route_planner.nodes.support.markers import plan_to_markers
from field_route_planner.nodes.support.route_path import MAX_STRAIGHT_POSES, plan_to_path, route_poses
from field_route_planner.options import Options
from field_route_planner.plan import Baseline, Kind, Plan, Step, StoredLane, StoredLanes, Uncovered

# 10 m east, a left half circle of radius 5, and 4 m backwards, which is east with the nose to the west.
ANGLES = np.linspace(0, math.pi, 33)
PLAN = Plan(
    Job(
        MultiPolygon([box(-5, -5, 30, 20).difference(box(20, 0, 22, 2)), box(40, 0, 50.1, 10)]),
        depots=(Depot("süd", 0, -4, 0), Depot("north", 1 / 3, 19)),
        obstacles=(box(25, 10, 26, 11),),
        gates=(Gate("lane", 30, 5),),
        roads=(Road(LineString([(30, 5), (40, 5)]), 4), Road(LineString([(0, 20), (0, 40)]))),
        guidance=(LineString([(0, 0), (10, 0)]),),
        name="two parts",
        datum=Datum(-33.5, 151.25),
        warnings=("from the reader",),
    ),
    Machine(width=4, turn_radius=4, capacity=1, rate=100, reverse=True),
    Options(start="süd", end=(14, 10, math.pi), objective="time", seed=2**60, bearing=90),
    (
        Step(Kind.STOP, [(0, 0)], depot="süd"),
        Step(Kind.WORK, [(0, 0), (10, 0)], headland=True),
        Step(Kind.TRAVEL, np.column_stack([10 + 5 * np.sin(ANGLES), 5 - 5 * np.cos(ANGLES)])),
        Step(Kind.TRAVEL, [(10, 10), (14, 10)], reverse=True),
    ),
    uncovered=(Uncovered(box(40, 0, 50.1, 10), "out of reach"),),
    baseline=Baseline(12.5, 60.0),
    tracks=((0.0, 0.0, 10.0, 0.0),),
    warnings=("from the planner",),
)


def test_a_plan_survives_the_wire():
    """Every field of a plan comes back exactly."""
    back = plan_from_msg(deserialize_message(serialize_message(plan_to_msg(PLAN)), msg.Plan))
    for field in dataclasses.fields(Plan):
        if field.name != "steps":
            assert getattr(back, field.name) == getattr(PLAN, field.name), field.name
    for got, sent in zip(back.steps, PLAN.steps, strict=True):
        np.testing.assert_equal(dataclasses.asdict(got), dataclasses.asdict(sent))


def test_rows_and_zones_travel_in_the_details():
    """The released Field message has no place for them, so the first release must refuse the plan."""
    job = dataclasses.replace(PLAN.job, no_work=[box(12, 12, 15, 15)], rows=[LineString([(0, 0), (10, 0)])])
    plan = dataclasses.replace(PLAN, job=job)
    message = deserialize_message(serialize_message(plan_to_msg(plan)), msg.Plan)
    assert (plan_from_msg(message).job, json.loads(message.details)["version"]) == (job, 2)
    assert {"no_work", "rows"} <= {marker.ns for marker in plan_to_markers(plan, Header()).markers}


def test_steps_carry_distance_and_level():
    """10 m at 4 m width and 100 per hectare take 0.4 from a tank of 1."""
    steps = plan_to_msg(PLAN).steps
    assert [step.tank_level for step in steps] == pytest.approx([1, 0.6, 0.6, 0.6])
    assert [step.distance for step in steps] == pytest.approx([0, 0, 10, 10 + 5 * math.pi], abs=0.01)


def test_the_id_follows_the_content():
    """The stamp does not count; the route, the machine and the frame do."""
    message, later = plan_to_msg(PLAN), Header(frame_id="map")
    later.stamp.sec = 99
    shorter = plan_to_msg(dataclasses.replace(PLAN, steps=PLAN.steps[:-1]))
    wider = plan_to_msg(dataclasses.replace(PLAN, machine=dataclasses.replace(PLAN.machine, width=5)))
    assert plan_to_msg(PLAN, later).id == message.id == message.origin_id
    assert len({message.id, shorter.id, wider.id, plan_to_msg(PLAN, Header(frame_id="odom")).id}) == 4
    assert same_job(message, shorter)
    assert not same_job(message, wider)


def test_withdrawn_is_no_plan():
    """A withdrawal carries its reason, and nothing to drive."""
    message = withdrawn_plan("the field has changed")
    assert (plan_from_msg(message), message.withdrawn_reason) == (None, "the field has changed")


@pytest.mark.parametrize("details", ["", "[]", "{}", '{"version": 2}', '{"version": 1}', "[" * 5000])
def test_damaged_details_are_refused(details):
    """No text in `details` gives anything but an InputError."""
    message = plan_to_msg(PLAN)
    message.details = details
    with pytest.raises(InputError, match="plan message cannot be used"):
        plan_from_msg(message)


def test_path_yaw_is_where_the_nose_points():
    """Yaw is the tangent on the curve, and stays west while the machine backs east."""
    poses = [item.pose for item in plan_to_path(PLAN, Header(), 1.0).poses]
    yaws = [2 * math.atan2(pose.orientation.z, pose.orientation.w) for pose in poses]
    assert [pose.position.x for pose in poses[:10] + poses[-5:]] == pytest.approx([*range(15)])
    assert np.abs(yaws) == pytest.approx([*[0] * 10, *ANGLES, *[math.pi] * 4], abs=0.006)


def test_a_very_long_path_is_thinned():
    """200 km at 0.05 m would be four million poses."""
    plan = dataclasses.replace(PLAN, steps=(Step(Kind.WORK, [(0, 0), (200_000, 0)]),))
    assert len(route_poses(plan, 0.05)) == MAX_STRAIGHT_POSES + 1


def test_markers_replace_the_old_ones_and_are_valid():
    """They begin by clearing, have ids of their own, name the places, and line lists come in pairs."""
    clear, *markers = plan_to_markers(PLAN, Header(frame_id="map")).markers
    lines = [marker for marker in markers if marker.type == marker.LINE_LIST]
    assert clear.action == clear.DELETEALL
    assert len({marker.id for marker in (clear, *markers)}) == len(markers) + 1
    assert [marker.text for marker in markers if marker.text] == ["süd", "north", "lane"]
    assert {marker.ns for marker in lines} == {"field", "roads", "uncovered", "work", "travel", "direction"}
    assert all(marker.points and len(marker.points) % 2 == 0 for marker in lines)
    (work,) = (marker for marker in lines if marker.ns == "work")
    assert [(point.x, point.y) for point in work.points] == [(0, 0), (10, 0)]


# What the first release put in the message for PLAN.
FIRST_ID = "d98e9428ac4a-e569a4ea75f6"
FIRST_DETAILS = """{"version": 1, "machine": {"width": 4, "turn_radius": 4, "vehicle_width": null,
"capacity": 1, "rate": 100, "reverse": true, "steering_reserve": 0.05, "work_speed": 2.5, "turn_speed": 1.5,
"travel_speed": 4.0, "refill_seconds": 300.0}, "options": {"headlands": null, "headland_order": "last",
"bearing": 90, "overlap": 0.0, "margin": 0.0, "start": "süd", "end": [14.0, 10.0, 3.141592653589793],
"start_level": null, "objective": "time", "seed": 1152921504606846976, "time_limit": null},
"uncovered": [["WKB", "out of reach"]], "baseline": {"idle_distance": 12.5, "seconds": 60.0},
"tracks": [[0.0, 0.0, 10.0, 0.0]], "warnings": ["from the planner"], "job_warnings": ["from the reader"]}
""".replace(
    "WKB",
    "01030000000100000005000000CDCCCCCCCC0C49400000000000000000CDCCCCCCCC0C4940000000000000244000000000000044"
    "40000000000000244000000000000044400000000000000000CDCCCCCCCC0C49400000000000000000",
)


def test_details_and_id_are_those_of_the_first_release():
    """So each release reads the other's. Lanes and closed depots only add members, and come back exactly."""
    lane = StoredLane("loop", 0, True, ((1 / 3, 0.0, 0.0, 10 * math.pi, 0.2),))
    lanes = StoredLanes((lane,), (), (), ((1.0, 2.0, 3.0),), ((0.0, -4.0),))
    message = plan_to_msg(dataclasses.replace(PLAN, lanes=lanes, closed_depots=("west",)))
    details, back = json.loads(message.details), plan_from_msg(message)
    del details["lanes"], details["closed_depots"]
    assert (message.id, details) == (FIRST_ID, json.loads(FIRST_DETAILS))
    assert (back.lanes, back.closed_depots) == (lanes, ("west",))
    message.details = FIRST_DETAILS
    assert plan_to_msg(plan_from_msg(message)).details == plan_to_msg(PLAN).details


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"idle_distance": 12.5', '"idle_distance": NaN'),
        ('"seconds": 60.0', '"seconds": "60"'),
        ("[[0.0, 0.0, 10.0, 0.0]]", "[[0.0, 0.0, 10.0]]"),
        ("[[0.0, 0.0, 10.0, 0.0]]", "[[0.0, 0.0, 10.0, Infinity]]"),
        ('["from the planner"]', '"from the planner"'),
        ('"out of reach"', "7"),
        ('version": 1', 'version": true'),
    ],
)
def test_the_message_and_the_file_refuse_the_same_damage(old, new):
    """Both are read by the same code."""
    message = plan_to_msg(PLAN)
    message.details = message.details.replace(old, new)
    with pytest.raises(InputError, match="plan message cannot be used"):
        plan_from_msg(message)
    with pytest.raises(InputError, match="damaged"):
        plan_from_json(plan_to_json(PLAN).replace(old, new))
