"""Drives a real machine: ros2 launch field_route_planner drive.launch.py params_file:=FILE job_file:=FILE"""

import json
import os
import time
from pathlib import Path

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    SetLaunchConfiguration,
)
from launch_ros.actions import SetParameter, SetRemap
from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.validate_namespace import validate_namespace
from rclpy.validate_topic_name import validate_topic_name

from field_route_planner.nodes.support.launching import (
    PACKAGE,
    STRICT_CLOCK,
    Given,
    declared,
    included,
    require_installed,
    text,
)
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "namespace": ("", "Namespace of the nodes and their topics."),
    "use_sim_time": ("false", "Take the time from /clock, to try this launch on a simulated machine."),
    "record_file": ("", "Where to leave the as-applied record; by default beside the state file."),
    "state_file": ("", "File that lets the job go on. By default that of params_file, or one in ROS_HOME."),
    "autostart": ("false", "Drive without a call of the start service."),
    "refill_seconds": ("", "Drive on after this long at a stop, without a full gauge or refill_done."),
    "stamped": ("", "Use TwistStamped on cmd_vel and manual_cmd_vel. By default as params_file says."),
    "bag": ("", "A folder in which to record a bag of each launch."),
}
MACHINE_TOPICS = (
    *("odom", "fix", "tank_level", "hitch_angle", "estop", "manual_cmd_vel", "obstacle"),
    *("cmd_vel", "ackermann_cmd", "implement_on", "sections", "fold", "rig_joints"),
)
RECORDED = (
    *MACHINE_TOPICS,
    *("plan", "active_plan", "progress", "hold", "stocks", "follower_state", "driver_command"),
    *("markers", "obstacle_markers"),
    *("/tf", "/tf_static", "/diagnostics", "/rosout", "/parameter_events"),
)
BAG_SECONDS = 600  # of each file, since a power cut may damage the one that is open


def generate_launch_description() -> LaunchDescription:
    # It has no default: with the figures of another machine, a plan is not drivable.
    machine = DeclareLaunchArgument("params_file", description="The parameter file of this machine.")
    topics = {name: (name, f"The machine's name for the topic {name}.") for name in MACHINE_TOPICS}
    # In a group, our remappings do not reach the other nodes of a launch file that includes this one.
    nodes = [OpaqueFunction(function=_prepare), included("plan.launch.py"), OpaqueFunction(function=_driver)]
    return LaunchDescription([machine, *declared(ARGUMENTS | topics), GroupAction(nodes)])


def _prepare(context: LaunchContext) -> list[Action]:
    """Refuses bad arguments before anything starts, and sets what all of the nodes get."""
    given = Given(context)
    _follower_settings(given)  # for its refusals
    actions: list[Action] = [SetLaunchConfiguration(STRICT_CLOCK, "true")]
    taken: dict[str, str] = {}
    for name in MACHINE_TOPICS:
        if (other := taken.setdefault(_full_name(given, name), name)) != name:
            raise RuntimeError(f"{other} and {name} are both {given[name]}: give each a topic of its own")
        if given[name] != name:
            actions.append(SetRemap(name, given[name]))
    if given["bag"]:
        require_installed("ros2bag", remedy="install ros-jazzy-rosbag2, or leave out bag")
        _make_folder(given.path("bag"), "bag")
    return actions + _job_files(given)


def _full_name(given: Given, topic: str) -> str:
    """Under the namespace, and by the machine's name for it."""
    name, namespace = given[topic] if topic in MACHINE_TOPICS else topic, "/" + given["namespace"].strip("/")
    try:
        validate_namespace(namespace)
    except NameValidationException as error:
        raise RuntimeError(f"namespace is {given['namespace']!r}: give a name such as farm/tanker") from error
    try:
        validate_topic_name(name)
    except NameValidationException as error:
        raise RuntimeError(f"{topic} is {name!r}: give the name of a topic") from error
    return str(expand_topic_name(name, PACKAGE, namespace))


def _job_files(given: Given) -> list[Action]:
    if given.is_on("use_sim_time"):  # a simulated job must not pass for the real one on the same field
        return [SetLaunchConfiguration(name, given[name] or "null") for name in ("state_file", "record_file")]
    if given["state_file"]:
        return []
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser().absolute()
    file = _make_folder(home / PACKAGE / given["namespace"].strip("/"), "state_file") / "job.json"
    return [
        SetParameter("state_file", text(json.dumps(str(file), ensure_ascii=False))),  # it is read as YAML
        LogInfo(msg=f"The job is kept in {file}, unless params_file names a state_file"),
    ]


def _make_folder(folder: Path, argument: str) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RuntimeError(f"cannot create {folder}: {error.strerror}; give another {argument}") from error
    return folder


def _follower_settings(given: Given) -> dict[str, object]:
    """The file may also serve simulations, so it cannot make the machine set off by itself."""
    settings = {"autostart": given.is_on("autostart"), "refill_seconds": -1.0}
    stamped = {"stamped": given.is_on("stamped")} if given["stamped"] else {}
    return {**settings, **given.numbers("refill_seconds"), **stamped}


def _driver(context: LaunchContext) -> list[Action]:
    given = Given(context)
    follower = given.ours("follower_node", given.clock, _follower_settings(given))
    return [follower, _recorder(given)] if given["bag"] else [follower]


def _recorder(given: Given) -> Action:
    command = [
        *("ros2", "bag", "record", "--output", str(given.path("bag") / time.strftime("%Y-%m-%d_%H-%M-%S"))),
        *("--max-bag-duration", str(BAG_SECONDS), "--disable-keyboard-controls"),
        *(["--use-sim-time"] if given.is_on("use_sim_time") else []),
        *("--topics", *(_full_name(given, topic) for topic in RECORDED)),
    ]
    return ExecuteProcess(cmd=command, name="recorder", output="screen")
