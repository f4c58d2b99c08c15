"""Planner, tracker, follower and simulator as processes, on a day when everything goes wrong."""

import json

import pytest
from drawn_plans import TANKER, Pen
from ros_harness import require_ros

require_ros()

from geometry_msgs.msg import Twist
from killed_job import NODES, KilledJob
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from field_route_planner import load_record, msg
from field_route_planner.datum import Datum
from field_route_planner.nodes.support.convert import plan_from_msg, plan_to_msg
from field_route_planner.nodes.support.stamps import seconds
from field_route_planner.plan import Kind
from field_route_planner.srv import NameDepot


def test_a_job_survives_a_closed_depot_and_the_death_of_every_node(ros):
    """After a replan each node is killed in mid-track. Each time, at most 2 m are lost or repeated."""
    job = KilledJob(ros, (45, 24), 0.04, time_scale=1000.0, step=0.1)
    job.drive(lambda progress: progress.area_done > 30)
    first = ros.wait_for(lambda: job.plans)[0]
    closed = first.steps[-1].depot
    assert ros.call(NameDepot, "close_depot", NameDepot.Request(name=closed)).success
    ros.wait_for(lambda: job.plans[-1].id != first.id)
    assert job.plans[-1].origin_id == first.id
    for name in NODES:
        area = job.progress.area_done
        job.drive(lambda progress: progress.area_done > area + 30 and progress.implement_on)  # noqa: B023
        job.restart(name)
    job.drive(lambda progress: progress.state == progress.FINISHED)

    ros.wait_for(lambda: job.plans[-1].id == job.progress.plan_id)  # the new planner shows the revision
    assert job.progress.depot != closed
    plan = plan_from_msg(first)
    faults = [metres for _, metres in job.faults(plan)]
    assert 0 < max(faults) <= 2
    assert sum(faults) <= len(NODES) * 2
    assert [process.interrupt() for process in job.processes.values()] == [0, 0, 0, 0]
    record = json.loads((ros.folder / "state.applied.geojson").read_text())
    planned = 3 * sum(step.length for step in plan.steps if step.kind == Kind.WORK)
    assert record["finished"]
    assert 0.9 * planned < record["area_done"] < planned
    log = load_record(ros.folder / "state.applied.jsonl")
    assert (log.finished, log.totals.swept_area) == (True, pytest.approx(record["area_done"], rel=0.02))


def test_a_satellite_fix_alone_drives_the_loop(ros):
    """There is no odometry and no gauge; the commands are stamped, and the stop is timed."""
    plan = Pen(TANKER).work(8).stop().turn(30).work(8).plan(Datum(-33.0, 151.0))
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan))
    progress, truth = ros.listen(msg.Progress, "progress"), ros.listen(Odometry, "ground_truth")
    ros.start("tracker_node", use_sim_time=True)
    ros.start("follower_node", use_sim_time=True, autostart=True, stamped=True, refill_seconds=1.0)
    ros.start("simulator_node", time_scale=1000.0, step=0.1, position="fix", gauge=False, stamped=True)
    ros.wait_for(lambda: progress and progress[-1].fraction == 1)
    end = truth[-1].pose.pose.position
    assert (end.x, end.y) == pytest.approx(tuple(plan.steps[-1].points[-1]), abs=0.4)


def test_the_simulator_alone_obeys_cmd_vel_on_a_fast_clock(ros):
    """It stands at the plan's first pose, moves when told, and its stamps are those of /clock."""
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(Pen(TANKER).work(100).plan()))
    odom, clock = ros.listen(Odometry, "odom"), ros.listen(Clock, "/clock")
    commands, twist = ros.publisher(Twist, "cmd_vel"), Twist()
    ros.start("simulator_node", time_scale=20.0, position_noise=0.0)
    assert ros.wait_for(lambda: odom)[0].pose.pose.position.x == 0
    twist.linear.x = 2.0
    ros.wait_for(lambda: commands.publish(twist) or odom[-1].pose.pose.position.x > 5)
    last = odom[-1].header.stamp
    assert seconds(last) - seconds(odom[-2].header.stamp) == pytest.approx(0.05, abs=1e-5)
    ros.wait_for(lambda: any(tick.clock == last for tick in clock[-50:]))
