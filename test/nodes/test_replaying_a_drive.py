"""The topics that docs/real-machine.md names are enough to go through a drive again."""

import json

import pytest
from drawn_plans import tracks
from ros_harness import needs, require_ros

require_ros()

from driving_rig import Rig
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from field_route_planner import msg
from field_route_planner.nodes.support.convert import plan_to_msg
from field_route_planner.nodes.support.stamps import seconds

STREAMS = {"odom": Odometry, "follower_state": msg.FollowerState, "driver_command": msg.DriverCommand}


@pytest.mark.parametrize("through_launch", [False, pytest.param(True, marks=needs("ros2"))])
def test_a_new_tracker_books_the_same_work(ros, through_launch):
    """Also the metres that the machine rolled on while it was paused."""
    heard = {name: ros.listen(kind, name) for name, kind in STREAMS.items()}
    rig = Rig(ros, plan := tracks()).set_off()
    rig.drive_until(lambda: rig.distance > 4)
    ros.call(Trigger, "pause")
    for _ in range(25):
        rig.distance += 0.2
        rig.step()
    assert rig.start().success
    rig.wait(2)
    booked = rig.progress[-1]
    assert booked.area_missed > 2.5 * plan.machine.width
    assert (rig.follower.interrupt(), rig.tracker.interrupt()) == (0, 0)

    if through_launch:  # the idle planner must not get in the way, nor the real job's files be touched
        real = {"use_sim_time": False, "state_file": "real.json", "record_file": "real.geojson"}
        (ros.folder / "machine.yaml").write_text(json.dumps({"/**/tracker_node": {"ros__parameters": real}}))
        ros.run(
            *("ros2", "launch", "field_route_planner", "plan.launch.py", "params_file:=machine.yaml"),
            *("namespace:=replay", "use_sim_time:=true", "state_file:=replay.json", "record_file:=null"),
        )
        ros.diagnostic("/replay/planner_node", "")
    else:
        ros.start("tracker_node", namespace="/replay", use_sim_time=True, state_file="replay.json")
    ros.publisher(msg.Plan, "replay/plan", latched=True).publish(plan_to_msg(plan))
    players = {name: ros.publisher(kind, f"replay/{name}") for name, kind in STREAMS.items()}
    progress = ros.listen(msg.Progress, "replay/progress")
    ros.diagnostic("/replay/tracker_node", "waiting for a position")
    moments = {}
    for name, messages in heard.items():
        for message in messages:
            moments.setdefault(seconds(message.header.stamp), {})[name] = message
    for now, messages in sorted(moments.items()):
        if (odom := messages.pop("odom", None)) is None:
            continue

        def is_answered(odom=odom, now=now):
            rig.clock.publish(Clock(clock=odom.header.stamp))
            players["odom"].publish(odom)
            ros.spin(0.01)
            return progress and seconds(progress[-1].header.stamp) > now - 1e-4

        ros.wait_for(is_answered)
        for name, message in messages.items():
            players[name].publish(message)
    replayed, slack = progress[-1], 2 * plan.machine.width  # topics may overtake each other by a step or two
    assert replayed.area_done == pytest.approx(booked.area_done, abs=slack)
    assert replayed.area_missed == pytest.approx(booked.area_missed, abs=slack)
    assert (ros.folder / "replay.json").exists()
    assert not list(ros.folder.glob("real*"))
