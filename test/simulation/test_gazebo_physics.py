"""The generated tractor in Gazebo's own server, with no ROS between."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import threading

import numpy as np
import pytest
from shapely import box

from field_route_planner.job import Job
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Plan, Step
from field_route_planner.simulation.gazebo import topics, world_sdf

pytestmark = pytest.mark.skipif(not shutil.which("gz"), reason="Gazebo is absent: no gz on the path")

TANKER = Machine(width=12, turn_radius=9)
ROBOT = Machine(width=3, vehicle_width=1.5, turn_radius=2.5)
TIMEOUT = 300


@contextlib.contextmanager
def running(*command, **keywords):
    with subprocess.Popen(command, text=True, **keywords) as process:
        watchdog = threading.Timer(TIMEOUT, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate()
            watchdog.cancel()


@pytest.fixture
def drive(tmp_path, monkeypatch):
    """Holds one command for `seconds` from when the tractor moves. Gives its positions, from (0, 0) east."""
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", f"field_route_test_{os.getpid()}")
    monkeypatch.setenv("HOME", str(tmp_path))

    def run(machine, speed, yaw_rate, seconds, obstacles=()):
        job = Job(box(-50, -50, 50, 50), obstacles=obstacles)
        plan = Plan(job, machine, Options(), (Step(Kind.WORK, [(0, 0), (10, 0)]),))
        (tmp_path / "world.sdf").write_text(world_sdf(plan, time_scale=10))
        twist = f"linear: {{x: {speed}}}, angular: {{z: {yaw_rate}}}"
        send = ["gz", "topic", "-t", topics.CMD_VEL, "-m", "gz.msgs.Twist", "-p", twist]
        echo = ["gz", "topic", "-e", "--json-output", "-t", topics.TRUE_ODOMETRY]
        points, sent = [], -np.inf
        with (
            running("gz", "sim", "-s", "-r", tmp_path / "world.sdf"),
            running(*echo, stdout=subprocess.PIPE) as listener,
        ):
            for line in listener.stdout:
                odometry = json.loads(line)
                now = int(odometry["header"]["stamp"].get("sec", 0))
                point = [odometry["pose"]["position"].get(axis, 0.0) for axis in "xy"]
                if np.hypot(*point) > 0.05 or points:
                    points.append((now, *point))
                    if now > points[0][0] + seconds:
                        return np.array(points)[:, 1:]
                elif now > sent + 20:  # a single message can be lost while the two find each other
                    sent = now
                    subprocess.run(send, check=True)
        pytest.fail("the tractor did not move")

    return run


@pytest.mark.parametrize(("machine", "speed"), [(TANKER, 1.5), (ROBOT, -1.0)])
def test_full_lock_gives_the_machines_turning_circle(drive, machine, speed):
    """Asked for far more, forwards or backwards, the rear axle drives a circle of `turn_radius`."""
    points = drive(machine, speed, 2.0, seconds=14)
    points = points[len(points) // 3 :]
    rows = np.column_stack([2 * points, np.ones(len(points))])
    x, y, rest = np.linalg.lstsq(rows, (points**2).sum(axis=1), rcond=None)[0]
    assert np.sqrt(rest + x**2 + y**2) == pytest.approx(machine.turn_radius, rel=0.02)


def test_an_obstacle_stops_the_tractor(drive):
    """Sent 15 m ahead, it gets as far as its front wheels touching a pond that begins at 10 m."""
    points = drive(TANKER, 1.5, 0.0, seconds=10, obstacles=[box(10, -10, 20, 10)])
    assert 5 < points[:, 0].max() < 7
