"""Parameters with a description and a range, which take 12 as readily as 12.0.

rclpy ends a node whose parameter starts with the wrong type or outside its range. A node here stays up and
says what is wrong: `Parameters.get` raises InputError until the parameter is set to a good value.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...errors import InputError
from ...formats.read import node_keys
from ...values import require_between


@dataclass(frozen=True)
class Setting:
    """One parameter. With a default of None, it has no value until the user gives one."""

    kind: type
    """bool, int, float, str, or list for a list of numbers."""
    default: Any
    description: str
    low: float | None = None
    high: float | None = None
    choices: Sequence[str] = ()
    read_only: bool = False

    def checked(self, name: str, value: Any) -> Any:
        """The value as `kind`. An empty string means the default, since a launch argument cannot be None.

        So does "null", which is what `ros2 param dump` writes for None, and ROS reads back as text.
        """
        if value is None or (isinstance(value, str) and value in ("", "null")):
            return self.default
        remedy = f"set the parameter {name} ({self.description.rstrip('.')})"
        if self.kind in (int, float):
            low = -float("inf") if self.low is None else self.low
            require_between(name, value, low, float("inf") if self.high is None else self.high, remedy)
            if self.kind is int and value != int(value):
                raise InputError(f"{name} is {value!r}, which is not a whole number: {remedy}")
            return self.kind(value)
        if self.kind is list:
            if isinstance(value, str) or not isinstance(value, Sequence):
                raise InputError(f"{name} is {value!r}, which is not a list of numbers: {remedy}")
            for number in value:
                require_between(name, number, -1e9, 1e9, remedy)
            return [float(number) for number in value] or self.default
        if self.kind is str and type(value) is int:  # YAML reads a name such as 7 as a number
            value = str(value)
        if not isinstance(value, self.kind):
            raise InputError(
                f"{name} is {value!r}, not {'text' if self.kind is str else 'true or false'}: {remedy}"
            )
        if self.choices and value not in self.choices:
            raise InputError(f"{name} is {value!r}: give one of {', '.join(self.choices)}")
        return value

    def descriptor(self) -> ParameterDescriptor:
        descriptor = ParameterDescriptor(
            description=self.description, dynamic_typing=True, read_only=self.read_only
        )
        if self.choices:
            descriptor.additional_constraints = f"One of {', '.join(self.choices)}"
        elif self.low is not None and self.high is not None:
            descriptor.additional_constraints = f"From {self.low:g} to {self.high:g}"
            if self.kind is int:
                descriptor.integer_range = [IntegerRange(from_value=int(self.low), to_value=int(self.high))]
            else:
                descriptor.floating_point_range = [
                    FloatingPointRange(from_value=float(self.low), to_value=float(self.high))
                ]
        return descriptor


class Parameters:
    """Declares `settings` on a node. A bad value is refused while it runs; a good one calls `on_change`."""

    def __init__(
        self, node: Node, settings: dict[str, Setting], on_change: Callable[[], None] | None = None
    ) -> None:
        self._node = node
        self._settings = settings
        self._on_change = on_change
        self._faults: dict[str, InputError] = {}
        self.changed = set(settings)
        """The names that were set last."""
        for name, setting in settings.items():
            self._declare(name, setting)
        node.add_on_set_parameters_callback(self._check)
        node.add_post_set_parameters_callback(self._changed)

    def get(self, name: str) -> Any:
        if name in self._faults:
            raise self._faults[name].with_traceback(None)
        return self._settings[name].checked(name, self._node.get_parameter_or(name).value)

    def all(self) -> dict[str, Any]:
        return {name: self.get(name) for name in self._settings}

    def refuse_misspelt(self, names: Iterable[str]) -> None:
        """ROS ignores a key that no node declares, and a machine with a "capasity" would have no tank.

        Keys for other nodes share the file, so only one that is close to a missing one of `names` counts.
        """
        given = self._node._parameter_overrides  # rclpy has no public way to list them
        missing = [name for name in names if name not in given]
        for key in given.keys() - self._settings.keys() - node_keys.PLANNER - node_keys.OTHERS:
            for name in get_close_matches(key.lower(), missing, 1, cutoff=0.8):
                self._faults[name] = InputError(f"{key} is not a parameter: did you mean {name}?")

    def _declare(self, name: str, setting: Setting) -> None:
        # Declared bare first, to read what the user gave before rclpy judges it.
        given = self._node.declare_parameter(name, descriptor=ParameterDescriptor(dynamic_typing=True)).value
        self._node.undeclare_parameter(name)
        try:
            value = setting.checked(name, given)
        except InputError as error:
            self._faults[name], value = error, setting.default
        self._node.declare_parameter(name, value, setting.descriptor(), ignore_override=True)

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name in self._settings:
                    self._settings[parameter.name].checked(parameter.name, parameter.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _changed(self, parameters: list[Parameter]) -> None:
        self.changed = {parameter.name for parameter in parameters} & self._settings.keys()
        for name in self.changed:
            self._faults.pop(name, None)
        if self._on_change and self.changed:
            self._on_change()
