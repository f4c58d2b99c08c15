"""Drives a plan with a simulated machine: ros2 launch field_route_planner sim.launch.py time_scale:=20"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from field_route_planner.formats.read.machine_file import machine_path
from launch import Action, LaunchContext, LaunchDescription

PACKAGE = "field_route_planner"
SHARE = Path(get_package_share_directory(PACKAGE))
ARGUMENTS = {
    "job_file": ("", "A file with the field."),
    "field": ("", "The name or number of one of the fields in job_file."),
    "demo": ("true", "With no job_file, drive the case study. If false, wait for the input topics."),
    "params_file": (str(SHARE / "config" / "tanker.yaml"), "Parameter file, or a shipped machine's name."),
    "namespace": ("", "Namespace of the nodes and their topics."),
    "rviz": ("false", "Show the plan in RViz."),
    "autostart": ("true", "Drive without a call of the start service."),
    "stamped": ("false", "Use TwistStamped on cmd_vel."),
    "time_scale": ("", "How many times faster than real time the clock runs at most; 1 by default."),
    "rate_error": ("", "Share by which the machine applies more than planned, such as 0.15."),
    "state_file": ("", "File that lets the job go on when it is launched again."),
    "record_file": ("", "Where to leave the as-applied record; by default beside the state file."),
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    # It takes its other arguments from ours, which have the same names.
    # "null" unsets a file that params_file names, which may hold the state of a real job.
    files = [(name, given[name] or "null") for name in ("state_file", "record_file")]
    planning = IncludeLaunchDescription(
        str(SHARE / "launch" / "plan.launch.py"), launch_arguments=[("use_sim_time", "true"), *files]
    )
    autostart, stamped = (
        IfCondition(LaunchConfiguration(name)).evaluate(context) for name in ("autostart", "stamped")
    )
    follower = {"use_sim_time": True, "autostart": autostart, "stamped": stamped}
    simulator = {name: LaunchConfiguration(name) for name in ("time_scale", "rate_error") if given[name]}
    simulator["stamped"] = stamped
    if given["state_file"]:  # a real machine stays where it was, so the simulated one must too
        simulator["pose_file"] = ParameterValue(given["state_file"] + ".pose", value_type=str)
    params_file = Path(machine_path(Path(given["params_file"]).expanduser()))
    return [
        planning,
        *(
            Node(
                package=PACKAGE,
                executable=executable,
                name=executable,
                namespace=given["namespace"],
                parameters=[params_file, parameters],
                output="screen",
            )
            for executable, parameters in (("follower_node", follower), ("simulator_node", simulator))
        ),
    ]
