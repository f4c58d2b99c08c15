"""One job through all four nodes, any of which can be killed and started again."""

import json
import signal
import time
from itertools import pairwise

import numpy as np
import shapely
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from field_route_planner import msg
from field_route_planner.plan import Kind

NODES = ("planner_node", "tracker_node", "follower_node", "simulator_node")
SPACING = 0.05  # metres between the marks at which the work is checked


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
        self._may_be_deaf = False
        deep = QoSProfile(depth=5000)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        ros.node.create_subscription(msg.Progress, "progress", lambda m: setattr(self, "progress", m), newest)
        ros.node.create_subscription(Odometry, "ground_truth", self._note, deep)
        ros.node.create_subscription(Float64, "tank_level", self._note, deep)
        self.processes = {name: ros.start(name, **self.parameters[name]) for name in NODES}
        self._hold_until_heard()

    def _note(self, message, info):
        position = message.pose.pose.position if isinstance(message, Odometry) else None
        self._truth.append((info["source_timestamp"], (position.x, position.y) if position else message.data))

    @property
    def position(self):
        return next(event for _, event in reversed(self._truth) if isinstance(event, tuple))

    @property
    def path(self):
        """Where the machine really was, with the time of each position."""
        return [(sent, event) for sent, event in self._truth if isinstance(event, tuple)]

    def restart(self, *names):
        """Kill with no warning, and start again."""
        for name in names:
            self.processes[name].kill()
        for name in names:
            self.processes[name] = self.ros.start(name, **self.parameters[name])
        self._may_be_deaf = "simulator_node" in names
        if "simulator_node" in names:
            self._hold_until_heard()

    def _hold_until_heard(self):
        """The machine must not drive off before we have found the new simulator's topics."""
        follower, since = self.processes["follower_node"].popen, time.time_ns()
        follower.send_signal(signal.SIGSTOP)
        try:
            self.ros.wait_for(lambda: len({type(e) for sent, e in self._truth[-20:] if sent > since}) == 2)
        finally:
            follower.send_signal(signal.SIGCONT)

    def drive(self, condition):
        """Until `condition(progress)`. Fails if no progress is made for a minute."""
        while not condition(self.progress):
            before = self.progress.fraction
            self.ros.wait_for(
                lambda: condition(self.progress) or self.progress.fraction > before or self._is_held()  # noqa: B023
            )
            if self._is_held():
                self.ros.call(Trigger, "start")
                self.ros.wait_for(lambda: not self._is_held())

    def _is_held(self):
        """A new simulator that has not yet found `cmd_vel` is rightly taken for a stuck machine."""
        return self._may_be_deaf and "does not follow the commands" in self.progress.message

    def faults(self, plan):
        """Each stretch of the plan's work that was lost or repeated: where it begins, and its metres.

        It goes by where the simulated machine's own tank really fell, not by what the tracker booked.
        """
        work = [shapely.LineString(step.points) for step in plan.steps if step.kind == Kind.WORK]
        wet = np.array(self.wet_moves())
        courses = wet[:, 1] - wet[:, 0]
        courses /= np.hypot(*courses.T)[:, None]
        strips = shapely.STRtree(shapely.buffer(shapely.linestrings(wet), 0.3, cap_style="flat"))
        for line in work:
            marks = shapely.line_interpolate_point(line, np.arange(SPACING / 2, line.length, SPACING))
            points = shapely.get_coordinates(marks)
            if len(points) < 2:
                continue
            mark, strip = strips.query(marks, "within")
            along = np.abs((np.gradient(points, axis=0)[mark] * courses[strip]).sum(axis=1)) > 0.95 * SPACING
            wrong = np.bincount(mark[along], minlength=len(marks)) != 1
            for start, end in np.flatnonzero(np.diff(np.r_[False, wrong, False])).reshape(-1, 2):
                yield tuple(points[start]), SPACING * (end - start)

    def wet_moves(self):
        events = [event for _, event in sorted(self._truth, key=lambda pair: pair[0])]
        samples = [(a, b) for a, b in pairwise(events) if isinstance(a, tuple) and isinstance(b, float)]
        return [(a, b) for (a, before), (b, after) in pairwise(samples) if after < before and a != b]
