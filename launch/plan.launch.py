"""Starts the planner and the tracker: ros2 launch field_route_planner plan.launch.py demo:=true"""

from launch.actions import OpaqueFunction

from field_route_planner.nodes.support.launching import SHARE, Given, declared, require_installed, text
from launch import Action, LaunchContext, LaunchDescription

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
    return LaunchDescription([*declared(ARGUMENTS), OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    given = Given(context)
    demo = {"job_file": text(SHARE / "examples" / "case_study.geojson")} if given.is_on("demo") else {}
    nodes = [
        given.ours("planner_node", given.clock, {**demo, **given.texts(*PLANNER_TEXTS)}),
        given.ours("tracker_node", given.clock, given.texts("state_file", "record_file")),
    ]
    if given.is_on("rviz"):
        require_installed("rviz2", remedy="install ros-jazzy-rviz2, or leave out rviz")
        view = ["-d", str(SHARE / "config" / "plan.rviz")]
        nodes.append(given.node("rviz2", "rviz2", given.clock, arguments=view))
    return nodes
