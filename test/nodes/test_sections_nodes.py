"""Sections, rates and the log through the real nodes."""

import numpy as np
import pytest
import shapely
from ros_harness import require_ros

require_ros()

from driving_rig import odometry
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool, Float64

from field_route_planner import Job, Kind, Machine, Options, Plan, Step, load_record, msg
from field_route_planner.nodes.support.convert import plan_to_msg

PLAN = Plan(
    Job(shapely.box(-20, -10, 50, 10)),
    Machine(width=8, turn_radius=5, capacity=2, rate=50, sections=2),
    Options(),
    (
        Step(Kind.TRAVEL, [(-6, 0), (0, 0)]),
        Step(Kind.WORK, [(0, 0), (24, 0)], sections=((0, (1, 1)), (8, (0, 3)), (16, (0, 0)))),
    ),
)


def test_the_simulator_follows_the_sections_and_the_log_the_simulator(ros):
    """The tank of the simulated machine falls by what the plan gives, with valves that take 0.5 s."""
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(PLAN))
    sections, progress = ros.listen(msg.Sections, "sections"), ros.listen(msg.Progress, "progress")
    levels = ros.listen(Float64, "tank_level")
    tracker = ros.start(
        "tracker_node", use_sim_time=True, valve_delay=0.5, state_file=ros.folder / "job.json"
    )
    ros.start("follower_node", use_sim_time=True, autostart=True)
    ros.start("simulator_node", time_scale=1000.0, step=0.1, valve_delay=0.5)
    ros.wait_for(lambda: progress and progress[-1].fraction == 1)
    assert {(*message.on, *message.rates) for message in sections} == {
        (False, False, 0, 0),
        (True, True, 50, 50),
        (False, True, 0, 150),
    }
    assert 2 - levels[-1].data == pytest.approx(0.8, rel=0.06)
    assert tracker.interrupt() == 0
    record = load_record(ros.folder / "job.applied.jsonl")
    assert (record.finished, record.totals.volume) == (True, pytest.approx(0.8, rel=0.06))
    assert np.array(record.ground.treated.bounds) == pytest.approx([0, -4, 16, 4], abs=0.6)


def test_a_machine_that_hears_only_implement_on_is_warned(ros):
    """It would treat the whole width where the plan has one section on."""
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(PLAN))
    odom = ros.publisher(Odometry, "odom")
    ros.listen(Bool, "implement_on")
    timer = ros.node.create_timer(0.1, lambda: odom.publish(odometry(-6, 0, 0)))
    ros.start("tracker_node")
    assert "connect `sections`" in ros.diagnostic("tracker_node", "listens only to implement_on").message
    timer.cancel()
