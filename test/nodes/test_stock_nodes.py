"""Stocks on the tracker's topic and service, with the follower and the simulator as processes."""

from dataclasses import replace

import pytest
import shapely
from drawn_plans import ROBOT
from ros_harness import require_ros

require_ros()

from std_msgs.msg import Float64

from field_route_planner import Depot, Job, Options, msg, plan_route
from field_route_planner.nodes.support.convert import plan_from_msg, plan_to_msg
from field_route_planner.srv import SetStock


def test_a_part_load_is_taken_and_a_correction_is_planned_for(ros, tmp_path):
    """The simulator fills only the first stop's volume, the gauge ends that refill, and `stocks` shows it.
    A correction gives a new plan for the same job, and outlasts a restart."""
    depots = (Depot("west", 0, 8, stock=20), Depot("east", 40, 17, stock=500))
    machine = replace(ROBOT, capacity=30, rate=1000)
    plan = plan_route(Job(shapely.box(0, 0, 40, 25), depots), machine, Options(start="west"))
    assert 0 < (first := plan.steps[0].volume) <= 20
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan))
    progress, levels = ros.listen(msg.Progress, "progress"), ros.listen(Float64, "tank_level")
    stocks, plans = (
        ros.listen(*topic, latched=True) for topic in ((msg.Stocks, "stocks"), (msg.Plan, "active_plan"))
    )
    parameters = {"use_sim_time": True, "state_file": str(tmp_path / "state.json")}
    tracker = ros.start("tracker_node", **parameters)
    ros.start("follower_node", use_sim_time=True, autostart=True)
    ros.start("simulator_node", publish_clock=True, time_scale=10.0, fill_seconds=4.0)
    ros.wait_for(lambda: progress and progress[-1].distance > 2)
    assert max(level.data for level in levels) == pytest.approx(first)
    assert list(stocks[-1].depots) == ["west", "east"]
    assert list(stocks[-1].stocks) == pytest.approx([20 - first, 500], abs=0.3)

    refused = ros.call(SetStock, "set_stock", SetStock.Request(name="north", stock=1.0))
    assert (refused.success, "no depot 'north'" in refused.message) == (False, True)
    job = progress[-1].job_id
    assert ros.call(SetStock, "set_stock", SetStock.Request(name="west", stock=200.0)).success
    assert ros.call(SetStock, "set_stock", SetStock.Request(name="east", stock=0.0)).success
    ros.wait_for(
        lambda: plan_from_msg(plans[-1]).job.depots[1].stock == 0 and progress[-1].plan_id == plans[-1].id
    )
    assert progress[-1].job_id == job
    assert not any(step.volume for step in plan_from_msg(plans[-1]).steps if step.depot == "east")

    assert tracker.interrupt() == 0
    ros.spin(0.3)
    stocks.clear()
    ros.start("tracker_node", **parameters)
    ros.wait_for(lambda: stocks and stocks[-1].depots)
    assert stocks[-1].stocks[0] > 100
    assert stocks[-1].stocks[1] == 0
