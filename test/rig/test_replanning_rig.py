"""Planning the rest of a job for a machine with a body."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from fine_rig import faults
from rig_jobs import MACHINES, SPRAYER, TANKER, planned, through_the_neck

from field_route_planner import Depot, Job, Kind, Pose, plan_route, replan
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.formats.plan_file import plan_from_json, plan_to_json


def work_beyond(plan, at):
    return PlanIndex(plan).worked(at, plan.distances[-1])


def sharpest(plan, working):
    """A station in mid-chord at which the machine turns hardest."""
    motion = plan.motion
    bends = np.abs(np.diff(motion.stances[:, 2])) + np.abs(motion.stances[1:, 3])
    return motion.stations[np.where(motion.working == working, bends, -1).argmax()] + 0.2


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize("working", [True, False])
def test_a_replan_in_mid_turn_starts_from_the_hitch_angle_and_keeps_the_work(name, working):
    """The plan has been through its file, as after a restart."""
    plan = plan_from_json(plan_to_json(planned(name)))
    at = sharpest(plan, working)
    rest = replan(plan, at, closed=["b"])
    assert rest.motion.stances[0, 3] == pytest.approx(plan.motion.at(at)[3])
    assert name == "drill" or abs(rest.options.start_hitch) > 25
    assert rest.worked.sum() == pytest.approx(work_beyond(plan, at), abs=0.3)
    assert {step.depot for step in rest.steps if step.kind == Kind.STOP} == {"a"}
    assert faults(rest) == []


def test_a_replan_off_the_route_takes_the_hitch_angle_that_it_is_given():
    plan = planned("tanker")
    rest = replan(plan, 300, pose=Pose(90, 60, 2.0), hitch=0.6, missed=[(100, 130)], level=3)
    assert rest.motion.stances[0] == pytest.approx((90, 60, 2.0, 0.6))
    assert rest.worked.sum() == pytest.approx(
        work_beyond(plan, 300) + PlanIndex(plan).worked(100, 130), abs=1
    )
    assert faults(rest) == []


def test_a_replan_in_the_neck_stays_folded_until_there_is_room():
    plan = through_the_neck()
    motion = plan.motion
    rest = replan(plan, motion.stations[np.abs(motion.stances[:, 0] - 115).argmin()])
    assert rest.steps[0].folded
    assert faults(rest) == []


@pytest.mark.parametrize("name", MACHINES)
def test_work_that_lies_on_none_of_todays_lanes_is_still_done(name):
    """As for a plan from a release that lays its passes otherwise: here they were laid with a margin."""
    plan = planned(name, 0.3)
    other = replace(plan, options=replace(plan.options, margin=0.0), tracks=())
    at = 0.3 * plan.distances[-1]
    rest = replan(other, at)
    assert rest.worked.sum() == pytest.approx(work_beyond(plan, at), abs=1)
    assert faults(rest) == []


def test_a_closed_depot_is_still_kept_off():
    depots = (Depot("a", 70, 0), Depot("b", 75, 60, radius=4))
    plan = plan_route(Job(shapely.box(0, 0, 150, 120), depots), TANKER)
    rest = replan(plan, 50, closed=["b"])
    assert [obstacle.contains(shapely.Point(75, 63.9)) for obstacle in rest.job.obstacles] == [True]
    assert faults(replan(rest, 200)) == []


def test_a_higher_rate_adds_refills():
    plan = planned("sprayer")
    rest = replan(plan, 100, rate=12 * SPRAYER.rate)
    assert len(rest.trips) > len(plan.trips)
    assert faults(rest) == []
