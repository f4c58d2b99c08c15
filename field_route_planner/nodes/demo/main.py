"""scripts/demo: plans a job and drives it in simulation, through the real nodes but without `ros2 launch`."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click
import rclpy
from ament_index_python import get_package_prefix, get_package_share_directory
from rclpy.signals import SignalHandlerOptions

from ...errors import FieldRouteError, InputError
from ...formats.atomic import write_atomically
from ...formats.read import load_machine
from ...formats.read.machine_file import machine_path
from ...machine import Machine
from .isolation import private_domain
from .watch import Watch

PACKAGE = "field_route_planner"
NAMESPACE = "/demo"
FILE = click.Path(exists=True, resolve_path=True, path_type=Path)


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("job_file", required=False, type=FILE)
@click.option(
    "--machine", metavar="FILE", help="A ROS parameter file or a shipped machine; by default trailed_tanker."
)
@click.option("--field", default="", help="The name or number of one of the fields in JOB_FILE.")
@click.option("-o", "folder", default="demo", type=click.Path(path_type=Path), help="Folder for the results.")
def main(job_file: Path | None, machine: str | None, field: str, folder: Path) -> None:
    """Plan JOB_FILE, by default the case study, and drive it with the simulator."""
    share = Path(get_package_share_directory(PACKAGE))
    file = Path(machine_path(machine or share / "config" / "trailed_tanker.yaml")).resolve()
    job: dict[str, object] = {
        "job_file": str(job_file or share / "examples" / "case_study.geojson"),
        "field": field,
    }
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _check(file, folder)
        parameters = {"planner_node": job, **_sped_up(load_machine(file))}
        with private_domain(range(101, 80, -1)) as environment, ExitStack() as stack:
            os.environ.update(environment)
            click.echo(f"Starting {', '.join(parameters)} in ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}")
            nodes = {
                name: stack.enter_context(_node(name, file, values, folder))
                for name, values in parameters.items()
            }
            rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
            stack.callback(rclpy.try_shutdown)
            Watch(NAMESPACE, nodes, folder).follow()
    except FieldRouteError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _sped_up(machine: Machine) -> dict[str, dict[str, object]]:
    """Hours of driving in a minute or two: a faster machine with quicker steering, and a long time step.

    Speeds follow the turning radius, so that any machine turns by about the same angle in one step.
    """
    speed = min(max(machine.turn_radius, 1.0), 15.0) * 10 / 9
    speeds = {"work_speed": speed, "travel_speed": speed, "turn_speed": speed / 2}
    steering = {"steering_lag": 0.1, "steering_time": 0.3}
    driving = {
        "autostart": True,
        "stamped": False,
        "acceleration": 0.15 * speed,
        "deceleration": 0.15 * speed,
    }
    patience = {"odom_timeout": 1.0, "tracker_timeout": 1.0}
    clock = {"time_scale": 1000.0, "step": 0.25, "fill_seconds": 2.0}
    return {
        # The machine's file may name the state of a real job, which must not be touched.
        "tracker_node": {"use_sim_time": True, "state_file": "", "record_file": ""},
        "follower_node": {"use_sim_time": True, **speeds, **driving, **steering, **patience},
        "simulator_node": {"stamped": False, **clock, **steering},
    }


def _check(machine: Path, folder: Path) -> None:
    if not machine.is_file() or b"ros__parameters" not in machine.read_bytes():
        raise InputError(f"{machine} is not a ROS parameter file: lay it out like config/tanker.yaml")
    try:
        (folder / "logs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write into {folder}: {error.strerror}; give another folder with -o"
        ) from error


@contextmanager
def _node(name: str, machine: Path, values: dict[str, object], folder: Path) -> Iterator[subprocess.Popen]:
    command = [str(Path(get_package_prefix(PACKAGE), "lib", PACKAGE, name)), "--ros-args"]
    # Under the node's full name, since `-p` would lose to the node's own section in the machine's file.
    own = folder / "logs" / f"{name}.yaml"
    write_atomically(
        own, json.dumps({f"{NAMESPACE}/{name}": {"ros__parameters": values}}, ensure_ascii=False)
    )
    command += ["-r", f"__ns:={NAMESPACE}", "--params-file", str(machine), "--params-file", str(own)]
    with open(folder / "logs" / f"{name}.log", "w") as log:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(15)
        except subprocess.TimeoutExpired:
            process.kill()


if __name__ == "__main__":
    main(prog_name="scripts/demo")
