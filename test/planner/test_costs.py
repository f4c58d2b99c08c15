"""The record of cost weights refuses nonsense, and the planner obeys it."""

import math
from dataclasses import fields, replace

import pytest
from plan_measures import TANKER, coverage
from shapely import Polygon, box

from field_route_planner import Depot, Job, Options, Plan, plan_route, planner, summarise
from field_route_planner.planner.costs import Costs
from field_route_planner.planner.layout.site import survey


def planned_with(costs: Costs, *task: object) -> Plan:
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planner, "survey", lambda *given: replace(survey(*given), costs=costs))
        return plan_route(*task)


@pytest.mark.parametrize("name", [field.name for field in fields(Costs)])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf])
def test_a_weight_must_be_a_finite_cost(name, value):
    """The message names the weight."""
    with pytest.raises(ValueError, match=name):
        Costs(**{name: value})


def test_weights_that_would_reward_bad_driving_are_refused():
    """Backing cannot be cheaper than driving forwards, nor treated ground cheaper than a track."""
    with pytest.raises(ValueError, match="at least 1"):
        Costs(reverse_factor=0.9)
    with pytest.raises(ValueError, match="above treated_factor"):
        Costs(track_factor=2)


@pytest.mark.parametrize("name", ["reverse_factor", "cusp_metres", "cusp_radii"])
def test_dear_backing_is_avoided(name):
    """A machine that may reverse backs up less when any weight on that is raised."""
    task = Job(box(0, 0, 200, 84)), replace(TANKER, capacity=None, reverse=True), Options(headlands=1)
    usual, dear = (planned_with(costs, *task) for costs in (Costs(), Costs(**{name: 1000})))
    assert sum(step.reverse for step in dear.steps) < sum(step.reverse for step in usual.steps)


def test_cheap_ground_is_left_unworked():
    """With lost ground counted as little, the short tracks in a field's tip are not worth their turns."""
    task = Job(Polygon([(0, 0), (300, 0), (0, 160)])), replace(TANKER, capacity=None), Options(bearing=0)
    assert coverage(planned_with(Costs(lost_ground_factor=1), *task)) < coverage(plan_route(*task)) - 0.005


def test_dear_treated_ground_is_driven_round():
    """The plan drives less on treated ground than one for which that ground costs nothing extra."""
    task = Job(box(0, 0, 300, 200), [Depot("d", 150, 0)]), replace(TANKER, capacity=8), Options(bearing=0)
    free, dear = (
        summarise(planned_with(Costs(track_factor=1, treated_factor=factor), *task)) for factor in (1, 3)
    )
    assert dear.distance_on_treated < free.distance_on_treated
