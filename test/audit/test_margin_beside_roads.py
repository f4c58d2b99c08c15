"""The margin holds for obstacles outside the field too, in the planner and in the audit."""

from dataclasses import replace

import pytest
from plan_measures import TANKER, route
from shapely import LineString, MultiPolygon, box

from field_route_planner import Depot, Gate, Job, Options, Plan, PlanningError, Road, Step, plan_route
from field_route_planner.audit import audit, containment

ROAD = LineString([(100, 0), (100, -150)])
JOB = Job(box(0, 0, 200, 120), [Depot("yard", 100, -150)], gates=[Gate("g", 100, 0)], roads=[Road(ROAD)])


def beside_the_road(room, job=JOB):
    """With a post that leaves this much room to a vehicle on the road's centre line."""
    return replace(job, obstacles=[box(101.5 + room, -61, 102.5 + room, -60)])


def down_the_road(job):
    return Plan(job, TANKER, Options(margin=3), (Step("travel", [(100, 30), (100, -100)]),))


def test_the_audit_refuses_less_room_than_the_margin():
    """One metre is too little for a margin of three, and three are enough."""
    assert "margin of 3 m" in str(audit(down_the_road(beside_the_road(1.0))))
    assert audit(down_the_road(beside_the_road(3.0))) == []


@pytest.mark.parametrize(
    "job", [beside_the_road(2.9), replace(JOB, field=JOB.field.difference(box(104.4, 1, 105, 2)))]
)
def test_the_audit_does_not_rely_on_the_planners_ground(job, monkeypatch):
    """Even if that ground took in everything, a post by the road and a hole by the gate would be found."""
    monkeypatch.setattr(containment, "drivable_ground", lambda *_: box(-500, -500, 500, 500))
    assert "margin of 3 m" in str(audit(down_the_road(job)))
    assert audit(down_the_road(JOB)) == []


def test_a_hole_that_another_part_fills_is_no_obstacle():
    """The parts of a field may overlap."""
    field = MultiPolygon([JOB.field.difference(box(90, 10, 110, 20)), box(80, 5, 120, 25)])
    assert audit(down_the_road(replace(JOB, field=field))) == []


@pytest.mark.parametrize("room", [1.0, 2.5, 4.0])
def test_the_planner_keeps_the_margin_from_a_post_by_the_road(room):
    """Where the centre line is too near to it, the machine moves over within the road."""
    job = beside_the_road(room)
    plan = plan_route(job, TANKER, Options(margin=3))
    assert route(plan).distance(job.obstacles[0]) - TANKER.body_width / 2 >= 3
    assert route(plan).bounds[1] < -140


def test_a_road_too_narrow_to_keep_the_margin_is_refused():
    """The message names the margin. Without a margin, the same road serves."""
    job = beside_the_road(1.0, replace(JOB, roads=[Road(ROAD, 5)]))
    with pytest.raises(PlanningError, match=r"cannot follow the road.*margin"):
        plan_route(job, TANKER, Options(margin=3))
    assert route(plan_route(job, TANKER)).bounds[1] < -140
