"""Parameters with a description and a range, which take 12 as readily as 12.0.

rclpy ends a node whose parameter starts with the wrong type or outside its range. A node here stays up and
says what is wrong: `Parameters.get` raises InputError until the parameter is set to a good value.
"""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...errors import InputError
from ...settings.catalogue import node_keys
from ...settings.declaration import Record, Setting, settings_of
from ...settings.spelling import range_text

_LARGEST_INTEGER = 2**63 - 1  # that a ROS parameter holds


class Parameters:
    """Declares `settings`, as `settings_of` gives them, on a node.

    A bad value that is set while the node runs is refused, and a good one calls `on_change`. A bad value that
    is given at the start cannot be refused, so it is kept as a fault until that parameter is set again.
    """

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

    @property
    def fault(self) -> str | None:
        """What is wrong with the first bad parameter, or None if all are good."""
        return next((str(error) for error in self._faults.values()), None)

    def get(self, name: str) -> Any:
        if name in self._faults:
            raise self._faults[name].with_traceback(None)
        return _value(name, self._settings[name], self._node.get_parameter_or(name).value)

    def all(self) -> dict[str, Any]:
        return {name: self.get(name) for name in self._settings}

    def read(self, record: type[Record]) -> Record:
        """The parameters as a `record`, with the default for each bad one, which `fault` names."""
        return record(**{name: self.get(name) for name in settings_of(record) if name not in self._faults})

    def refuse_misspelt(self, names: Iterable[str]) -> None:
        """ROS ignores a key that no node declares, and a machine with a "capasity" would have no tank.

        The file also holds keys for other nodes. So a key is a fault only if it is close to one of `names`
        that is not given.
        """
        given = self._node._parameter_overrides  # rclpy has no public way to list them
        missing = [name for name in names if name not in given]
        for key in given.keys() - self._settings.keys() - node_keys():
            for name in get_close_matches(key.lower(), missing, 1, cutoff=0.8):
                self._faults[name] = InputError(f"{key} is not a parameter: did you mean {name}?")

    def _declare(self, name: str, setting: Setting) -> None:
        # Declared bare first, to read what the user gave before rclpy judges it.
        given = self._node.declare_parameter(name, descriptor=ParameterDescriptor(dynamic_typing=True)).value
        self._node.undeclare_parameter(name)
        try:
            value = _value(name, setting, given)
        except InputError as error:
            self._faults[name], value = error, setting.default
        plain = str(value) if isinstance(value, str) else value  # a choice is a member of a StrEnum
        self._node.declare_parameter(name, plain, _descriptor(setting), ignore_override=True)

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name in self._settings:
                    _value(parameter.name, self._settings[parameter.name], parameter.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _changed(self, parameters: list[Parameter]) -> None:
        self.changed = {parameter.name for parameter in parameters} & self._settings.keys()
        for name in self.changed:
            self._faults.pop(name, None)
        if self._on_change and self.changed:
            self._on_change()


def _value(name: str, setting: Setting, given: Any) -> Any:
    """What ROS holds for a parameter, as the kind of value that the setting has.

    An empty string means the default, since a launch argument cannot be None. So does "null", which
    `ros2 param dump` writes for None and ROS reads back as text.
    """
    if given is None or (isinstance(given, str) and given in ("", "null")):
        return setting.default
    if setting.kind is int and isinstance(given, float) and given.is_integer():
        given = int(given)
    elif setting.kind is str and type(given) in (int, float):  # YAML reads a name such as 7 as a number
        given = str(given)
    wanted = {bool: " to true or false", str: " to text"}.get(setting.kind, "")
    remedy = f"set the parameter {name}{wanted} ({_description(setting).rstrip('.')})"
    value = setting.checked(name, given, remedy)
    if setting.kind is list:
        return tuple(map(float, value)) or setting.default
    return float(value) if setting.kind is float else value


def _description(setting: Setting) -> str:
    unit = f" In {setting.unit.words}." if setting.unit and setting.unit.symbol else ""
    unset = f" Default: {setting.unset}." if setting.unset else ""
    return f"{setting.help}{unit}{unset}".replace("`", "")


def _descriptor(setting: Setting) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=_description(setting), dynamic_typing=True, read_only=setting.read_only
    )
    if setting.choices:
        descriptor.additional_constraints = f"One of {', '.join(setting.choices)}"
    elif setting.kind is not list and setting.low is not None and setting.high is not None:
        descriptor.additional_constraints = f"From {range_text(setting)}"
        if setting.kind is int:
            high = min(int(setting.high), _LARGEST_INTEGER)
            descriptor.integer_range = [IntegerRange(from_value=int(setting.low), to_value=high)]
        else:
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(setting.low), to_value=float(setting.high))
            ]
    return descriptor
