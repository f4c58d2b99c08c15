"""The action `plan_route`, seen by a separate client over DDS."""

import pytest
from ros_harness import require_ros

require_ros()

import shapely
from action_client import Goals
from drawn_farm import HOME, geojson
from planner_client import ROBOT, Client, boundary, depots
from std_msgs.msg import Header

from field_route_planner import msg
from field_route_planner.action import PlanRoute
from field_route_planner.errors import AuditError, FieldTooSmallError
from field_route_planner.job import Depot, Job
from field_route_planner.nodes.support.convert import job_to_msg, plan_from_msg, plan_to_msg
from field_route_planner.nodes.support.plan_action import error_code
from field_route_planner.nodes.support.stamps import seconds
from field_route_planner.replanning import replan
from field_route_planner.summary import summarise

WEST = shapely.box(0, 0, 40, 50)


def field(width=100, height=50, datum=None):
    job = Job(shapely.box(0, 0, width, height), (Depot("lorry", 2, height / 2),), datum=datum)
    return job_to_msg(job, Header(frame_id="map"))


def test_a_goal_is_planned_and_a_bad_one_leaves_that_plan(ros, tmp_path):
    """Each kind of failure has its code. None of them is published, or changes what the planner holds."""
    client, goals = Client(ros, "/one"), Goals(ros, PlanRoute, "/one")
    ros.start("planner_node", namespace="/one", bearing=90, **ROBOT)
    goals.send().ends("MISSING_INPUT", "a field")
    result = goals.send(field=field()).ends()
    assert client.plan() == result.plan
    assert len(result.path.poses) > 100
    assert seconds(result.estimated_driving_time) == pytest.approx(
        summarise(plan_from_msg(result.plan)).seconds
    )

    named = [(shapely.box(x, 0, x + 60, 50), {"name": name}) for x, name in ((0, "west"), (100, "east"))]
    farm = str(geojson(tmp_path / "farm.geojson", *named, (shapely.Point(102, 25), {})))
    goals.send(field=field(4, 4)).ends("NO_ROUTE")
    goals.send(field=msg.Field(name="no outline")).ends("INVALID_INPUT", "the goal's field")
    goals.send(job_file="missing.kml").ends("INVALID_INPUT", "missing.kml")
    goals.send(job_file=farm).ends("INVALID_INPUT", "field_name")
    goals.send(job_file=farm, field=field()).ends("INVALID_INPUT", "only one")
    goals.send(field_name="east").ends("INVALID_INPUT", "give job_file")
    for same in ({}, {"field": field()}):
        assert goals.send(**same).ends().plan == result.plan
    assert len(client.plans) == 1

    other = goals.send(job_file=farm, field_name="east").ends()
    assert (other.plan.field.name, other.job_id != result.job_id) == ("east", True)
    ros.set_parameters("/one/planner_node", water_buffer=1.0, seed=3)
    assert client.plan(lambda plan: plan.id != other.plan.id).field.name == "east"


def test_a_canceled_goal_keeps_the_job_in_force(ros):
    """A replan that the tracker makes while a large field is planned is passed on once that goal is gone."""
    client, goals = Client(ros), Goals(ros, PlanRoute)
    active = ros.publisher(msg.Plan, "active_plan", latched=True)
    node = ros.start("planner_node", bearing=90, **ROBOT)
    first = goals.send(field=field()).ends()

    slow = goals.send(field=field(900, 700))
    ros.wait_for(lambda: slow.feedback and seconds(slow.feedback[-1].planning_time) > 0)
    revision = plan_to_msg(replan(plan_from_msg(first.plan), 300.0), first.plan.header, first.plan.id)
    active.publish(revision)
    slow.cancel()
    slow.ends("CANCELED")
    client.plan(lambda plan: plan.id == revision.id)
    assert all(plan.origin_id == first.plan.id for plan in client.plans)
    again = goals.send(field=field()).ends()
    assert (again.plan.id, again.job_id) == (revision.id, first.job_id)
    assert node.interrupt() == 0


def test_what_takes_a_goals_place(ros):
    """Another goal, other input, a parameter and Ctrl-C end it. Input that is only sent again does not."""
    client, goals = Client(ros), Goals(ros, PlanRoute)
    node = ros.start("planner_node", bearing=90, time_limit=3000, **ROBOT)
    client.boundary.publish(boundary())
    ros.diagnostic("planner_node", "Waiting for depots")
    first, second = goals.send(field=field()), goals.send(field=field(90))
    first.ends("PREEMPTED", "another goal")
    client.boundary.publish(boundary())
    ros.wait_for(lambda: len(second.feedback) > 2)
    assert not second.is_over
    client.depots.publish(depots((2, 25)))
    second.ends("PREEMPTED", "on a topic")

    # This goal interrupts the solve for the topics, which must be taken up again.
    ros.diagnostic("planner_node", "Planning")
    third = goals.send(field=field(80))
    ros.wait_for(lambda: third.feedback and third.feedback[-1].fraction > 0)
    third.cancel()
    third.ends("CANCELED")
    fourth = goals.send()
    ros.wait_for(lambda: fourth.feedback and fourth.feedback[-1].fraction > 0)
    ros.set_parameters("planner_node", seed=1)
    fourth.ends("PREEMPTED", "parameter")

    last = goals.send(field=field(70))
    ros.wait_for(lambda: last.feedback and seconds(last.feedback[-1].estimated_time_remaining) > 0)
    assert node.interrupt() == 0
    last.ends("SHUT_DOWN")
    assert not client.plans
    assert "Traceback" not in node.output


def test_a_prescription_is_laid_on_a_field_message_and_on_a_goal(ros, tmp_path):
    """Setting the same map again reads it afresh, and withdraws the plan only if it has changed."""
    path = geojson(tmp_path / "map.geojson", (WEST, {"l_ha": 400}))
    client, goals = Client(ros), Goals(ros, PlanRoute)
    topic = ros.publisher(msg.Field, "field", latched=True)
    topic.publish(field(datum=HOME))
    ros.start("planner_node", prescription=str(path), unit="m3", bearing=90, **ROBOT)
    assert [zone.rate for zone in plan_from_msg(client.plan()).job.zones] == [0.4]
    topic.publish(field(datum=HOME))
    ros.set_parameters("planner_node", prescription=str(path))
    assert goals.send().ends().plan == client.plans[0]
    assert len(client.plans) == 1

    goals.send(field=field()).ends("INVALID_INPUT", "its datum")
    result = goals.send(field=field(80, datum=HOME)).ends()
    assert [zone.rate for zone in plan_from_msg(result.plan).job.zones] == [0.4]
    assert any("leaves out" in warning for warning in result.warnings)

    geojson(path, (WEST, {"l_ha": 600}))
    ros.set_parameters("planner_node", prescription=str(path))
    client.plan(lambda plan: plan_from_msg(plan).job.zones[0].rate == 0.6)


def test_errors_that_no_input_provokes_have_their_codes():
    """The code goes by the kind of error, also for a kind that is derived from it."""
    errors = (AuditError(), FieldTooSmallError(), KeyError())
    result = PlanRoute.Result
    assert list(map(error_code, errors)) == [result.UNSAFE_ROUTE, result.NO_ROUTE, result.UNKNOWN]
