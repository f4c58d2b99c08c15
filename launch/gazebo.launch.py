"""Drives a job in Gazebo Harmonic: ros2 launch field_route_planner gazebo.launch.py"""

import shutil
import tempfile
from pathlib import Path

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    SetLaunchConfiguration,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
from launch.events.process import ProcessExited
from launch.substitutions import EqualsSubstitution, LaunchConfiguration

from field_route_planner.nodes.support.launching import (
    Given,
    declared,
    end_launch,
    included,
    require_installed,
    text,
)
from launch import Action, LaunchContext, LaunchDescription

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
    driver = DeclareLaunchArgument(
        "driver", default_value="follower", choices=list(DRIVERS), description="Who steers."
    )
    includes = [
        included(file, condition=IfCondition(EqualsSubstitution(LaunchConfiguration("driver"), name)))
        for name, file in DRIVERS.items()
    ]
    clock = SetLaunchConfiguration("use_sim_time", "true")
    return LaunchDescription(
        [
            *declared(ARGUMENTS),
            driver,
            OpaqueFunction(function=_check),
            clock,
            *includes,
            OpaqueFunction(function=_simulation),
        ]
    )


def _check(context: LaunchContext) -> None:
    """Before anything starts."""
    remedy = "install ros-jazzy-ros-gz, or use sim.launch.py"
    if not shutil.which("gz"):
        raise RuntimeError(f"gz is not installed: {remedy}")
    require_installed("ros_gz_bridge", remedy=remedy)


def _simulation(context: LaunchContext) -> list[Action]:
    given = Given(context)
    actions: list[Action] = []
    if given["world_folder"]:
        folder = given.path("world_folder").absolute()
    else:
        folder = Path(tempfile.mkdtemp(prefix="field-route-gazebo-"))
        tidy = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
        actions.append(RegisterEventHandler(tidy))
    headless = [] if given.is_on("gui") else ["-s"]

    # Gazebo holds the last command for ever, so it must not outlive those who send and carry commands.
    def start_gazebo(exited: ProcessExited, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if exited.returncode != 0:
            return [Shutdown(reason="no world was written")]
        bridge = {"config_file": text(folder / "bridge.yaml")}
        command = ["gz", "sim", "-r", *headless, str(folder / "world.sdf")]
        return [
            ExecuteProcess(cmd=command, name="gazebo", output="screen", on_exit=end_launch),
            given.node("ros_gz_bridge", "parameter_bridge", bridge, on_exit=end_launch),
        ]

    world = {"folder": text(folder), **given.numbers("time_scale")}
    actions.append(given.ours("gazebo_world_node", world, on_exit=start_gazebo))
    if given["driver"] == "follower":
        follower = {"autostart": given.is_on("autostart"), **given.numbers("refill_seconds")}
        actions.append(given.ours("follower_node", given.clock, follower, on_exit=end_launch))
    return actions
