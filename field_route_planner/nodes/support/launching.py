"""What the launch files share. Only they import it, since the ROS wheels have no launch."""

from collections.abc import Mapping
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext

from ...formats.read.machine_file import NAMED_MACHINES, machine_path

PACKAGE = "field_route_planner"
SHARE = Path(get_package_share_directory(PACKAGE))
STRICT_CLOCK = "field_route_strict_clock"
"""A launch configuration. Once it is set, only the argument can switch on simulated time, and no file."""

Values = dict[str, object]


def declared(arguments: Mapping[str, tuple[str, str]]) -> list[DeclareLaunchArgument]:
    """From the default and the description of each."""
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]


def included(file: str, **options: object) -> IncludeLaunchDescription:
    """Another of our launch files. It takes those of our arguments that have the names of its own."""
    return IncludeLaunchDescription(str(SHARE / "launch" / file), **options)


def require_installed(*packages: str, remedy: str) -> None:
    for package in packages:
        if package not in get_packages_with_prefixes():
            raise RuntimeError(f"{package} is not installed: {remedy}")


def end_launch(_: object, context: LaunchContext) -> Shutdown | None:
    """The `on_exit` of a process that the others must not outlive."""
    return None if context.is_shutdown else Shutdown()


def text(value: object) -> ParameterValue:
    """A parameter that stays text, whatever YAML would make of it."""
    return ParameterValue(str(value), value_type=str)


class Given:
    """The arguments of a launch, and the nodes that are made from them."""

    def __init__(self, context: LaunchContext) -> None:
        self._context = context

    def __getitem__(self, name: str) -> str:
        return str(LaunchConfiguration(name).perform(self._context))

    def is_on(self, name: str) -> bool:
        if self[name].lower() not in ("true", "false", "1", "0"):
            raise RuntimeError(f"{name} is {self[name]!r}: give {name}:=true or {name}:=false")
        return bool(IfCondition(LaunchConfiguration(name)).evaluate(self._context))

    def path(self, name: str) -> Path:
        return Path(self[name]).expanduser()

    def texts(self, *names: str) -> Values:
        """As parameters. An argument that is left empty does not override the parameter file."""
        return {name: text(self[name]) for name in names if self[name]}

    def numbers(self, *names: str) -> Values:
        """Likewise. The node that gets one judges it."""
        return {name: LaunchConfiguration(name) for name in names if self[name]}

    @property
    def params_file(self) -> Path:
        """launch_ros would only warn of a missing one, and start the nodes with no machine."""
        file = Path(machine_path(self.path("params_file")))
        if not file.is_file():
            raise RuntimeError(
                f"params_file {file} does not exist: give a file like {SHARE}/config/tanker.yaml, "
                f"or one of {', '.join(NAMED_MACHINES)}"
            )
        return file

    @property
    def clock(self) -> Values:
        is_simulated = self.is_on("use_sim_time")
        overrides = is_simulated or STRICT_CLOCK in self._context.launch_configurations
        return {"use_sim_time": is_simulated} if overrides else {}

    def node(self, package: str, executable: str, *parameters: Path | Values, **options: object) -> Node:
        return Node(
            package=package,
            executable=executable,
            namespace=self["namespace"],
            parameters=[values for values in parameters if values],
            output="screen",
            **options,
        )

    def ours(self, executable: str, *parameters: Values, **options: object) -> Node:
        """With its name given, `parameters` also override the node's own section of the parameter file."""
        return self.node(PACKAGE, executable, self.params_file, *parameters, name=executable, **options)
