"""What the tracker publishes."""

import math

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Bool, Float64, Header

import field_route_planner.msg as msg

from ...execution.control.legs import Leg, Legs
from ...execution.drive import Drive
from ...execution.plan_index import PlanIndex
from ...execution.status import Hold, Status
from ...values import Shares
from .convert import plan_to_msg, withdrawn_plan
from .qos import LATCHED
from .rig_display import RigDisplay
from .stamps import stamp_of

SETTING_OFF_SECONDS = 4.0  # for which standing does not end a new leg, or a short one would never be driven
UNHEARD = (
    "the plan switches sections or rates, but the machine listens only to implement_on: "
    "connect `sections` too, or plan with one section and no zones"
)


class TrackerOutputs:
    """Sends the tracker's answer on its topics, and keeps the leg that an autopilot is to drive."""

    def __init__(self, node: Node, leg_length: float) -> None:
        self.frame = "map"
        self._leg_length = leg_length
        self._progress = node.create_publisher(msg.Progress, "progress", 100)
        self._tank = node.create_publisher(Float64, "tank_remaining", 100)
        self._implement = node.create_publisher(Bool, "implement_on", 100)
        self._sections = node.create_publisher(msg.Sections, "sections", 100)
        self._fold = node.create_publisher(Bool, "fold", 100)
        self._rig = RigDisplay(node)
        self._plan = node.create_publisher(msg.Plan, "active_plan", LATCHED)
        self._leg = node.create_publisher(Path, "leg", LATCHED)
        self._hold = node.create_publisher(msg.Hold, "hold", LATCHED)
        self._held: tuple[Hold | None, bool] | None = None
        self._index: PlanIndex | None = None
        self._legs = Legs(0.0)
        self._sections_asked: Shares = ()
        self._rate: float | None = None
        self._leg_time = 0.0
        self._leg_stamp = stamp_of(0.0)

    def sections_warning(self, drive: Drive) -> str | None:
        """A whole boom that follows `implement_on` would treat ground that the plan spares by a section."""
        is_unheard = self._implement.get_subscription_count() and not self._sections.get_subscription_count()
        return UNHEARD if drive.tracker.index.plan.is_switched and is_unheard else None

    def announce(self, now: float, drive: Drive, origin_id: str) -> None:
        """Publish the plan in force."""
        index = drive.tracker.index
        message = plan_to_msg(index.plan, Header(stamp=stamp_of(now), frame_id=self.frame), origin_id)
        message.id = index.id  # a plan that was read back from its file has been rounded
        self._plan.publish(message)

    def withdraw(self, now: float, reason: str) -> None:
        self._plan.publish(withdrawn_plan(reason, Header(stamp=stamp_of(now), frame_id=self.frame)))

    def publish(self, now: float, status: Status, drive: Drive | None) -> None:
        if drive:
            self._sections_asked, self._rate = status.sections, drive.rate
        else:  # the plan is gone, and the sections that it had go off
            self._sections_asked = (0.0,) * len(self._sections_asked)
        if self._sections_asked:
            self._publish_sections(now, self._sections_asked, self._rate)
        self._implement.publish(Bool(data=status.implement_on))
        if status.fold is not None:
            self._fold.publish(Bool(data=status.fold))
        self._publish_hold(now, status)
        fields = status._asdict() | {"state": int(status.state)}
        del fields["hold"], fields["tank_short"], fields["fold"], fields["sections"]
        progress = msg.Progress(**fields)
        progress.header.stamp, progress.header.frame_id = stamp_of(now), self.frame
        if drive:
            tracker = drive.tracker
            if tracker.index is not self._index:
                self._index = tracker.index
                self._legs.tolerance, self._legs.length = tracker.stop_tolerance, self._leg_length
            progress.replanning = drive.trigger.pending is not None
        standing = drive is not None and drive.tracker.is_standing(now)
        if self._legs.current and abs(now - self._leg_time) < SETTING_OFF_SECONDS:
            standing = False
        if self._index and self._legs.update(self._index, status, standing):
            self._publish_leg(now, self._legs.current)
        progress.leg_stamp = self._leg_stamp
        if leg := self._legs.current:
            progress.leg_distance, progress.leg_reverse = leg.start, leg.reverse
        if drive and not status.hold:
            # A machine that stands just short of a halt already has the leg that begins there.
            progress.speed = drive.tracker.speeds.at(max(status.distance, progress.leg_distance))
        if not math.isnan(status.tank_remaining):
            self._tank.publish(Float64(data=status.tank_remaining))
        self._progress.publish(progress)
        if drive:
            self._rig.publish(progress.header, drive.tracker)

    def _publish_sections(self, now: float, shares: Shares, rate: float | None) -> None:
        message = msg.Sections(header=Header(stamp=stamp_of(now), frame_id=self.frame))
        message.on = [share > 0 for share in shares]
        message.rates = [share * (rate or math.nan) if share else 0.0 for share in shares]
        self._sections.publish(message)

    def _publish_hold(self, now: float, status: Status) -> None:
        hold = status.hold
        if hold is None and not status.state.is_located:
            hold = Hold(status.message)
        if self._held != (hold, status.tank_short):
            self._held = (hold, status.tank_short)
            message = msg.Hold(header=Header(stamp=stamp_of(now)), tank_short=status.tank_short)
            if hold:
                message.reason, message.number = hold.reason, hold.number
                message.severity, message.release = int(hold.severity), int(hold.release)
            self._hold.publish(message)

    def _publish_leg(self, now: float, leg: Leg | None) -> None:
        self._leg_time = max(now, self._leg_time + 1e-5)  # the stamp names the leg, even while time stands
        self._leg_stamp = stamp_of(self._leg_time)
        path = Path(header=Header(stamp=self._leg_stamp, frame_id=self.frame))
        for x, y, yaw in leg.poses.tolist() if leg else ():
            pose = PoseStamped(header=path.header)
            position, orientation = pose.pose.position, pose.pose.orientation
            position.x, position.y = x, y
            orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            path.poses.append(pose)
        self._leg.publish(path)
