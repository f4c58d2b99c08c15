"""drive.launch.py under `ros2 launch`, with simulator_node as the machine."""

import json

import pytest
from ros_harness import needs, require_ros, share

require_ros()

from geometry_msgs.msg import TwistStamped
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from field_route_planner import msg

pytestmark = needs("ros2")

MACHINE = {"width": 5, "turn_radius": 2.5, "vehicle_width": 1.5, "crs": "local"}


@pytest.fixture
def drive(ros):
    (ros.folder / "my field.wkt").write_text("POLYGON ((0 0, 40 0, 40 20, 0 20, 0 0))")

    def start(nodes=(), /, **arguments):
        file = {node: {"ros__parameters": keys} for node, keys in {"/**": MACHINE, **dict(nodes)}.items()}
        (ros.folder / "machine.yaml").write_text(json.dumps(file))
        arguments = {"job_file": "my field.wkt", "params_file": "machine.yaml", **arguments}
        pairs = [f"{name}:={value}" for name, value in arguments.items() if value is not None]
        return ros.run("ros2", "launch", "field_route_planner", "drive.launch.py", *pairs)

    return start


def parameters(ros, node, *names):
    answer = ros.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names))
    return [parameter_value_to_python(value) for value in answer.values]


def test_it_waits_for_start_and_goes_on_after_a_restart(ros, drive, monkeypatch):
    """The machine has its own names for its topics, and no state file is given."""
    monkeypatch.setenv("ROS_HOME", str(home := ros.folder / "Jo's: #1 høme"))
    names = {"odom": "/gnss/odom", "cmd_vel": "base/twist", "implement_on": "/valve"}
    ros.start("simulator_node", namespace="/mower", remap=names, stamped=True, publish_clock=False)
    progress, valve = ros.listen(msg.Progress, "/mower/progress"), ros.listen(Bool, "/valve")
    launch = drive(namespace="mower", stamped="true", **names)
    ros.diagnostic("/mower/follower_node", "waiting for start")
    assert progress[-1].area_done == 0
    ros.wait_for(lambda: ros.call(Trigger, "/mower/start").success)
    ros.wait_for(lambda: progress[-1].area_done > 20 and any(on.data for on in valve))
    assert launch.interrupt() == 0
    assert "process has died" not in launch.output
    assert (home / "field_route_planner" / "mower" / "job.json").is_file()

    ros.wait_for(lambda: progress[-1].state == msg.Progress.NO_PLAN and not valve[-1].data)
    drive(namespace="mower", stamped="true", **names)
    ros.wait_for(lambda: progress[-1].state != msg.Progress.NO_PLAN)
    assert progress[-1].area_done > 20


def test_a_file_made_for_simulation_cannot_set_the_machine_off(ros, drive):
    """Its autostart, timed refills and simulated time are overridden. Its state file and `stamped` count."""
    follower = {"autostart": True, "refill_seconds": 5, "stamped": True}
    drive(
        {
            "/**": MACHINE | {"use_sim_time": True, "state_file": "mine.json"},
            "/**/follower_node": follower,
        }
    )
    assert parameters(ros, "follower_node", *follower, "use_sim_time") == [False, -1, True, False]
    assert parameters(ros, "tracker_node", "state_file", "use_sim_time") == ["mine.json", False]
    assert parameters(ros, "planner_node", "use_sim_time") == [False]


@pytest.mark.parametrize("state_file", [None, "trial.json"])
def test_a_trial_in_simulated_time_leaves_the_real_job_alone(ros, drive, state_file):
    """The arguments do switch on what the file cannot."""
    tracker = {"/**/tracker_node": {"state_file": "real.json", "record_file": "real.geojson"}}
    drive(tracker, use_sim_time="true", autostart="true", refill_seconds=5, state_file=state_file)
    assert parameters(ros, "follower_node", "autostart", "refill_seconds", "use_sim_time") == [True, 5, True]
    assert parameters(ros, "tracker_node", "state_file", "record_file") == [state_file or "", ""]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params_file": None}, "missing required argument 'params_file'"),
        ({"params_file": "lost.yaml"}, "params_file lost.yaml does not exist"),
        ({"sections": 6}, "sections is '6': give the name of a topic"),
        ({"manual_cmd_vel": "/cmd_vel"}, "manual_cmd_vel and cmd_vel are both"),
        ({"namespace": "../a"}, "namespace is '../a'"),
        ({"autostart": "no"}, "give autostart:=true or autostart:=false"),
        ({"bag": "/dev/null/bags"}, "bag"),
    ],
)
def test_a_bad_argument_starts_nothing(ros, drive, arguments, message):
    """No machine is assumed."""
    launch = drive(**arguments)
    ros.wait_for(lambda: not launch.alive)
    assert launch.popen.returncode != 0
    assert message in launch.output
    assert "process started" not in launch.output


@needs("twist_mux")
def test_the_recipe_with_twist_mux(ros, drive):
    """Nothing passes without the heartbeat on estop. Once the joystick has driven, the follower waits."""
    out, config = "steering_controller/reference", share("config", "twist_mux.yaml")
    mux = ["--ros-args", "--params-file", config, "-r", f"cmd_vel_out:={out}"]
    ros.run("ros2", "run", "twist_mux", "twist_mux", *mux)
    ros.start("simulator_node", remap={"cmd_vel": out}, stamped=True, publish_clock=False)
    commands, valve = ros.listen(TwistStamped, out), ros.listen(Bool, "implement_on")
    estop, joystick = ros.publisher(Bool, "estop", True), ros.publisher(TwistStamped, "manual_cmd_vel")
    drive(stamped="true")
    ros.diagnostic("/follower_node", "waiting for start")
    ros.wait_for(lambda: ros.node.count_publishers(out))
    ros.spin(1)
    assert not commands

    stop = Bool(data=False)
    heartbeat = ros.node.create_timer(0.1, lambda: estop.publish(stop))
    ros.wait_for(lambda: ros.call(Trigger, "start").success)
    ros.wait_for(lambda: commands and commands[-1].twist.linear.x > 0.5 and valve[-1].data)
    by_hand = TwistStamped()
    by_hand.header.frame_id, by_hand.twist.linear.x = "joystick", 0.3
    pushing = ros.node.create_timer(0.05, lambda: joystick.publish(by_hand))
    ros.diagnostic("/follower_node", "driven by hand")
    ros.wait_for(lambda: commands[-1] == by_hand and not valve[-1].data)
    pushing.cancel()
    ros.wait_for(lambda: commands[-1].header.frame_id != "joystick")
    commands.clear()
    ros.spin(1)
    assert {command.twist.linear.x for command in commands if command != by_hand} == {0}

    def is_locked():
        commands.clear()
        ros.spin(1)
        return not commands

    pushing.reset()
    heartbeat.cancel()
    ros.wait_for(is_locked)
    heartbeat.reset()
    ros.wait_for(lambda: commands)
    stop.data = True
    ros.diagnostic("/follower_node", "emergency stop")
    ros.wait_for(is_locked)
