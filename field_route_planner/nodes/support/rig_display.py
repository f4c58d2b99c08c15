"""The machine as the tracker takes it to be, for RViz.

Markers need no frames, so they cannot clash with those of a real machine's own description.
"""

import math
import time

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ...execution.tracking.tracker import Tracker
from ...rig.links import UP, Placement, placed_solids
from ...rig.model import Model
from .markers import rig_markers, solid_markers

PERIOD_SECONDS = 0.09  # of real time, since drawing must not hold up the tracker


class RigDisplay:
    """Publishes `rig` and `rig_joints`, while someone listens."""

    def __init__(self, node: Node) -> None:
        self._markers = node.create_publisher(MarkerArray, "rig", 1)
        self._joints = node.create_publisher(JointState, "rig_joints", 1)
        self._model: Model | None = None
        self._most_solids = 0
        self._sent_at = -math.inf

    def publish(self, header: Header, tracker: Tracker) -> None:
        is_drawn, real = self._markers.get_subscription_count(), time.monotonic()
        is_wanted = is_drawn or self._joints.get_subscription_count()
        if not (is_wanted and tracker.pose and real - self._sent_at >= PERIOD_SECONDS):
            return
        self._sent_at, machine = real, tracker.index.plan.machine
        if self._model is None or self._model.machine != machine:
            self._model = Model(machine)
        # A boom that moves, or whose place is not known, is shown half-way.
        folded = tracker.folding.folded
        angles = self._model.angles(float(tracker.hitch), 0.5 if folded is None else float(not folded))
        if angles:
            self._joints.publish(JointState(header=header, name=list(angles), position=list(angles.values())))
        if is_drawn:
            x, y, yaw = tracker.pose
            solids = list(placed_solids(self._model.links, Placement.turned((x, y, 0.0), UP, yaw), angles))
            self._most_solids = max(self._most_solids, len(solids))
            array = rig_markers(machine, np.array([x, y, yaw, tracker.hitch]), not folded, header)
            array.markers += solid_markers(solids, self._most_solids, header)
            self._markers.publish(array)
