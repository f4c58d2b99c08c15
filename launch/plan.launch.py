"""Starts the planner and the tracker: ros2 launch field_route_planner plan.launch.py demo:=true"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from field_route_planner.formats.read.machine_file import machine_path
from launch import Action, LaunchContext, LaunchDescription

PACKAGE = "field_route_planner"
SHARE = Path(get_package_share_directory(PACKAGE))
ARGUMENTS = {
    "job_file": ("", "A file with the field. Without one, the planner waits for its input topics."),
    "field": ("", "The name or number of one of the fields in job_file."),
    "prescription": ("", "A map of rates for the field."),
    "prescription_layer": ("", "Its column, task or product, where it has several."),
    "prescription_unit": ("", "What its rates are in, where it does not say."),
    "unit": ("", "What the machine's capacity and rate count, where params_file does not say."),
    "params_file": (str(SHARE / "config" / "tanker.yaml"), "Parameter file, or a shipped machine's name."),
    "state_file": ("", "File that lets the job go on when it is launched again."),
    "record_file": ("", "Where to leave the as-applied record; by default beside the state file."),
    "namespace": ("", "Namespace of the nodes and their topics."),
    "use_sim_time": ("false", "Take the time from /clock."),
    "rviz": ("false", "Show the plan in RViz."),
    "demo": ("false", "Plan the bundled case study, unless a job_file is given."),
}
PLANNER_TEXTS = ("job_file", "field", "prescription", "prescription_layer", "prescription_unit", "unit")


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}

    def switched_on(name: str) -> bool:
        return IfCondition(LaunchConfiguration(name)).evaluate(context)

    # launch_ros would only warn, and start the nodes with no machine.
    params_file = Path(machine_path(Path(given["params_file"]).expanduser()))
    if not params_file.is_file():
        raise RuntimeError(
            f"params_file {params_file} does not exist: give a file like {SHARE}/config/tanker.yaml"
        )
    if switched_on("demo") and not given["job_file"]:
        given["job_file"] = str(SHARE / "examples" / "case_study.geojson")

    # An argument that is left at its default does not override the parameter file.
    clock = [{"use_sim_time": True}] if switched_on("use_sim_time") else []
    job, files = (
        [{name: ParameterValue(given[name], value_type=str)} for name in names if given[name]]
        for names in (PLANNER_TEXTS, ("state_file", "record_file"))
    )
    common = {"namespace": given["namespace"], "output": "screen"}
    # With its name given, an argument also overrides the node's own section of the file.
    nodes = [
        Node(package=PACKAGE, executable=name, name=name, parameters=[params_file, *clock, *own], **common)
        for name, own in (("planner_node", job), ("tracker_node", files))
    ]
    if switched_on("rviz"):
        view = ["-d", str(SHARE / "config" / "plan.rviz")]
        nodes.append(Node(package="rviz2", executable="rviz2", arguments=view, parameters=clock, **common))
    return nodes
