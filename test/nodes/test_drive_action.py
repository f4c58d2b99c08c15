"""The action `drive_route` over DDS. test_drive_goal.py has the rules one by one, without ROS."""

import ast
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from drawn_plans import planned, tracks
from ros_harness import require_ros

require_ros()

import shapely
from action_client import Goals
from drawn_farm import geojson
from driving_rig import Rig, odometry
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from field_route_planner import msg
from field_route_planner.action import DriveRoute, PlanRoute
from field_route_planner.execution.control.goal import Ending
from field_route_planner.nodes.support.convert import job_id_of, plan_to_msg
from field_route_planner.nodes.support.stamps import seconds

EXAMPLE = Path(__file__).parents[2] / "examples" / "drive_job.py"
MACHINE = {"width": 3, "vehicle_width": 1.5, "turn_radius": 2.5, "capacity": 0.02, "rate": 0.8}


def test_an_outside_client_plans_drives_cancels_and_finishes(ros):
    """The example is the client, in a process and a namespace of its own. Nothing else starts the machine."""
    imported = {
        name.removeprefix("field_route_planner.").partition(".")[0]
        for node in ast.walk(ast.parse(EXAMPLE.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names])
    }
    assert imported - sys.stdlib_module_names == {"rclpy", "action"}
    job = geojson(ros.folder / "job.geojson", (shapely.box(0, 0, 24, 15), {}), (shapely.Point(0, 8), {}))
    progress = ros.listen(msg.Progress, "/one/progress")
    states = ros.listen(msg.FollowerState, "/one/follower_state")
    truth = ros.listen(Odometry, "/one/ground_truth")
    shared = {"namespace": "/one", "use_sim_time": True}
    nodes = [
        ros.start("planner_node", refill_seconds=5.0, **shared, **MACHINE),
        ros.start("tracker_node", **shared),
        ros.start("follower_node", goal_timeout=60, **shared),
        ros.start("simulator_node", namespace="/one", time_scale=1000.0, step=0.1, fill_seconds=2.0),
    ]
    client = ros.run(sys.executable, EXAMPLE, job, "--break-at", 0.2, "--ros-args", "-r", "__ns:=/one")
    while client.alive:  # fails if a minute passes without progress
        before = progress[-1].fraction if progress else 0
        ros.wait_for(lambda: not client.alive or (progress and progress[-1].fraction > before))  # noqa: B023

    output = client.output
    assert client.popen.returncode == 0, output
    assert re.search(r"(?s)Planned job.*Canceled at [2-9]\d%.*Finished", output)
    assert "refilling at" in output
    ros.wait_for(lambda: progress[-1].state == msg.Progress.FINISHED)
    assert f"Planned job {progress[-1].job_id}" in output
    assert progress[-1].area_done > 0.85 * 24 * 15
    assert progress[-1].area_missed < 3 * 3, "only the way to brake is lost"
    left = [int(found) for found in re.findall(r"m +(\d+) s", output) if int(found)]
    assert left[0] == pytest.approx(int(re.search(r"about (\d+) s", output)[1]), rel=0.05)
    assert left[-1] < 0.2 * left[0]

    canceled = [seconds(state.header.stamp) for state in states if "canceled" in state.reason]
    assert (
        min(
            abs(o.twist.twist.linear.x)
            for o in truth
            if canceled[0] <= seconds(o.header.stamp) <= canceled[-1]
        )
        == 0
    )
    assert not any(
        p.implement_on for p in progress if canceled[0] + 0.25 < seconds(p.header.stamp) <= canceled[-1]
    )
    assert [node.interrupt() for node in nodes] == [0, 0, 0, 0]
    assert not any("Traceback" in node.output for node in nodes)


