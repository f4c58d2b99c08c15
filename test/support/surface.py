"""Describes what users of the package rely on, as flat dictionaries from a fact's name to its value.

Run as a script on a checkout of a release, with that checkout on PYTHONPATH, it writes the fixture of
test_released_surface.py:

    python surface.py CHECKOUT released_surface.json
"""

import ast
import dataclasses
import enum
import inspect
import json
import re
import sys
import tempfile
import tomllib
import typing
from importlib import import_module
from pathlib import Path

import yaml

import field_route_planner

TAUGHT_PATHS = ("formats.plan_file.load_plan", "formats.write.save_plan", "formats.write.MissionSettings")
MACHINE_FILES = ("tanker.yaml", "robot.yaml")
RUNNING_NODES = ("planner_node", "tracker_node", "follower_node", "simulator_node", "gazebo_world_node")


def differences(released, present):
    """What is missing or changed. Facts that only `present` has are additions, and allowed."""
    present = json.loads(json.dumps(present))
    return [
        f"{name}: was {value!r}, is now {present[name]!r}" if name in present else f"{name}: is gone"
        for name, value in released.items()
        if name not in present or present[name] != value
    ]


def python_api():
    facts = {"__version__": type(field_route_planner.__version__).__name__}
    for name in field_route_planner.__all__:
        facts |= describe(name, getattr(field_route_planner, name))
    for path in TAUGHT_PATHS:
        module, _, name = path.rpartition(".")
        facts |= describe(path, getattr(import_module(f"field_route_planner.{module}"), name))
    return facts


def describe(name, thing):
    if not inspect.isclass(thing):
        return _arguments(name, thing)
    facts = {f"{name} is a {base.__name__}": True for base in thing.__mro__[1:-1] if _is_public(base)}
    if issubclass(thing, enum.Enum):
        return facts | {f"{name}.{member.name}": member.value for member in thing}
    if not issubclass(thing, Exception):
        facts |= _arguments(name, thing)
    for member in dir(thing):
        owner = next((base for base in thing.__mro__ if member in vars(base)), object)
        if _is_ours(owner) and not member.startswith("_"):
            facts[f"{name}.{member}"] = True
            if inspect.isroutine(method := getattr(thing, member)) and callable(method):
                facts |= _arguments(f"{name}.{member}", method)
    if dataclasses.is_dataclass(thing):
        facts |= {f"{name} field {n}": field.name for n, field in enumerate(dataclasses.fields(thing))}
        # Such as Summary's trips: they have no public name, but programs read their members.
        for hint in typing.get_type_hints(thing).values():
            for part in typing.get_args(hint):
                if dataclasses.is_dataclass(part) and part.__name__ not in field_route_planner.__all__:
                    facts |= describe(part.__name__, part)
    return facts


def _is_ours(cls):
    return cls.__module__.startswith("field_route_planner")


def _is_public(cls):
    return cls.__module__ == "builtins" or cls.__name__ in field_route_planner.__all__


def _arguments(name, function):
    facts, required = {}, []
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        how = "by name" if argument.kind == argument.KEYWORD_ONLY else f"{argument.kind.description} {place}"
        if argument.default is not argument.empty:
            how += f" = {argument.default!r}"
        elif argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            required.append(argument.name)
        facts[f"{name}({argument.name})"] = how
    return facts | {f"{name} requires": required}


def commands():
    from field_route_planner.cli.main import main

    facts = {f"field-route {flag}": True for parameter in main.params for flag in parameter.opts}
    for name in main.list_commands(None):
        parameters = main.get_command(None, name).params
        arguments = [parameter for parameter in parameters if parameter.param_type_name == "argument"]
        facts[f"{name} requires"] = [p.opts[0] for p in parameters if p.required and p not in arguments]
        facts[f"{name} arguments"] = [argument.required for argument in arguments]
        for option in (parameter for parameter in parameters if parameter not in arguments):
            kind = {"float": "number"}.get(option.type.name, option.type.name)
            for flag in (*option.opts, *option.secondary_opts):
                facts[f"{name} {flag}"] = (
                    "switch" if option.is_flag else kind
                ) + ", repeats" * option.multiple
                facts |= {f"{name} {flag} {choice}": True for choice in getattr(option.type, "choices", ())}
    return facts


