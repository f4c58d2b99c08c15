"""The bridge's share of Nav2's `speed_limit`, without ROS."""

import math

import pytest

from field_route_planner.execution.control.speed_limit import Limit, SharedLimit


@pytest.mark.parametrize(
    ("configured", "others", "sent"),
    [
        (None, Limit(), 4.0),
        (0.5, Limit(), 0.5),
        (6.0, Limit(), 4.0),
        (6.0, Limit(1.0), 1.0),
        (6.0, Limit(5.0), 4.0),
        (6.0, Limit(50.0, percentage=True), 3.0),
        (None, Limit(50.0, percentage=True), 2.0),
        (6.0, Limit(math.nan), 4.0),
    ],
)
def test_the_plans_speed_never_raises_what_nav2_would_drive(configured, others, sent):
    """Neither its configured speed, nor another publisher's limit."""
    shared = SharedLimit()
    shared.configured = configured
    shared.hear_other(others)
    assert shared.lower(4.0, 0.0) == Limit(sent)


def test_the_limit_is_repeated_each_second_and_at_once_after_anothers():
    """A speed of zero is never sent, since to Nav2 it means no limit."""
    shared = SharedLimit()
    assert [shared.lower(2.0, now) for now in (0.0, 0.5, 1.0)] == [Limit(2.0), None, Limit(2.0)]
    shared.hear_other(Limit())
    assert (shared.lower(0.0, 1.1), shared.lower(2.0, 1.1)) == (None, Limit(2.0))


@pytest.mark.parametrize("others", [Limit(), Limit(30.0, percentage=True)])
def test_what_held_before_is_restored_once(others):
    """So later goals do not inherit the plan's last speed."""
    shared = SharedLimit()
    shared.hear_other(others)
    assert shared.restore() is None
    shared.lower(2.0, 0.0)
    assert (shared.restore(), shared.restore()) == (others, None)
