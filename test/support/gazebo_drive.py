"""Our tracker and follower drive a plan in Gazebo's physics, over Gazebo's transport and without ROS."""

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gazebo_install import GZ, gazebo_environment, relay_flags

from field_route_planner.execution.control.follower import Follower
from field_route_planner.execution.control.implement import implement_offset
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.execution.status import State
from field_route_planner.execution.tracking.tracker import Tracker
from field_route_planner.settings.driving import FollowerSettings
from field_route_planner.simulation.gazebo import topics, world_sdf
from field_route_planner.values import Pose

STANDING_SECONDS = 120  # of simulated time without headway, after which the drive is given up


@dataclass
class GazeboDrive:
    finished: bool
    seconds: float
    stances: np.ndarray
    """As the physics has them."""
    modelled: np.ndarray
    """The hitch angle that our model gives for the same path of the tractor."""
    errors: np.ndarray
    """Of the implement's middle, from its planned line."""
    on_track: np.ndarray
    out: np.ndarray


@contextlib.contextmanager
def running(command, timeout, **keywords):
    """Gazebo's launcher starts its server as a child, so the whole group is ended."""
    with subprocess.Popen(command, text=True, start_new_session=True, **keywords) as process:
        watchdog = threading.Timer(timeout, os.killpg, (process.pid, signal.SIGKILL))
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def drive_in_gazebo(plan, time_scale: float, timeout: float) -> GazeboDrive:
    """The physics waits for each command, so a busy computer makes the drive slower but no different."""
    index = PlanIndex(plan)
    tracker, follower = Tracker(index), Follower(FollowerSettings(autostart=True, refill_seconds=2.0))
    follower.offer(index)
    rows, moved_at, status = [], None, None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "world.sdf").write_text(world_sdf(plan, time_scale=time_scale))
        own = gazebo_environment(folder)
        source, program = Path(__file__).with_name("gazebo_relay.cpp"), Path(folder, "relay")
        subprocess.run(["c++", source, "-o", program, *relay_flags()], check=True, env=own)
        relay = [program, topics.CMD_VEL, topics.TRUE_ODOMETRY, topics.HITCH, "/world/farm/control"]
        with (
            running([GZ, "sim", "-s", Path(folder, "world.sdf")], timeout, env=own),
            running(relay, timeout, env=own, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as link,
        ):
            for line in link.stdout:
                now, x, y, yaw, joint = map(float, line.split())
                tracker.observe(now, x, y, yaw)
                follower.observe(now, x, y, yaw)
                follower.hear_tracker(now, status := tracker.status(now))
                command = follower.command(now)
                print(command.speed, command.yaw_rate, file=link.stdin, flush=True)
                tracker.driver.hear_state(now, not command.hold)
                tracker.driver.hear_command(now, follower.report)
                step, hitch = plan.steps[status.step], np.radians(plan.options.start_hitch) - joint
                error = implement_offset(index, follower.distance, Pose(x, y, yaw), hitch)
                on_track = status.implement_on and not step.headland
                rows.append(
                    (
                        x,
                        y,
                        yaw,
                        hitch,
                        tracker.hitch,
                        error,
                        on_track,
                        tracker.folding.folded is False or status.implement_on,
                        now,
                    )
                )
                moved_at = now if command.speed or moved_at is None else moved_at
                if status.state == State.FINISHED or now - moved_at > STANDING_SECONDS:
                    break
    if status is None:
        raise RuntimeError("Gazebo gave no pose")
    log = np.array(rows)
    log[:, 2] = np.unwrap(log[:, 2])
    return GazeboDrive(
        status.state == State.FINISHED,
        log[-1, 8],
        log[:, :4],
        log[:, 4],
        log[:, 5],
        log[:, 6] > 0,
        log[:, 7] > 0,
    )
