"""The first runs of the campaign in benchmarks/driving_faults.py, and proof that its referee can object."""

import pytest
from fault_campaign import run

from field_route_planner.execution.control.hold import HoldRule
from field_route_planner.execution.tracking.boundary import BoundaryWatch
from field_route_planner.execution.tracking.motion import MotionWatch


@pytest.mark.parametrize("seed", range(24))
def test_random_faults_break_no_promise(seed):
    """The job is finished, too, by an operator who only does what the messages say."""
    result = run(seed)
    assert (result.breaches, result.problem) == (set(), None), result.faults


@pytest.mark.parametrize(
    ("guard", "method", "seed", "breach"),
    [
        (HoldRule, "_withdraw_leave", 0, "moved without leave"),
        (MotionWatch, "is_stuck", 0, "moved without leave"),
        (BoundaryWatch, "test_implement", 0, "applied outside the field"),
    ],
)
def test_the_referee_objects_when_a_guard_is_taken_out(monkeypatch, guard, method, seed, breach):
    monkeypatch.setattr(guard, method, lambda *_, **__: None)
    assert breach in run(seed).breaches
