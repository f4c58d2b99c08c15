"""A machine with a body through the real nodes."""

from dataclasses import replace

import pytest
import shapely
from rig_jobs import DUMBBELL, SPRAYER, through_the_neck
from ros_harness import require_ros

require_ros()

from nav_msgs.msg import Odometry
from std_msgs.msg import Bool, Float64
from visualization_msgs.msg import MarkerArray

from field_route_planner import Depot, msg
from field_route_planner.identity import fields_in_use
from field_route_planner.nodes.support.convert import job_to_msg, plan_from_msg, plan_to_msg
from field_route_planner.remainder import steps_between


def test_folds_and_depot_sizes_travel_in_the_plan_message():
    plan = through_the_neck()
    depots = (Depot("a", 45, -9, radius=2.0), Depot("b", 0, -9, outline=shapely.box(-2, -10, 2, -8)))
    again = plan_from_msg(plan_to_msg(replace(plan, job=replace(plan.job, depots=depots))))
    assert [step.folded for step in again.steps] == [step.folded for step in plan.steps]
    assert (again.machine, again.job.depots) == (plan.machine, depots)


def test_the_planner_takes_the_body_and_a_depots_radius_as_parameters(ros):
    plans = ros.listen(msg.Plan, "plan", latched=True)
    ros.publisher(msg.Field, "field", latched=True).publish(job_to_msg(DUMBBELL))
    ros.start("planner_node", depot_radius=3.0, **fields_in_use(SPRAYER))
    plan = plan_from_msg(ros.wait_for(lambda: [message for message in plans if message.steps])[0])
    assert (plan.machine, plan.job.depots[0].radius) == (SPRAYER, 3.0)
    assert any(step.folded for step in plan.steps)


def test_the_nodes_tow_the_trailer_and_stand_for_each_fold(ros):
    """The plan is cut to the metres round its first fold on the way."""
    whole = through_the_neck()
    end = next(fold for fold in whole.motion.folds if fold > 0) + 15
    start = max(end - 60, 0.0)
    x, y, yaw, hitch = whole.motion.at(start).tolist()
    options = replace(whole.options, start=(x, y, yaw), start_hitch=hitch * 57.29578)
    machine = replace(SPRAYER, fold_seconds=3.0)
    plan = replace(whole, machine=machine, options=options, steps=tuple(steps_between(whole, start, end)))
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan))
    progress, truth = ros.listen(msg.Progress, "progress"), ros.listen(Odometry, "ground_truth")
    folds, angles, outlines = (
        ros.listen(Bool, "fold"),
        ros.listen(Float64, "hitch_angle"),
        ros.listen(MarkerArray, "rig"),
    )
    states = ros.listen(msg.FollowerState, "follower_state")
    ros.start("tracker_node", use_sim_time=True)
    ros.start("follower_node", use_sim_time=True, autostart=True)
    ros.start("simulator_node", time_scale=1000.0, step=0.1, hitch_sensor=True)
    ros.wait_for(lambda: progress and progress[-1].fraction == 1)

    assert (folds[0].data, folds[-1].data) == (plan.steps[0].folded, plan.steps[-1].folded)
    assert folds[0].data != folds[-1].data
    wait = f"waiting for the implement to {'fold' if plan.steps[-1].folded else 'unfold'}"
    assert sum(state.reason == wait for state in states) >= 25  # each stands for 0.1 s
    assert angles[-1].data == pytest.approx(plan.motion.stances[-1, 3], abs=0.05)
    position = truth[-1].pose.pose.position
    assert (position.x, position.y) == pytest.approx(tuple(plan.steps[-1].points[-1]), abs=0.4)
    assert len(outlines[-1].markers[0].points) >= 16
