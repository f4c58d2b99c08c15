"""Plans a job and drives it with Nav2: ros2 launch field_route_planner nav2.launch.py job_file:=FILE"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from field_route_planner.formats.read.machine_file import machine_path
from launch import Action, LaunchContext, LaunchDescription

PACKAGE = "field_route_planner"
BRIDGE = "nav2_bridge_node"
SHARE = Path(get_package_share_directory(PACKAGE))
ARGUMENTS = {
    "autostart": ("false", "Drive without a call of the start service."),
    "refill_seconds": ("", "Drive on after this long at a stop, without a full gauge or refill_done."),
    "controller": ("true", "Start Nav2's controller server. Give false where Nav2 already runs."),
    "nav2_params_file": (str(SHARE / "config" / "nav2_tractor.yaml"), "Parameters of that server."),
}
CONTROLLER_PACKAGES = ("nav2_controller", "nav2_lifecycle_manager")


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    plan = IncludeLaunchDescription(str(SHARE / "launch" / "plan.launch.py"))
    return LaunchDescription(
        [*arguments, OpaqueFunction(function=_check), plan, OpaqueFunction(function=_nodes)]
    )


def _switched_on(context: LaunchContext, name: str) -> bool:
    return bool(IfCondition(LaunchConfiguration(name)).evaluate(context))


def _file(context: LaunchContext, name: str) -> Path:
    return Path(LaunchConfiguration(name).perform(context)).expanduser()


def _check(context: LaunchContext) -> None:
    """Before anything starts."""
    controller = _switched_on(context, "controller")
    for package in ("nav2_msgs", *(CONTROLLER_PACKAGES if controller else ())):
        if package not in get_packages_with_prefixes():
            raise RuntimeError(f"{package} is not installed: install Nav2 (ros-jazzy-navigation2)")
    if controller and not (file := _file(context, "nav2_params_file")).is_file():
        raise RuntimeError(f"nav2_params_file {file} does not exist: give a copy of nav2_tractor.yaml")


def _nodes(context: LaunchContext) -> list[Action]:
    # An argument that is left at its default does not override the parameter file.
    clock = [{"use_sim_time": True}] if _switched_on(context, "use_sim_time") else []
    start = [{"autostart": True}] if _switched_on(context, "autostart") else []
    common = {"namespace": LaunchConfiguration("namespace"), "output": "screen"}
    bridge = [Path(machine_path(_file(context, "params_file"))), *clock, *start]
    if (refill := LaunchConfiguration("refill_seconds")).perform(context):
        bridge.append({"refill_seconds": refill})
    # Unnamed, a node's own section of the parameter file would override the arguments.
    ours = {"package": PACKAGE, "executable": BRIDGE, "name": BRIDGE, "parameters": bridge}
    if not _switched_on(context, "controller"):
        return [Node(**ours, **common)]
    # Without the bridge, Nav2 would drive on to the end of its leg. It sends zero as it shuts down.
    common["on_exit"] = lambda _, context: None if context.is_shutdown else Shutdown()
    server = [_file(context, "nav2_params_file"), *clock]
    manager = [{"autostart": True, "node_names": ["controller_server"]}, *clock]
    return [
        Node(**ours, **common),
        Node(package="nav2_controller", executable="controller_server", parameters=server, **common),
        Node(package="nav2_lifecycle_manager", executable="lifecycle_manager", parameters=manager, **common),
    ]
