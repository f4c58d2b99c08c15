"""Doubts about the gauge and the end of a refill, over real DDS. Each stands beside a sound twin."""

from dataclasses import replace

import pytest
from drawn_plans import TANKER, Pen
from ros_harness import require_ros

require_ros()

from driving_rig import Rig
from std_srvs.srv import Trigger

from field_route_planner.nodes.support.diagnostics import ERROR, WARN

SMALL_TANK = replace(TANKER, capacity=TANKER.use_per_metre * 20)


def two_trips(ros, metres, gauge, **follower):
    """Drives to the first stop, with `gauge(share used)` as the share that the gauge shows."""
    plan = Pen(SMALL_TANK).work(metres).straight(3).stop().straight(3).work(10).plan()
    rig = Rig(ros, plan, period=0.1, autostart=True, **follower)

    def stands():
        if gauge:
            rig.level = SMALL_TANK.capacity * gauge(min(rig.distance, metres) / 20)
        return rig.distance > 1 and rig.reason

    rig.drive_until(stands)
    return rig


def sound(used):
    return 1 - used


def fill(rig):
    """A tenth of the tank each second. Gives the metres commanded before it was full."""
    metres = 0.0
    while rig.level < SMALL_TANK.capacity:
        metres += rig.wait(rig.period)
        rig.level = min(rig.level + SMALL_TANK.capacity * rig.period / 10, SMALL_TANK.capacity)
    return metres


def test_one_false_full_reading_does_not_end_a_refill(ros):
    """A gauge that rises to full, and stays there, does."""
    rig = two_trips(ros, 8, sound)
    assert "refilling" in rig.reason
    level, rig.level = rig.level, SMALL_TANK.capacity
    rig.step()
    rig.level = level
    assert rig.wait(4) == 0
    assert fill(rig) == 0
    rig.drive_until(lambda: rig.speed > 0)


def test_a_gauge_stuck_at_full_holds_the_machine_and_skips_no_refill(ros):
    """It is noticed within half a tank. Then the level is counted, and a stop needs the word."""
    rig = two_trips(ros, 16, lambda _: 1.0)
    assert rig.distance < 10
    assert ros.diagnostic("tracker_node", "has not fallen").level == ERROR
    assert rig.start().success
    rig.drive_until(lambda: "refilling" in rig.reason)
    assert rig.progress[-1].tank_remaining == pytest.approx(0.2 * SMALL_TANK.capacity, rel=0.1)
    assert rig.wait(8) == 0
    assert ros.call(Trigger, "refill_done").success
    rig.drive_until(lambda: rig.working)


@pytest.mark.parametrize("gauge", [None, sound], ids=["no gauge", "tank short"])
def test_the_clock_ends_a_refill_unless_the_gauge_shows_the_tank_short(ros, gauge):
    """Either way, the follower warns at its start that it will leave by the clock."""
    rig = two_trips(ros, 8, gauge, refill_seconds=2.0)
    assert "refilling" in rig.reason
    assert (rig.wait(4) > 0) == (gauge is None)
    assert "will leave each stop by the clock" in rig.follower.output
    if gauge:
        assert ros.diagnostic("follower_node", "shows the tank short").level == WARN
        assert fill(rig) == 0
        rig.drive_until(lambda: rig.speed > 0)
