"""The heading that is learnt from positions alone."""

import math

import pytest
from arrivals import driven_by_hand, heading_error

from field_route_planner.execution.learnt_heading import LearntHeading
from field_route_planner.execution.mounting import Mounting
from field_route_planner.execution.outliers import Filtered, Sample


@pytest.mark.parametrize("legs", [[3.6], [2, 2], [15, -4], [-2, 7], [5, -4, 3]])
def test_it_is_right_through_curves_stops_and_changes_of_gear(legs):
    """Whenever the machine has mostly gone forwards."""
    assert max(heading_error(legs, seed) for seed in range(5)) < math.radians(6)


@pytest.mark.parametrize(("legs", "metres"), [([], 3), ([1.5], 2), ([-4, 4.5], 3), ([6, -3.5], 6)])
def test_too_little_or_as_much_each_way_leaves_it_unknown(legs, metres):
    """Either end may be the front, and the advice has the metres that would settle it."""
    learnt, _ = driven_by_hand(legs)
    assert (learnt.rough_yaw, learnt.advice[:13]) == (None, f"drive it {metres} m ")


def test_noise_alone_teaches_nothing_and_takes_nothing_away():
    """Over five minutes of standing, before and after the drive."""
    assert heading_error([], rest=300, noise=0.05) is None
    assert heading_error([5], rest=300) < math.radians(4)


def test_an_antenna_ahead_of_the_axle_does_not_pass_its_course_off_as_the_heading():
    """In a tight turn the two differ by over 20 degrees."""
    errors = [heading_error([6], seed, radius=2.5, mounting=Mounting(1.2, 0.4)) for seed in range(10)]
    assert max(errors) < math.radians(4)


def test_a_fix_that_is_too_noisy_is_named():
    """More metres would not help."""
    learnt, _ = driven_by_hand([40], noise=0.4)
    assert (learnt.yaw, "too noisy" in learnt.advice) == (None, True)


def test_a_commanded_gear_overrules_the_guess_at_the_front():
    """The machine was backed for 5 m, which looks like driving forwards, and is then told to go forwards."""
    learnt = LearntHeading(9.0)
    for tick in range(50):
        learnt.take(tick / 10, -tick / 10, 0.0)
    assert math.cos(learnt.yaw) == pytest.approx(-1)
    for tick in range(10):
        learnt.take(5 + tick / 10, tick / 10 - 4.9, 0.0, gear=1)
    assert learnt.yaw == pytest.approx(0)


@pytest.mark.parametrize(("point", "jump"), [((5, 3), 0.0), ((40, 0), 0.0), ((5.6, 0), 0.7)])
def test_a_move_that_was_not_seen_makes_it_unknown(point, jump):
    """Sideways, far ahead after a gap, or by a jump of the position."""
    learnt = LearntHeading(9.0)
    for tick in range(50):
        learnt.take(tick / 10, tick / 10, 0.0)
    learnt.see(Filtered(Sample(60, *point, None), jump=jump), Mounting(), 0)
    assert learnt.rough_yaw is None
