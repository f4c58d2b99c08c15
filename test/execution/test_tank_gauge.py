"""The tank's level and rate, from a gauge."""

import random

import pytest
from drawn_plans import TANKER

from field_route_planner.execution.tracking.tank import Activity, Tank


def work(tank, metres, gauge):
    """At 2.5 m/s with ten readings a second. `gauge` gives the reading for the metres worked."""
    for number in range(4 * metres):
        tank.apply(0.25)
        tank.read(number / 10, gauge(0.25 * (number + 1)), activity=Activity.DRIVING)


@pytest.mark.parametrize("error", [-0.15, 0.0, 0.15])
def test_the_rate_is_measured_through_noise(error):
    """After half a tank, a gauge with 0.5 % noise gives the rate to 1 % and the level to 0.3 %."""
    tank, noise, use = Tank(TANKER, 25.0), random.Random(0), 0.0204 * (1 + error)
    tank.read(-0.1, 25.0, activity=Activity.AT_STOP)
    work(tank, 600, lambda metres: 25 - use * metres + noise.gauss(0, 0.125))
    assert tank.use_per_metre == pytest.approx(use, rel=0.01)
    assert tank.level == pytest.approx(25 - 600 * use, abs=0.075)


def test_a_sudden_loss_is_not_taken_for_a_rate():
    """The level follows at once, and the rate stays."""
    tank = Tank(TANKER, 25.0)
    work(tank, 400, lambda metres: 25 - 0.0204 * metres - 10 * (metres > 399))
    assert (tank.level, tank.use_per_metre) == pytest.approx((25 - 8.16 - 10, 0.0204), rel=0.001)


def test_a_stuck_gauge_measures_no_rate():
    """A rate of nothing would plan one endless trip."""
    tank = Tank(TANKER, 25.0)
    work(tank, 600, lambda _: 25.0)
    assert (tank.measured, tank.use_per_metre) == (False, pytest.approx(0.0204))


def test_nearly_full_counts_only_once_the_level_stops_rising():
    """The machine must not leave with the hose running, nor wait for ever on a gauge that ends at 98 %."""
    tank, full_at = Tank(TANKER, 0.0), None
    for number in range(3500):
        tank.read(number / 10, min(24.5, number / 120), activity=Activity.AT_STOP)
        if full_at is None and tank.is_full(number / 10):
            full_at = number / 10
    assert 294 < full_at < 310  # the filling ends at 294 s


@pytest.mark.parametrize(("rise", "level"), [(0, 25), (3, 8)], ids=["stuck", "part loads"])
def test_a_gauge_that_does_not_rise_at_two_stops_is_distrusted(rise, level):
    """At the first, the depot may have been dry. A gauge that shows part loads is believed."""
    tank = Tank(TANKER, 2.0)
    for stop in range(2):
        assert tank.gauged or stop == 0
        for second in range(100):
            reading = 2 + rise * (stop + min(second / 50, 1))
            tank.read(100 * stop + second, reading, activity=Activity.AT_STOP)
        tank.leave_stop(100 * stop, 0.0)
    assert (tank.gauged, tank.level) == (rise > 0, pytest.approx(level))
