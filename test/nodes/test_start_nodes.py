"""The four nodes, with a machine that stands elsewhere than at the start of its plan."""

from dataclasses import replace

import shapely
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_srvs.srv import Trigger

from field_route_planner import Datum, Depot, Gate, Job, load_machine, msg, plan_route
from field_route_planner.nodes.support.convert import plan_to_msg

JOB = Job(
    shapely.box(0, 0, 40, 30), (Depot("tank", 40, 15),), gates=(Gate("gate", 15, 0),), datum=Datum(52, 5)
)


def test_from_a_gate_with_a_fix_alone_and_no_gauge(ros):
    """`replan` asks for the metres, which are driven over `cmd_vel` against the follower's zeros. The job
    then keeps its id, and the machine fills up before it works."""
    plan = plan_route(JOB, replace(load_machine("robot"), capacity=0.3))
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan))
    progress, truth = ros.listen(msg.Progress, "progress"), ros.listen(Odometry, "ground_truth")
    states, wheel, ahead = (
        ros.listen(msg.FollowerState, "follower_state"),
        ros.publisher(Twist, "cmd_vel"),
        Twist(),
    )
    ros.start("tracker_node", use_sim_time=True)
    ros.start("follower_node", use_sim_time=True)
    ros.start("simulator_node", time_scale=10.0, step=0.1, position="fix", gauge=False, initial_pose="gate")
    ros.wait_for(lambda: progress and states and "drive it 3 m forwards by hand" in states[-1].reason)
    job_id, answer = progress[-1].job_id, ros.call(Trigger, "replan")
    assert (answer.success, "3 m forwards" in answer.message) == (False, True)

    ahead.linear.x = 1.0
    ros.wait_for(lambda: progress[-1].message.endswith("or call replan") or wheel.publish(ahead))
    ros.wait_for(lambda: truth[-1].twist.twist.linear.x == 0)
    assert truth[-1].pose.pose.position.y > 2.5
    assert ros.call(Trigger, "replan").success
    ros.wait_for(lambda: states[-1].reason.startswith("waiting for start"))
    assert ros.call(Trigger, "start").success
    ros.wait_for(lambda: states[-1].reason.startswith("refilling at tank"))
    last = progress[-1]
    assert (last.job_id, last.area_done, last.area_missed, last.tank_remaining) == (job_id, 0, 0, 0)


def test_a_bad_initial_pose_is_named(ros):
    """A depot has no heading."""
    ros.publisher(msg.Plan, "plan", latched=True).publish(plan_to_msg(plan_route(JOB, load_machine("robot"))))
    ros.start("simulator_node", initial_pose="tank")
    assert "name of a gate" in ros.diagnostic("simulator_node", "initial_pose").message
