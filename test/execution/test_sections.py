"""Driving a plan whose sections switch. The steps are drawn by hand, so that every amount is known."""

from dataclasses import replace

import pytest
import shapely

from field_route_planner import Job, Kind, Machine, Options, Plan, Step
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.simulation.closed_loop import Simulation

BOOM = Machine(width=8, turn_radius=5, capacity=10, rate=50, sections=4)
SWITCHES = ((0, (1, 1, 1, 1)), (20, (0, 0, 2, 2)), (40, (0, 0, 0, 0)), (50, (0.5, 0.5, 0.5, 0.5)))


def straight(machine=BOOM, switches=SWITCHES, **job):
    """70 m of work from x = 0, which treats as much as 50 m at full width, and uses as much too."""
    steps = (
        Step(Kind.TRAVEL, [(-20, 0), (0, 0)]),
        Step(Kind.WORK, [(0, 0), (70, 0)], sections=switches),
        Step(Kind.TRAVEL, [(70, 0), (90, 0)]),
    )
    return Plan(Job(shapely.box(-40, -10, 110, 10), **job), machine, Options(), steps)


def test_the_index_tells_area_from_product():
    """Half of the boom at twice the rate treats half the area, with all of the product."""
    index = PlanIndex(straight())
    assert (index.worked(40, 60), index.dosed(40, 60)) == pytest.approx((10, 20))
    assert (index.worked(60, 110), index.dosed(60, 110)) == pytest.approx((20, 10))
    assert index.after_dose(30, 35) == pytest.approx(80)
    assert [index.shares_at(at) for at in (10, 45, 95)] == [(0,) * 4, (0, 0, 2, 2), (0,) * 4]


@pytest.mark.parametrize("gauge", [True, False])
def test_books_and_tank_follow_the_sections(gauge):
    """The tracker's and the simulated machine's, of which neither knows the other's."""
    plan = straight(replace(BOOM, capacity=3), (*SWITCHES[:3], (50, (1.5, 1.5, 1.5, 0))))
    simulation = Simulation(plan, gauge=gauge)
    outcome = simulation.run()
    assert (outcome.problem, outcome.troubles, outcome.replans) == (None, (), ())
    assert (outcome.applied_metres, simulation.status.area_done / 8) == pytest.approx((45, 45), abs=0.4)
    left = 3 - 62.5 * 8 * 50 / 10_000
    assert (simulation.vehicle.level, simulation.status.tank_remaining) == pytest.approx(
        (left, left), abs=0.02
    )