def files(root):
    scripts = tomllib.loads((root / "pyproject.toml").read_text())["project"]["scripts"]
    nodes = [file.stem for file in root.glob("field_route_planner/nodes/*_node.py")]
    facts = {f"executable {name}": True for name in sorted([*scripts, *nodes])}
    for file in sorted([*root.glob("msg/*.msg"), *root.glob("srv/*.srv")]):
        # One fact for the whole file, since even an added field cuts off nodes built with the release.
        lines = (re.sub(r"\s*=\s*", "=", line.partition("#")[0]) for line in file.read_text().splitlines())
        facts[file.name] = [" ".join(line.split()) for line in lines if line.strip()]
    for file in sorted(root.glob("launch/*.launch.py")):
        facts |= {f"{file.name} {name}": default for name, default in _launch_arguments(file)}
    for file in sorted([*root.glob("config/*"), *root.glob("examples/*")]):
        name = file.relative_to(root).as_posix()
        facts[name] = True
        if file.name in MACHINE_FILES:
            values = yaml.safe_load(file.read_text())["/**"]["ros__parameters"]
            facts |= {f"{name} {key}": value for key, value in values.items()}
    return facts


def _launch_arguments(file):
    """Read from the source, since the ROS wheels have no launch package to load it with."""
    for node in ast.walk(ast.parse(file.read_text())):
        match node:
            case ast.Assign(targets=[ast.Name(id="ARGUMENTS")], value=ast.Dict(keys=keys, values=values)):
                yield from ((k.value, ast.unparse(v.elts[0])) for k, v in zip(keys, values, strict=True))
            case ast.Call(func=ast.Name(id="DeclareLaunchArgument"), args=[ast.Constant(value=name)]):
                defaults = (ast.unparse(k.value) for k in node.keywords if k.arg == "default_value")
                yield name, next(defaults, "required")


def parameters(ros, node):
    """As the running node reports them."""
    from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    names = ros.call(ListParameters, f"{node}/list_parameters").result.names
    request = DescribeParameters.Request(names=names)
    facts = {}
    for descriptor in ros.call(DescribeParameters, f"{node}/describe_parameters", request).descriptors:
        # One at a time, because a single unset parameter empties the whole reply.
        values = ros.call(
            GetParameters, f"{node}/get_parameters", GetParameters.Request(names=[descriptor.name])
        ).values
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        facts |= _parameter(
            descriptor.name,
            parameter_value_to_python(values[0]) if values else None,
            [ranges[0].from_value, ranges[0].to_value] if ranges else None,
            descriptor.read_only,
        )
    return facts


def bridge_parameters():
    """From their declarations, since the bridge does not start without Nav2."""
    facts = {}
    for name, setting in import_module("field_route_planner.nodes.nav2_bridge_node").SETTINGS.items():
        bounds = None if setting.low is None else [setting.low, setting.high]
        facts |= _parameter(name, setting.default, bounds, setting.read_only)
    return facts


def _parameter(name, default, bounds, read_only):
    facts = {f"parameter {name}": None if default == "" else default, f"parameter {name} range": bounds}
    return facts if read_only else facts | {f"parameter {name} can change": True}


def connections(ros, node):
    """The node's topics and services with their types, as far as discovery has come."""
    graph, facts = ros.node, {}
    for verb, find in (
        ("publishes", graph.get_publisher_names_and_types_by_node),
        ("subscribes to", graph.get_subscriber_names_and_types_by_node),
        ("serves", graph.get_service_names_and_types_by_node),
    ):
        for name, types in find(node, "/"):
            if not name.startswith(f"/{node}/") and name not in ("/rosout", "/parameter_events"):
                facts[f"{verb} {name}"] = types
    for name, _ in graph.get_publisher_names_and_types_by_node(node, "/"):
        for publisher in graph.get_publishers_info_by_topic(name):
            if f"publishes {name}" in facts and publisher.node_name == node:
                qos = publisher.qos_profile
                facts[f"publishes {name} as"] = [qos.reliability.name, qos.durability.name]
    return facts


def start(ros, node):
    ros.start(node)
    ros.wait_for(lambda: node in ros.node.get_node_names())


def _record(root):
    from ros_harness import Harness

    surface = {"python": python_api(), "commands": commands(), "files": files(root)}
    surface["nav2_bridge_node"] = bridge_parameters()
    for node in RUNNING_NODES:
        with tempfile.TemporaryDirectory() as folder, Harness(Path(folder)) as ros:
            start(ros, node)
            ros.spin(4)
            surface[node] = parameters(ros, node) | connections(ros, node)
    return surface


def _one_fact_a_line(surface):
    parts = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in facts.items())
        for part, facts in surface.items()
    )
    return "{\n" + "\n},\n".join(parts) + "\n}\n}\n"


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(_one_fact_a_line(_record(Path(sys.argv[1]))))
