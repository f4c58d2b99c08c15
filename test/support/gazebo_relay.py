"""Passes lines of text to and from Gazebo's own transport. It runs in the Python that has Gazebo's bindings.

Each line out holds seconds, x, y and yaw of the tractor, and the hitch joint's angle. Each line in holds a
speed and a yaw rate. The arguments are the topics of the command, the odometry and the hitch.
"""

import math
import os
import sys

from gz.msgs10.model_pb2 import Model
from gz.msgs10.odometry_pb2 import Odometry
from gz.msgs10.twist_pb2 import Twist
from gz.transport13 import Node

angles = {}
waiting = []


def stamp(message):
    return round(message.header.stamp.sec + message.header.stamp.nsec / 1e9, 3)


def on_hitch(model):
    angles[stamp(model)] = model.joint[0].axis1.position


def on_odometry(odometry):
    """The two topics arrive in either order, so a pose waits for the angle of its own moment."""
    pose, turn = odometry.pose.position, odometry.pose.orientation
    yaw = math.atan2(2 * (turn.w * turn.z + turn.x * turn.y), 1 - 2 * (turn.y**2 + turn.z**2))
    waiting[:] = [*waiting[-1:], (stamp(odometry), pose.x, pose.y, yaw)]
    while waiting and waiting[0][0] in angles:
        print(*waiting[0], angles[waiting.pop(0)[0]], flush=True)


node = Node()
commands = node.advertise(sys.argv[1], Twist)
node.subscribe(Odometry, sys.argv[2], on_odometry)
node.subscribe(Model, sys.argv[3], on_hitch)
for line in sys.stdin:
    twist = Twist()
    twist.linear.x, twist.angular.z = map(float, line.split())
    commands.publish(twist)
os._exit(0)  # the bindings hang if Python shuts down while a message is being delivered
