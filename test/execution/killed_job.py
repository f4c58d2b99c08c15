"""One job through all four nodes, any of which can be killed and started again."""

import json
import math
from itertools import pairwise

import shapely
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64

from field_route_planner import msg

NODES = ("planner_node", "tracker_node", "follower_node", "simulator_node")


class KilledJob:
    """`size` is the field's, in metres. The small robot works it at 2.5 m/s, from two depots."""

    def __init__(self, ros, size, capacity, **simulator):
        self.ros, self.state_file = ros, ros.folder / "state.json"
        shapes = [shapely.box(0, 0, *size), shapely.Point(0, 8), shapely.Point(size[0], size[1] - 8)]
        features = [{"type": "Feature", "properties": {}, "geometry": s.__geo_interface__} for s in shapes]
        job_file = ros.folder / "job.geojson"
        job_file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        machine = {"width": 3, "vehicle_width": 1.5, "turn_radius": 2.5, "capacity": capacity, "rate": 0.8}
        self.parameters = {
            "planner_node": {"job_file": job_file, "crs": "local", **machine},
            "tracker_node": {"use_sim_time": True, "state_file": self.state_file},
            "follower_node": {"use_sim_time": True, "autostart": True},
            "simulator_node": {"pose_file": ros.folder / "pose.json", "fill_seconds": 2.0, **simulator},
        }
        self.progress = msg.Progress()
        self.plans = ros.listen(msg.Plan, "plan", latched=True)
        self._truth = []
        deep = QoSProfile(depth=5000)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        ros.node.create_subscription(msg.Progress, "progress", lambda m: setattr(self, "progress", m), newest)
        ros.node.create_subscription(Odometry, "ground_truth", self._note, deep)
        ros.node.create_subscription(Float64, "tank_level", self._note, deep)
        self.processes = {name: ros.start(name, **self.parameters[name]) for name in NODES}

    def _note(self, message, info):
        position = message.pose.pose.position if isinstance(message, Odometry) else None
        self._truth.append((info["source_timestamp"], (position.x, position.y) if position else message.data))

    def restart(self, *names):
        """Kill with no warning, and start again."""
        for name in names:
            self.processes[name].kill()
        for name in names:
            self.processes[name] = self.ros.start(name, **self.parameters[name])

    def drive(self, condition):
        """Until `condition(progress)`. Fails if no progress is made for a minute."""
        while not condition(self.progress):
            before = self.progress.fraction
            self.ros.wait_for(lambda: condition(self.progress) or self.progress.fraction > before)  # noqa: B023

    def passes(self):
        """The lines along which the machine's own tank really fell."""
        events = [event for _, event in sorted(self._truth, key=lambda pair: pair[0])]
        samples = [(a, b) for a, b in pairwise(events) if isinstance(a, tuple) and isinstance(b, float)]
        lines = []
        for (start, before), (end, after) in pairwise(samples):
            if after < before and math.dist(start, end) > 0:
                if lines and lines[-1][-1] == start:
                    lines[-1].append(end)
                else:
                    lines.append([start, end])
        return [shapely.LineString(line) for line in lines]
