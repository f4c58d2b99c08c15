"""The planner node as a process, seen by a separate client over DDS."""

import dataclasses

import numpy as np
import pytest
from ros_harness import require_ros, share

require_ros()

from geometry_msgs.msg import PolygonStamped, PoseArray
from nav_msgs.msg import Path
from planner_client import RECTANGLE, ROBOT, Client, boundary, depots
from rcl_interfaces.srv import DescribeParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix
from shapely import LineString, Polygon, box
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from field_route_planner import msg
from field_route_planner.datum import Datum
from field_route_planner.formats.read import load_job
from field_route_planner.job import Depot, Job
from field_route_planner.machine import Machine
from field_route_planner.nodes.support.convert import job_to_msg, plan_from_msg, plan_to_msg
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Step
from field_route_planner.replanning import replan
from field_route_planner.report.page import write_page

WIDER = [(0, 0), (100, 0), (100, 70), (0, 70)]


def height(plan):
    return max(plan.field.parts[0].outline.y)


def test_latched_input_is_planned_and_published(ros):
    """Input latched before the node starts gives a plan, a path and markers, also to late subscribers."""
    client = Client(ros, "/tractor")
    client.boundary.publish(boundary(frame="farm"))
    client.depots.publish(depots((2, 25), frame="farm"))
    node = ros.start("planner_node", namespace="/tractor", **ROBOT)
    plan = client.plan()
    paths = ros.listen(Path, "/tractor/path", latched=True)
    markers = ros.listen(MarkerArray, "/tractor/markers", latched=True)
    ros.wait_for(lambda: paths and markers)

    stops = [step.depot for step in plan.steps if step.kind == msg.Step.STOP]
    assert len(stops) >= 3
    assert set(stops) == {"d1"}
    points = np.array([(pose.pose.position.x, pose.pose.position.y) for pose in paths[0].poses])
    assert np.hypot(*np.diff(points, axis=0).T).sum() == pytest.approx(plan.steps[-1].distance, abs=0.01)
    assert {item.header.frame_id for item in (plan, paths[0], *markers[0].markers)} == {"farm"}
    assert {"field", "depots", "work", "travel"} <= {marker.ns for marker in markers[0].markers}
    assert ros.diagnostic("/tractor/planner_node", f"Planned field: {len(stops) - 1} trip").level == b"\0"
    assert node.interrupt() == 0
    assert "Traceback" not in node.output


def test_volatile_input_in_the_other_order(ros):
    """The node says what it waits for, and hears volatile and best-effort publishers, depots first."""
    plans = ros.listen(msg.Plan, "plan", latched=True)
    ros.start("planner_node", **ROBOT)
    ros.diagnostic("planner_node", "Waiting for a field")
    depots_out = ros.publisher(PoseArray, "depots")
    boundary_out = ros.node.create_publisher(PolygonStamped, "field_boundary", qos_profile_sensor_data)

    def send():
        depots_out.publish(depots((2, 25)))
        boundary_out.publish(boundary())

    ros.node.create_timer(0.05, send)
    ros.wait_for(lambda: plans)
    ros.spin(0.5)
    assert [bool(plan.steps) for plan in plans] == [True], "input sent again must not replan"


def test_new_input_withdraws_the_plan_and_supersedes_a_solve(ros):
    """The old plan goes at once, the node answers while it solves, and only the last request is published."""
    client = Client(ros)
    paths, markers = ros.listen(Path, "path", latched=True), ros.listen(MarkerArray, "markers", latched=True)
    ros.start("planner_node", **ROBOT)
    client.boundary.publish(boundary())
    ros.diagnostic("planner_node", "Waiting for depots")
    client.depots.publish(depots((2, 25)))
    client.plan()

    assert ros.set_parameters("planner_node", time_limit=3000).successful
    ros.wait_for(lambda: paths and markers and not client.plans[-1].steps and not paths[-1].poses)
    ros.wait_for(lambda: [marker.action for marker in markers[-1].markers] == [Marker.DELETEALL])
    client.plans.clear()
    client.boundary.publish(boundary(WIDER))
    ros.spin(0.5)
    assert ros.set_parameters("planner_node", time_limit="", margin=0.5).successful
    assert plan_from_msg(client.plan(lambda plan: height(plan) == 70)).options == Options(margin=0.5)
    assert all(plan_from_msg(plan).options.time_limit is None for plan in client.plans if plan.steps)


def test_ctrl_c_during_a_long_solve(ros):
    """Ctrl-C does not wait for the time limit."""
    job = share("examples", "case_study.geojson")
    node = ros.start(
        "planner_node", params_file=share("config", "tanker.yaml"), job_file=job, time_limit=3000
    )
    ros.diagnostic("planner_node", "Planning")
    assert node.interrupt() == 0
    assert "Traceback" not in node.output


def test_field_topic_keeps_holes_names_and_float64(ros):
    """A field at UTM-sized coordinates, which float32 cannot carry, arrives whole."""
    x, y = 500_000.123, 6_200_000.456
    field = Polygon(box(x, y, x + 100, y + 80).exterior, [box(x + 45, y + 35, x + 55, y + 45).exterior])
    job = Job(field, (Depot("north gate", x + 50, y + 78, 60),), name="Long Acre")
    client = Client(ros)
    publisher = ros.publisher(msg.Field, "field", latched=True)
    publisher.publish(job_to_msg(job, Header(frame_id="utm")))
    ros.start("planner_node", **ROBOT)
    assert plan_from_msg(client.plan()).job == job


