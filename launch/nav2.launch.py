"""Plans a job and drives it with Nav2: ros2 launch field_route_planner nav2.launch.py job_file:=FILE"""

from launch.actions import OpaqueFunction

from field_route_planner.nodes.support.launching import (
    SHARE,
    Given,
    declared,
    end_launch,
    included,
    require_installed,
)
from launch import Action, LaunchContext, LaunchDescription

ARGUMENTS = {
    "autostart": ("false", "Drive without a call of the start service."),
    "refill_seconds": ("", "Drive on after this long at a stop, without a full gauge or refill_done."),
    "controller": ("true", "Start Nav2's controller server. Give false where Nav2 already runs."),
    "nav2_params_file": (str(SHARE / "config" / "nav2_tractor.yaml"), "Parameters of that server."),
}
CONTROLLER_PACKAGES = ("nav2_controller", "nav2_lifecycle_manager")


def generate_launch_description() -> LaunchDescription:
    check, nodes = OpaqueFunction(function=_check), OpaqueFunction(function=_nodes)
    return LaunchDescription([*declared(ARGUMENTS), check, included("plan.launch.py"), nodes])


def _check(context: LaunchContext) -> None:
    """Before anything starts."""
    given = Given(context)
    packages = CONTROLLER_PACKAGES if given.is_on("controller") else ()
    require_installed("nav2_msgs", *packages, remedy="install Nav2 (ros-jazzy-navigation2)")
    if packages and not (file := given.path("nav2_params_file")).is_file():
        raise RuntimeError(f"nav2_params_file {file} does not exist: give a copy of nav2_tractor.yaml")


def _nodes(context: LaunchContext) -> list[Action]:
    given = Given(context)
    # An argument that is left at its default does not override the parameter file.
    start = {"autostart": True} if given.is_on("autostart") else {}
    bridge = (given.clock, start, given.numbers("refill_seconds"))
    if not given.is_on("controller"):
        return [given.ours("nav2_bridge_node", *bridge)]
    server, manager = given.path("nav2_params_file"), {"autostart": True, "node_names": ["controller_server"]}
    # Without the bridge, Nav2 would drive on to the end of its leg. It sends zero as it shuts down.
    return [
        given.ours("nav2_bridge_node", *bridge, on_exit=end_launch),
        given.node("nav2_controller", "controller_server", server, given.clock, on_exit=end_launch),
        given.node("nav2_lifecycle_manager", "lifecycle_manager", manager, given.clock, on_exit=end_launch),
    ]
