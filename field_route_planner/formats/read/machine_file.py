"""A machine's file: flat YAML or a ROS parameter file, which may hold planning options as well, or a device
description."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...machine import Machine
from ...options import Options
from ...settings.catalogue import PLANNER_KEYS, node_keys
from ...settings.declaration import Setting, given, missing_from, settings_of
from ...settings.spelling import flag_name
from .files import DiskFolder, File, Folder, ZipFolder, naming, read_bytes
from .text import could_be_thousands, decode, excerpt, is_number, number

if TYPE_CHECKING:
    import yaml

MAX_BYTES = 2**20  # of YAML
NAMED_MACHINES = ("tanker", "robot", "trailed_tanker", "trailed_sprayer", "mounted_drill")

_SETTINGS = settings_of(Machine, Options)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_ROS = "ros__parameters"
_LACKING = "lacking"  # the key under which the settings name those that a device description leaves open


def machine_path(given: str | os.PathLike[str]) -> str | os.PathLike[str]:
    """The shipped file for one of `NAMED_MACHINES`, unless there is a file of that name. Else as given."""
    if str(given) not in NAMED_MACHINES:
        return given
    # A folder called robot is seldom a machine's description.
    is_own = _holds_task_data(Path(given)) if os.path.isdir(given) else os.path.lexists(given)
    return given if is_own else Path(__file__).parents[2] / "data" / f"{given}.yaml"


def _holds_task_data(folder: Path) -> bool:
    return any(PurePosixPath(name).name.upper() == "TASKDATA.XML" for name in DiskFolder(folder, 2).names)


def read_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys that the file sets. None stands for the default. One of `NAMED_MACHINES` serves too, unless
    there is a file of that name."""
    path = machine_path(path)
    with naming(path):
        if not os.path.lexists(path):
            raise InputError(
                f"there is no such file: give a machine's file, or one of {', '.join(NAMED_MACHINES)}"
            )
        if os.path.isdir(path):
            return _from_device(_task_data(DiskFolder(Path(path), 2)))
        data = read_bytes(
            path, MAX_BYTES if Path(path).suffix.lower() not in (".xml", ".zip") else 64 * MAX_BYTES
        )
        if data.startswith(b"PK\3\4"):
            return _from_device(_task_data(ZipFolder(data)))
        text = decode(data)[0]
        if text.lstrip().startswith("<") and not text.lstrip().startswith("<<"):
            real = Path(os.path.realpath(path))
            return _from_device(File(DiskFolder(real.parent, 0), real.name, data))
        root = _compose(text)
        sections = list(_ros_sections(root, "", 0))
        if not sections:
            return _section(root, lambda key: False)
        settings: dict[str, Any] = {}
        # The section for all nodes comes first, so that the planner's own overrides it.
        for name, section in sorted(sections, key=lambda pair: not pair[0].endswith("*")):
            if name.endswith("*") or "planner" in name or len(sections) == 1:
                settings |= _section(
                    section, _is_of_a_node if name.endswith("*") else PLANNER_KEYS.__contains__
                )
        if not settings:
            raise InputError("it sets nothing for the planner: put the machine under /** or planner_node")
        return settings


def _from_device(file: File) -> dict[str, Any]:
    from . import device  # only now, as the XML parser is slow to import

    settings, lacking = device.read_device(file)
    return settings | {_LACKING: lacking}


def build_machine(settings: Mapping[str, Any]) -> Machine:
    values = given(Machine, settings)
    if missing := missing_from(Machine, values):
        if lacking := what_it_lacks(settings):
            raise InputError(lacking[0])
        flags = " and ".join(map(flag_name, missing))
        raise InputError(
            f"the machine has no {' or '.join(missing)}: give {flags} in metres, or set it in --machine"
        )
    return Machine(**values)


def what_it_lacks(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """A warning, if the settings come from a device description and some lengths are still not given."""
    name, keys = settings.get(_LACKING, ("", []))
    if not (still := [key for key in keys if settings.get(key) is None]):
        return ()
    return (
        f"the description of {excerpt(name)} does not give {', '.join(still)}: measure them, and give "
        f"{', '.join(map(flag_name, still))}",
    )


def _task_data(folder: Folder) -> File:
    for name in folder.names:
        if PurePosixPath(name).name.upper() == "TASKDATA.XML":
            return File(folder, name, folder.read(name))
    raise InputError("it holds no TASKDATA.XML: give a machine's YAML file, or ISOXML with its description")


def _compose(text: str) -> "yaml.Node | None":
    """Parses to YAML nodes: unlike values, they keep line numbers and repeated keys, and expand no alias."""
    import yaml

    try:
        return yaml.compose(text.replace("\xa0", " ").expandtabs(2), Loader=yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"it is not YAML{f' at line {mark.line + 1}' if mark else ''}: write one setting on each line, "
            "such as 'width: 12', indent with spaces, and start a title or remark with #"
        ) from error


def _items(node: "yaml.Node | None") -> list[tuple[str, "yaml.Node"]]:
    if node is None or node.id != "mapping":  # type: ignore[attr-defined]
        return []
    return [(re.sub(r"[ -]", "_", _text(key).lower()), value) for key, value in node.value]


def _text(node: "yaml.Node") -> str:
    return node.value.strip() if isinstance(node.value, str) else "a list"


def _ros_sections(node: "yaml.Node | None", name: str, depth: int) -> Iterator[tuple[str, "yaml.Node"]]:
    for key, value in _items(node)[:50]:
        if key == _ROS:
            yield name, value
        elif depth < 3:
            yield from _ros_sections(value, f"{name}/{key}", depth + 1)


def _is_of_a_node(key: str) -> bool:
    """Asked only of a key that is not the planner's, since it imports the settings of every node."""
    return key in node_keys()


def _section(node: "yaml.Node | None", is_ignored: Callable[[str], bool]) -> dict[str, Any]:
    if not (items := _items(node)):
        raise InputError("it holds no settings: write one on each line, such as 'width: 12'")
    settings: dict[str, Any] = {}
    for key, value in items:
        with naming(f"line {value.start_mark.line + 1}"):
            if key in settings:
                raise InputError(f"{key} is set twice: remove one")
            if key in _SETTINGS:
                if value.start_mark.index == value.end_mark.index:
                    raise InputError(f"{key} has no value: give one, or remove the line")
                settings[key] = _value(key, _SETTINGS[key], _text(value).rstrip(";,"))
            elif key in ("start_pose", "end_pose"):
                end = key.removesuffix("_pose")
                raise InputError(f"{key} is in the node's frame, which only it knows: set {end} in its place")
            elif not is_ignored(key):
                close = get_close_matches(key, _SETTINGS, 1)
                remedy = f"did you mean {close[0]}?" if close else f"use {', '.join(_SETTINGS)}"
                raise InputError(f"{excerpt(key)} is not a setting: {remedy}")
    return settings


def _value(key: str, declared: Setting, text: str) -> object:
    """The text as the setting's kind of value. The record that takes it checks the range."""
    if text.lower() in ("", "~", "null", "none"):
        return None
    if declared.kind is str:
        return text.lower() if declared.choices else text
    if declared.kind is bool:
        return _TRUTH.get(text.lower(), text)
    if could_be_thousands(text):
        raise InputError(
            f"{key} is {text}, which could be {text.replace(',', '')} or {text.replace(',', '.')}: "
            "write one of those"
        )
    if not is_number(text):
        raise InputError(f"{key} is {excerpt(text)}: give a plain number, without a unit")
    value = number(text)
    if declared.kind is int and value.is_integer():
        return int(text) if text.isdecimal() else int(value)
    return value