def test_each_way_for_a_goal_to_end_on_the_move(ros):
    """With `autostart`, which must not undo any of them. After each, a new goal goes on from there."""
    rig, goals = Rig(ros, tracks(), period=0.1, autostart=True, goal_timeout=60), Goals(ros, DriveRoute)
    estop = ros.publisher(Bool, "estop", latched=True)
    job = job_id_of(plan_to_msg(rig.index.plan))

    def set_off():
        goal, here = goals.send(job_id=job), rig.distance
        rig.drive_until(lambda: rig.working and rig.distance > here + 0.3)
        return goal

    def stands_after(goal, code):
        rig.drive_until(lambda: goal.is_over)
        result = goal.ends(code)
        assert rig.wait(0.5) == 0
        assert not rig.implement[-1].data
        assert result.progress.distance == pytest.approx(rig.distance, abs=0.01)
        return result

    first = set_off()
    # The tracker takes a field that lies a millimetre off for the same, and keeps the id that the job has.
    plan = rig.index.plan
    moved = plan_to_msg(
        replace(plan, job=replace(plan.job, field=plan.job.field.buffer(1e-3, join_style="mitre")))
    )
    rig.drive_until(lambda: rig.distance > 1.5)
    rig.plan_out.publish(moved)
    assert job_id_of(moved) != job
    goal = goals.send(job_id=job_id_of(moved))
    first.ends("PREEMPTED")
    rig.until(lambda: goal.feedback and not goal.feedback[-1].reason, rig.here)
    rig.drive_until(lambda: rig.working)
    assert rig.progress[-1].job_id == job

    first, goal = goal, goals.send()
    first.ends("PREEMPTED")
    assert rig.start().success
    rig.step()
    assert rig.working
    rig.until(lambda: goal.feedback and goal.feedback[-1].distance_remaining, rig.here)
    assert goal.feedback[-1].distance_remaining == pytest.approx(rig.index.length - rig.distance, abs=0.5)
    goal.cancel()
    assert stands_after(goal, "CANCELED").progress.area_done > 0

    goal = set_off()
    ros.call(Trigger, "pause")
    stands_after(goal, "PAUSED")

    goal = set_off()
    estop.publish(Bool(data=True))
    rig.until(lambda: rig.speed == 0 and "emergency" in rig.progress[-1].message, rig.here)
    stands_after(goal, "EMERGENCY_STOP")
    estop.publish(Bool(data=False))
    rig.drive_until(lambda: "was pressed: call start" in rig.reason)

    goal = set_off()
    ros.set_parameters("follower_node", goal_timeout=1)
    wrong = goals.send(job_id="another")
    goal.ends("PREEMPTED")
    rig.until(lambda: rig.speed == 0, rig.here)
    assert job in stands_after(wrong, "WRONG_JOB").error_msg

    ros.set_parameters("follower_node", goal_timeout=60)
    goal = set_off()
    assert rig.follower.interrupt() == 0
    goal.ends("SHUT_DOWN")
    ros.wait_for(lambda: rig.speed == 0 and not rig.implement[-1].data)
    assert "Traceback" not in rig.follower.output


def test_approach_and_a_tracker_that_dies(ros):
    """The machine stands in the middle of the field. Only `approach` has a way planned from there."""
    rig, goals = Rig(ros, planned(), period=0.1, goal_timeout=60), Goals(ros, DriveRoute)

    def aside():
        return odometry(30, 20, 0.3, rig.now)

    def drive_until(condition):
        ros.wait_for(lambda: rig.step(aside) or condition())

    goal = goals.send()
    drive_until(lambda: goal.is_over)
    goal.ends("OFF_ROUTE", "with approach")
    goal = goals.send(approach=True)
    drive_until(lambda: rig.speed > 0)
    assert rig.progress[-1].plan_id != plan_to_msg(rig.index.plan).id

    rig.tracker.kill()
    rig.now += 0.5
    rig.until(lambda: "tracker is silent" in goal.feedback[-1].reason, aside)
    assert not goal.is_over
    ros.set_parameters("follower_node", goal_timeout=1)
    goal.ends("NO_TRACKER")


def test_each_ending_has_a_code_that_is_not_nav2s():
    """Nav2 keeps those below 10000, and opennav_coverage takes its own from that range too."""
    codes = [getattr(DriveRoute.Result, ending.name) for ending in Ending if ending != Ending.NONE]
    assert len(set(codes)) == len(codes)
    assert 10_000 <= min(codes) <= max(codes) < PlanRoute.Result.UNKNOWN