def test_datum_is_published_and_moves_a_job_file(ros):
    """The datum is the file's own until the parameter is set, and the depots keep their place on Earth."""
    file = share("examples", "case_study.geojson")
    client, fixes = Client(ros), ros.listen(NavSatFix, "datum", latched=True)
    ros.start("planner_node", params_file=share("config", "tanker.yaml"), job_file=file, bearing=15)
    own = load_job(file).datum
    ros.wait_for(lambda: fixes)
    assert (fixes[0].latitude, fixes[0].longitude) == (own.latitude, own.longitude)

    assert ros.set_parameters("planner_node", datum=[56.6, 10.22, 0.0]).successful
    job = plan_from_msg(client.plan(lambda plan: plan.field.datum_latitude == 56.6)).job
    ros.wait_for(lambda: (fixes[-1].latitude, fixes[-1].longitude) == (56.6, 10.22))
    depot = Datum(56.6, 10.22).to_lonlat([job.depots[0].x, job.depots[0].y])
    assert depot == pytest.approx([10.22716028, 56.60127983], abs=1e-8)

    ros.set_parameters("planner_node", datum=[10.22, 56.6])
    client.refusal("latitude first")


def test_every_field_of_machine_and_options_is_a_parameter(ros):
    """Each has a description, numbers have a range, and values reach the plan."""
    names = [field.name for kind in (Machine, Options) for field in dataclasses.fields(kind)]
    client = Client(ros)
    client.boundary.publish(boundary())
    chosen = {"headlands": 2, "headland_order": "first", "bearing": 90, "overlap": 0.25, "seed": 7}
    ros.start("planner_node", width=5, turn_radius=2.5, reverse=True, start_pose=[20, 7, 0], **chosen)
    plan = plan_from_msg(client.plan())
    assert plan.machine == Machine(width=5, turn_radius=2.5, reverse=True)
    assert plan.options == Options(start=(20, 7, 0), **chosen)

    request = DescribeParameters.Request(names=names)
    described = ros.call(DescribeParameters, "planner_node/describe_parameters", request).descriptors
    assert [item.name for item in described if item.description] == names
    unranged = {item.name for item in described if not (item.floating_point_range or item.integer_range)}
    choices = {"headland_order", "objective", "layout", "pattern", "lap_direction", "unit"}
    assert unranged == {"reverse", "tramlines", "partial", "start", "end", "side_headlands", *choices}


def test_a_drivers_choices_reach_the_plan(ros):
    """A start on the boundary with no heading, a pattern with its costs, and the load on the soil."""
    client = Client(ros)
    client.boundary.publish(boundary())
    chosen = {"pattern": "skip-row", "lap_direction": "clockwise"}
    ros.start("planner_node", width=5, turn_radius=2.5, empty_mass=2, start_pose=[20, 0], **chosen)
    plan = plan_from_msg(client.plan())
    assert plan.options == Options(start=(20, 0), **chosen)
    assert np.hypot(*(plan.steps[0].points[0] - (20, 0))) < 2
    assert len(plan.baseline.patterns) == 4
    values = {pair.key: pair.value for pair in ros.diagnostic("planner_node", "Planned").values}
    assert float(values["tonne_km"]) == pytest.approx(2 * plan.distances[-1] / 1000, abs=0.01)


def test_unworked_ground_and_undriven_lines_are_warnings(ros):
    """Three lines cover little of the field, and a fourth lies outside it. The operator is told of both, on
    /diagnostics and in the report of the published plan."""
    lines = [LineString([(x, 12), (x, 48)]) for x in (20, 25, 30, 140)]
    client = Client(ros)
    field = ros.publisher(msg.Field, "field", latched=True)
    field.publish(job_to_msg(Job(box(0, 0, 100, 60), guidance=lines), Header(frame_id="map")))
    ros.start("planner_node", width=5, turn_radius=2.5)
    plan, status = plan_from_msg(client.plan()), ros.diagnostic("planner_node", "Planned")
    assert status.level == status.WARN
    listed = write_page(plan).partition('<ul class="warnings">')[2].partition("</ul>")[0]
    for words in ("1 of the 4 guidance lines are not driven", "% of the ground is worked"):
        assert words in status.message
        assert words in listed


def test_replan_is_relayed_and_survives_a_restart(ros):
    """After a kill, the planner goes back to the tracker's revision, and never withdraws the plan."""
    client = Client(ros)
    active = ros.publisher(msg.Plan, "active_plan", latched=True)
    client.boundary.publish(boundary(RECTANGLE))
    client.depots.publish(depots((2, 25)))
    node = ros.start("planner_node", **ROBOT)
    first = client.plan()
    revision = plan_to_msg(replan(plan_from_msg(first), 300.0), first.header, first.id)
    active.publish(revision)
    client.plan(lambda plan: plan.id == revision.id)

    node.kill()
    client.plans.clear()
    ros.start("planner_node", **ROBOT)
    client.plan(lambda plan: plan.id == revision.id)
    assert {plan.origin_id for plan in client.plans} == {first.id}

    unsafe = dataclasses.replace(plan_from_msg(first), steps=(Step(Kind.TRAVEL, [(50, 25), (50, 500)]),))
    active.publish(plan_to_msg(unsafe, first.header, first.id))
    ros.diagnostic("planner_node", "is not passed on")
    assert client.plans[-1].id == revision.id
