"""Drives a small field in Gazebo through gazebo.launch.py, and measures the tractor's true path.

    scripts/env python benchmarks/drive_gazebo.py [--driver follower|nav2]... [--time-scale N] [--reverse]

Needs `ros2 launch`, Gazebo Harmonic and ros_gz_bridge, and Nav2 for that driver.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import rclpy
import shapely
import yaml
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix
from shapely.ops import substring

from field_route_planner import msg
from field_route_planner.datum import Datum
from field_route_planner.geometry.ground import field_shape
from field_route_planner.nodes.demo.isolation import private_domain
from field_route_planner.nodes.support.convert import plan_from_msg
from field_route_planner.nodes.support.qos import LATCHED
from field_route_planner.nodes.support.stamps import seconds
from field_route_planner.plan import Kind, Plan

OUTLINE = [(0, 0), (130, 0), (140, 96), (0, 96), (0, 0)]
DEPOT = (60, 5)
TANKER = {"width": 12.0, "vehicle_width": 3.0, "turn_radius": 9.0, "capacity": 12.0, "rate": 17.0}
PATIENCE = 120.0  # real seconds without headway


@dataclass
class Drive:
    plan: Plan | None = None
    poses: dict[float, tuple[float, float]] = field(default_factory=dict)
    fixes: dict[float, tuple[float, float]] = field(default_factory=dict)
    reports: list[msg.Progress] = field(default_factory=list)

    def listen(self, node: Node) -> None:
        node.create_subscription(msg.Plan, "plan", self._on_plan, LATCHED)
        node.create_subscription(Odometry, "odom", self._on_odom, 1000)
        node.create_subscription(NavSatFix, "fix", self._on_fix, 1000)
        node.create_subscription(msg.Progress, "progress", self.reports.append, 1000)

    def _on_plan(self, message: msg.Plan) -> None:
        self.plan = self.plan or plan_from_msg(message)

    def _on_odom(self, odom: Odometry) -> None:
        self.poses[seconds(odom.header.stamp)] = (odom.pose.pose.position.x, odom.pose.pose.position.y)

    def _on_fix(self, fix: NavSatFix) -> None:
        self.fixes[seconds(fix.header.stamp)] = (fix.longitude, fix.latitude)


def write_inputs(folder: Path, reverse: bool) -> list[str]:
    datum = Datum(56.0, 9.5)
    shapes = [shapely.Polygon(datum.to_lonlat(OUTLINE)), shapely.Point(datum.to_lonlat(DEPOT))]
    features = [
        {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__} for shape in shapes
    ]
    (folder / "job.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (folder / "machine.yaml").write_text(
        yaml.dump({"/**": {"ros__parameters": {**TANKER, "reverse": reverse}}})
    )
    return [f"job_file:={folder / 'job.geojson'}", f"params_file:={folder / 'machine.yaml'}"]


def drive(arguments: list[str]) -> Drive:
    record, node = Drive(), rclpy.create_node("drive_gazebo")
    record.listen(node)
    command = ["ros2", "launch", "field_route_planner", "gazebo.launch.py", "gui:=false", *arguments]
    launch = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, start_new_session=True)
    headway, deadline = -1.0, time.monotonic() + PATIENCE
    executor = rclpy.get_global_executor()
    executor.add_node(node)
    try:
        while launch.poll() is None and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
            if record.reports and record.reports[-1].state == msg.Progress.FINISHED:
                break
            if record.reports and record.reports[-1].distance > headway + 1:
                headway, deadline = record.reports[-1].distance, time.monotonic() + PATIENCE
    finally:
        if launch.poll() is None:
            os.killpg(launch.pid, signal.SIGINT)
        launch.wait()
        executor.remove_node(node)
        node.destroy_node()
    return record


def measure(record: Drive) -> dict[str, str]:
    """Errors are from the true pose to the planned line. The tracker only says which part of it is meant."""
    plan = record.plan
    if plan is None or plan.job.datum is None or not record.poses:
        sys.exit("the simulation did not start: see the output above")
    times, path = np.array(list(record.poses)), np.array(list(record.poses.values()))
    located = [report for report in record.reports if report.state >= msg.Progress.OFF_ROUTE]
    along = np.interp(times, [seconds(r.header.stamp) for r in located], [r.distance for r in located])
    route = shapely.LineString(np.vstack([step.points for step in plan.steps]))
    marks = np.round(along / 2) * 2
    nearby = {mark: substring(route, max(mark - 4, 0), mark + 4) for mark in set(marks)}
    errors = shapely.distance(shapely.points(path), [nearby[mark] for mark in marks])
    is_track = np.array([step.kind == Kind.WORK and not step.headland for step in plan.steps] + [False])
    on_track = is_track[np.searchsorted(plan.distances, along, side="right") - 1]
    ground = field_shape(plan.job)
    sign = np.where(shapely.contains_xy(ground, *path.T), 1, -1)
    clearance = sign * shapely.distance(shapely.points(path), ground.boundary) - plan.machine.body_width / 2
    fix_times = np.clip(list(record.fixes), times[0], times[-1])
    truth = np.column_stack([np.interp(fix_times, times, column) for column in path.T])
    gnss = np.hypot(*(plan.job.datum.to_local(list(record.fixes.values())) - truth).T)
    last = record.reports[-1]
    return {
        "Finished": "yes" if last.state == msg.Progress.FINISHED else f"no: {last.message}",
        "Route": f"{plan.distances[-1]:,.0f} m",
        "Refills": str(len(plan.trips) - 1),
        "Stretches backed": str(sum(step.reverse for step in plan.steps)),
        "Simulated time": f"{times[-1]:,.0f} s",
        "Error on tracks, RMS": f"{np.sqrt(np.mean(errors[on_track] ** 2)):.3f} m",
        "Error anywhere, largest": f"{errors.max():.2f} m",
        "Body to boundary, least": f"{clearance.min():.2f} m",
        "Ground passed untreated": f"{last.area_missed:.0f} m²",
        "Fix to true pose, median": f"{np.median(gnss):.3f} m",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--driver", action="append", choices=["follower", "nav2"])
    parser.add_argument("--time-scale", type=float, default=3.0)
    parser.add_argument("--reverse", action="store_true", help="let the machine back up")
    options = parser.parse_args()
    os.environ.update(GZ_IP="127.0.0.1", GZ_PARTITION=f"drive_gazebo_{os.getpid()}")
    with private_domain(range(10, 20)) as domain, tempfile.TemporaryDirectory() as folder:
        os.environ.update(domain)
        rclpy.init(args=[])
        arguments = [*write_inputs(Path(folder), options.reverse), f"time_scale:={options.time_scale}"]
        columns = {
            driver: measure(drive([*arguments, f"driver:={driver}"]))
            for driver in options.driver or ["follower", "nav2"]
        }
    print("| | " + " | ".join(columns) + " |\n|---|" + "---|" * len(columns))
    for row in next(iter(columns.values())):
        print(f"| {row} | " + " | ".join(column[row] for column in columns.values()) + " |")


if __name__ == "__main__":
    main()
