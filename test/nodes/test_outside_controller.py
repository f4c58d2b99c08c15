"""The tracker alone holds a controller of the user's, and trusts no plan that it has not audited."""

import math
import os
import signal
from dataclasses import replace
from pathlib import Path as FilePath

import shapely
from drawn_plans import TANKER, Pen, planned, tracks
from ros_harness import require_ros

require_ros()

from driving_rig import odometry
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from field_route_planner import msg
from field_route_planner.datum import Datum
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.nodes.support.convert import plan_to_msg
from field_route_planner.nodes.support.diagnostics import ERROR, WARN


class Controller:
    """Sees what docs/driving.md tells an outside controller to heed."""

    def __init__(self, ros, plan, **parameters):
        self.ros = ros
        self.plan_out = ros.publisher(msg.Plan, "plan", latched=True)
        self.plan_out.publish(plan_to_msg(plan))
        self.odom = ros.publisher(Odometry, "odom")
        self.progress = ros.listen(msg.Progress, "progress")
        self.legs = ros.listen(Path, "leg", latched=True)
        self.tracker = ros.start("tracker_node", odom_timeout=600.0, **parameters)

    def send_until(self, condition, message, publisher=None):
        def again():
            (publisher or self.odom).publish(message)
            self.ros.spin(0.05)
            return self.progress and self.legs and condition()

        self.ros.wait_for(again)

    def may_drive(self):
        return self.progress[-1].speed > 0 and len(self.legs[-1].poses) > 1

    def must_stand(self):
        last = self.progress[-1]
        return last.speed == 0 and not last.implement_on and not self.legs[-1].poses


def test_a_plan_from_another_publisher_is_audited(ros):
    """A sound one is driven, even with no id. One through its own obstacle is refused by name."""
    plan = tracks()
    rig = Controller(ros, plan)
    nameless = plan_to_msg(plan)
    nameless.id = nameless.origin_id = ""
    rig.plan_out.publish(nameless)
    rig.send_until(rig.may_drive, odometry(1, 0, 0))
    blocked = replace(plan, job=replace(plan.job, obstacles=(shapely.box(40, -2, 44, 2),)))
    rig.plan_out.publish(plan_to_msg(blocked))
    rig.send_until(lambda: rig.must_stand() and "not safe" in rig.progress[-1].message, odometry(1, 0, 0))
    assert ros.diagnostic("tracker_node", "not safe to drive").level == ERROR
    rig.plan_out.publish(plan_to_msg(plan))
    rig.send_until(rig.may_drive, odometry(1, 0, 0))


def test_a_machine_that_faces_the_wrong_way_gets_no_leg(ros):
    """One that backs along a step planned in reverse faces the right way."""
    rig = Controller(ros, Pen(replace(TANKER, reverse=True)).straight(-5).work(40).plan())
    rig.send_until(lambda: rig.may_drive() and rig.progress[-1].leg_reverse, odometry(-1, 0, 0.01))
    rig.send_until(lambda: rig.progress[-1].distance > 4.9, odometry(-5, 0, 0.01))
    rig.send_until(lambda: rig.may_drive() and rig.progress[-1].distance > 7, odometry(-2, 0, 0.01))
    rig.send_until(rig.must_stand, odometry(-1.5, 0, math.pi))
    assert ros.diagnostic("tracker_node", "facing away").level == WARN


def test_a_fix_that_states_a_large_error_gets_no_leg(ros):
    """The same figures mean nothing where their type is unknown."""
    rig, fixes = Controller(ros, tracks(datum=Datum(52.0, 5.0))), ros.publisher(NavSatFix, "fix")
    fix = NavSatFix(latitude=52.0, longitude=5.0001, status=NavSatStatus(status=NavSatStatus.STATUS_FIX))
    fix.position_covariance[0] = fix.position_covariance[4] = 9.0
    rig.send_until(rig.may_drive, fix, fixes)
    fix.position_covariance_type = NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN
    rig.send_until(rig.must_stand, fix, fixes)
    assert "states an error" in rig.progress[-1].message


def test_the_emergency_stop_works_with_no_follower(ros):
    """The tracker then offers `start` itself."""
    rig, estop, pose = Controller(ros, tracks()), ros.publisher(Bool, "estop"), odometry(1, 0, 0)
    rig.send_until(rig.may_drive, pose)
    rig.send_until(rig.must_stand, Bool(data=True), estop)
    assert not ros.call(Trigger, "start").success
    rig.send_until(lambda: "was pressed" in rig.progress[-1].message, Bool(data=False), estop)
    assert rig.must_stand()
    assert ros.call(Trigger, "start").success
    rig.send_until(rig.may_drive, pose)


def test_a_hung_replan_is_given_up(ros):
    """The replanning process is stopped by a signal. The old plan stays, and the next replan works."""
    index = PlanIndex(planned())
    rig, pose = Controller(ros, index.plan, replan_timeout=8.0), odometry(*index.pose_at(2))
    rig.send_until(rig.may_drive, pose)
    old, pid = rig.progress[-1].plan_id, rig.tracker.popen.pid
    child = int(FilePath(f"/proc/{pid}/task/{pid}/children").read_text())
    os.kill(child, signal.SIGSTOP)
    assert ros.call(Trigger, "replan").success
    rig.send_until(lambda: rig.progress[-1].hold_at < math.inf, pose)
    assert ros.diagnostic("tracker_node", "given up").level == ERROR
    rig.send_until(lambda: rig.progress[-1].hold_at == math.inf, pose)
    assert rig.progress[-1].plan_id == old
    assert ros.call(Trigger, "replan").success
    rig.send_until(lambda: rig.progress[-1].plan_id != old, pose)
