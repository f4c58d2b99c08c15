"""Drives a job in Gazebo Harmonic: ros2 launch field_route_planner gazebo.launch.py"""

import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    SetLaunchConfiguration,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
from launch.events.process import ProcessExited
from launch.substitutions import EqualsSubstitution, LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from field_route_planner.formats.read.machine_file import machine_path
from launch import Action, LaunchContext, LaunchDescription

PACKAGE = "field_route_planner"
SHARE = Path(get_package_share_directory(PACKAGE))
ARGUMENTS = {
    "autostart": ("true", "Drive without a call of the start service."),
    "demo": ("true", "With no job_file, drive the case study. If false, wait for the input topics."),
    "gui": ("true", "Show Gazebo's window."),
    "time_scale": ("1.0", "Simulated seconds per real second, as far as the computer keeps up."),
    "refill_seconds": ("5.0", "Simulated seconds that a refill takes."),
    "world_folder": ("", "An existing folder in which to keep world.sdf and bridge.yaml."),
}
DRIVERS = {"follower": "plan.launch.py", "nav2": "nav2.launch.py"}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    driver = DeclareLaunchArgument(
        "driver", default_value="follower", choices=list(DRIVERS), description="Who steers."
    )
    includes = [
        IncludeLaunchDescription(
            str(SHARE / "launch" / file),
            condition=IfCondition(EqualsSubstitution(LaunchConfiguration("driver"), name)),
        )
        for name, file in DRIVERS.items()
    ]
    clock = SetLaunchConfiguration("use_sim_time", "true")
    return LaunchDescription(
        [
            *arguments,
            driver,
            OpaqueFunction(function=_check),
            clock,
            *includes,
            OpaqueFunction(function=_simulation),
        ]
    )


def _check(context: LaunchContext) -> None:
    """Before anything starts."""
    if not shutil.which("gz") or "ros_gz_bridge" not in get_packages_with_prefixes():
        raise RuntimeError(
            "gz or ros_gz_bridge is not installed: install ros-jazzy-ros-gz, or use sim.launch.py"
        )


def _simulation(context: LaunchContext) -> list[Action]:
    def given(name: str) -> str:
        return str(LaunchConfiguration(name).perform(context))

    def switched_on(name: str) -> bool:
        return bool(IfCondition(LaunchConfiguration(name)).evaluate(context))

    actions: list[Action] = []
    if given("world_folder"):
        folder = Path(given("world_folder")).expanduser().absolute()
    else:
        folder = Path(tempfile.mkdtemp(prefix="field-route-gazebo-"))
        tidy = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
        actions.append(RegisterEventHandler(tidy))
    common = {"namespace": given("namespace"), "output": "screen"}
    # Gazebo holds the last command for ever, so it must not outlive those who send and carry commands.
    essential = {**common, "on_exit": lambda _, context: None if context.is_shutdown else Shutdown()}
    params_file = Path(machine_path(Path(given("params_file")).expanduser()))
    headless = [] if switched_on("gui") else ["-s"]

    def start_gazebo(exited: ProcessExited, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if exited.returncode != 0:
            return [Shutdown(reason="no world was written")]
        bridge = {"config_file": ParameterValue(str(folder / "bridge.yaml"), value_type=str)}
        command = ["gz", "sim", "-r", *headless, str(folder / "world.sdf")]
        return [
            ExecuteProcess(cmd=command, name="gazebo", output="screen", on_exit=essential["on_exit"]),
            Node(package="ros_gz_bridge", executable="parameter_bridge", parameters=[bridge], **essential),
        ]

    def ours(executable: str, arguments: dict[str, object], **options: object) -> Node:
        """Unnamed, a node's own section of the parameter file would override the arguments."""
        parameters = [params_file, arguments]
        return Node(package=PACKAGE, executable=executable, name=executable, parameters=parameters, **options)

    world = {
        "folder": ParameterValue(str(folder), value_type=str),
        "time_scale": LaunchConfiguration("time_scale"),
    }
    actions.append(ours("gazebo_world_node", world, on_exit=start_gazebo, **common))
    if given("driver") == "follower":
        follower = {
            "use_sim_time": True,
            "autostart": switched_on("autostart"),
            "refill_seconds": LaunchConfiguration("refill_seconds"),
        }
        actions.append(ours("follower_node", follower, **essential))
    return actions
