"""The generated tractor in Gazebo's own server, with no ROS between."""

import json
import subprocess

import numpy as np
import pytest
from gazebo_drive import running
from gazebo_install import GZ, gazebo_environment, require_gazebo
from shapely import box

from field_route_planner.job import Job
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.plan import Kind, Plan, Step
from field_route_planner.simulation.gazebo import topics, world_sdf

TANKER = Machine(width=12, turn_radius=9)
ROBOT = Machine(width=3, vehicle_width=1.5, turn_radius=2.5)
TIMEOUT = 300


@pytest.fixture
def drive(tmp_path):
    """Holds one command for `seconds` from when the tractor moves. Gives its positions, from (0, 0) east."""
    require_gazebo()
    own = gazebo_environment(tmp_path)

    def run(machine, speed, yaw_rate, seconds, obstacles=()):
        job = Job(box(-50, -50, 50, 50), obstacles=obstacles)
        plan = Plan(job, machine, Options(), (Step(Kind.WORK, [(0, 0), (10, 0)]),))
        (tmp_path / "world.sdf").write_text(world_sdf(plan, time_scale=10))
        twist = f"linear: {{x: {speed}}}, angular: {{z: {yaw_rate}}}"
        send = [GZ, "topic", "-t", topics.CMD_VEL, "-m", "gz.msgs.Twist", "-p", twist]
        echo = [GZ, "topic", "-e", "--json-output", "-t", topics.TRUE_ODOMETRY]
        points, sent = [], -np.inf
        with (
            running([GZ, "sim", "-s", "-r", tmp_path / "world.sdf"], TIMEOUT, env=own),
            running(echo, TIMEOUT, env=own, stdout=subprocess.PIPE) as listener,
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
                    subprocess.run(send, check=True, env=own)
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
