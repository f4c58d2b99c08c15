"""Drives a plan with a simulated machine: ros2 launch field_route_planner sim.launch.py time_scale:=20"""

from launch.actions import OpaqueFunction

from field_route_planner.nodes.support.launching import SHARE, Given, declared, included, text
from launch import Action, LaunchContext, LaunchDescription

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
    "initial_pose": ("", "Where the machine stands at first: a gate's name, or LAT,LON,HEADING."),
    "position": ("", "The topic that carries the position: odom, which is the default, or fix."),
    "state_file": ("", "File that lets the job go on when it is launched again."),
    "record_file": ("", "Where to leave the as-applied record; by default beside the state file."),
}


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declared(ARGUMENTS), OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    given = Given(context)
    # "null" unsets a file that params_file names, which may hold the state of a real job.
    files = [(name, given[name] or "null") for name in ("state_file", "record_file")]
    stamped = {"stamped": given.is_on("stamped")}
    # A real machine stays where it was, so the simulated one must too.
    pose = {"pose_file": text(given["state_file"] + ".pose")} if given["state_file"] else {}
    pose |= given.texts("initial_pose", "position")
    return [
        included("plan.launch.py", launch_arguments=[("use_sim_time", "true"), *files]),
        given.ours("follower_node", {"use_sim_time": True, "autostart": given.is_on("autostart")}, stamped),
        given.ours("simulator_node", given.numbers("time_scale", "rate_error"), stamped, pose),
    ]
