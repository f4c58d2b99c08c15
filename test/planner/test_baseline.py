"""A plan's saving is measured against the better of two sensible drivers."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
from plan_measures import ROBOT, SPREADER, TANKER
from shapely import box

from field_route_planner import HeadlandOrder, Job, Options, load_job, plan_route, summarise
from field_route_planner.planner.graph import baseline
from field_route_planner.planner.graph.patterns import SKIPPING, in_lands, in_sequence, in_sweeps

CASE_STUDY = Path(__file__).parents[2] / "examples" / "case_study.geojson"
TRACKS_ONLY = Options(bearing=0, headland_order=HeadlandOrder.UNWORKED)


def without_skipping(*task):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(baseline, "SKIPPING", (in_sequence,))
        return plan_route(*task).baseline


@pytest.mark.parametrize("pattern", SKIPPING)
def test_a_pattern_takes_every_track_once(pattern):
    """Also where the block is narrower than the stride."""
    for count in range(1, 30):
        for stride in range(2, 8):
            assert sorted(pattern(count, stride)) == list(range(count))


def test_skipping_avoids_the_turns_that_need_a_loop():
    """Lands have none in a block that is wide enough, and sweeps one at most where they turn back."""
    for stride in range(2, 8):
        for count in range(2 * stride + 1, 60):
            lands, sweeps = (
                sum(abs(a - b) < stride for a, b in pairwise(pattern(count, stride)))
                for pattern in (in_lands, in_sweeps)
            )
            assert lands == 0
            assert sweeps < stride


def test_the_baseline_skips_tracks_where_that_is_shorter():
    """With 12 m between tracks and a radius of 9 m, it drives U-turns over two or three spacings."""
    task = Job(box(0, 0, 48 + 15 * 12, 300)), SPREADER, TRACKS_ONLY
    plan = plan_route(*task)
    assert len(plan.tracks) == 15
    u_turn = (math.pi - 2) * SPREADER.planning_radius + 24
    assert 13 * u_turn < plan.baseline.idle_distance < 14 * (u_turn + 12)
    assert plan.baseline.idle_distance < 0.8 * without_skipping(*task).idle_distance


def test_the_baseline_stays_in_sequence_where_that_is_shorter():
    """A machine that can turn straight into the next track has nothing to gain, from skipping or a plan."""
    task = Job(box(0, 0, 60, 100)), replace(ROBOT, turn_radius=1.2), TRACKS_ONLY
    plan = plan_route(*task)
    assert plan.baseline == without_skipping(*task)
    assert summarise(plan).saving == pytest.approx(0, abs=0.01)


def test_the_case_study_is_measured_against_the_better_driver():
    """Between 20 and 25 % of the idle distance, and neither figure of the baseline is the worse driver's."""
    task = load_job(CASE_STUDY), TANKER
    plan, in_order = plan_route(*task), without_skipping(*task)
    assert 0.2 < summarise(plan).saving < 0.25
    assert plan.baseline.idle_distance <= in_order.idle_distance
    assert plan.baseline.seconds <= in_order.seconds
    assert plan.baseline != in_order
