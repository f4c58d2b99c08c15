"""Plays the machine and the clock for real tracker and follower processes."""

import math

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger

from field_route_planner import msg
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.nodes.support.convert import plan_to_msg
from field_route_planner.nodes.support.stamps import seconds, stamp_of


def odometry(x, y, yaw, time=0.0, frame="map"):
    odom = Odometry()
    odom.header.stamp, odom.header.frame_id = stamp_of(time), frame
    pose = odom.pose.pose
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return odom


class Rig:
    """Simulated time moves only when the test says so, so a busy computer changes nothing."""

    def __init__(self, ros, plan, *, tracker=None, period=0.05, **follower):
        self.ros, self.index, self.now, self.distance = ros, PlanIndex(plan), 100.0, 0.0
        self.period = period
        self.level = None
        """What the gauge shows, if there is one."""
        self.gauge = ros.publisher(Float64, "tank_level")
        self.plan_out = ros.publisher(msg.Plan, "plan", latched=True)
        self.plan_out.publish(plan_to_msg(plan))
        self.clock, self.odom = ros.publisher(Clock, "/clock"), ros.publisher(Odometry, "odom")
        self.commands = ros.listen(TwistStamped, "cmd_vel")
        self.implement = ros.listen(Bool, "implement_on")
        self.progress = ros.listen(msg.Progress, "progress")
        self.states = ros.listen(msg.FollowerState, "follower_state")
        self.tracker = ros.start("tracker_node", use_sim_time=True, **(tracker or {}))
        self.follower = ros.start("follower_node", use_sim_time=True, stamped=True, **follower)

    def here(self, left=0.0, turned=0.0):
        x, y, yaw = self.index.pose_at(self.distance)
        return odometry(x - left * math.sin(yaw), y + left * math.cos(yaw), yaw + turned, self.now)

    def until(self, condition, odom=None):
        """Repeat the present moment until `condition()` holds."""

        def again():
            if odom:
                self.odom.publish(odom())
            self.clock.publish(Clock(clock=stamp_of(self.now)))
            self.ros.spin(0.01)
            return condition()

        self.ros.wait_for(again)

    def step(self, odom=None, tracked=True, grip=1.0):
        """Move on by one period at the commanded speed times `grip`, and wait for the nodes' answers."""
        self.now += self.period
        self.distance += grip * self.period * abs(self.speed)
        if self.level is not None:
            self.gauge.publish(Float64(data=float(self.level)))
        heard = [self.commands, self.progress] if tracked else [self.commands]
        self.until(
            lambda: all(m and seconds(m[-1].header.stamp) > self.now - 1e-4 for m in heard), odom or self.here
        )

    def drive_until(self, condition):
        for _ in range(600):
            if condition():
                return
            self.step()
        raise AssertionError(f"not reached: {self.reason}")

    def wait(self, seconds, odom=None, grip=1.0):
        """Let that time pass. Gives the metres that were commanded in it."""
        metres = 0.0
        for _ in range(round(seconds / self.period)):
            self.step(odom, grip=grip)
            metres += self.period * abs(self.speed)
        return metres

    def start(self):
        return self.ros.call(Trigger, "start")

    def set_off(self):
        """Call `start` once the nodes are ready, and drive until the implement is on."""
        self.drive_until(lambda: self.reason.startswith("waiting for start") and self.implement)
        assert self.start().success
        self.drive_until(lambda: self.working)
        return self

    @property
    def reason(self):
        return self.states[-1].reason if self.states else ""

    @property
    def speed(self):
        return self.commands[-1].twist.linear.x if self.commands else 0.0

    @property
    def working(self):
        return self.speed > 0.2 and bool(self.implement) and self.implement[-1].data
