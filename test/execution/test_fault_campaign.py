"""The first runs of the campaign in benchmarks/driving_faults.py, and proof that its referee can object."""

import pytest
from fault_campaign import run

from field_route_planner.execution.control.hold import HoldRule
from field_route_planner.execution.tracking.boundary import BoundaryWatch
from field_route_planner.execution.tracking.motion import MotionWatch
from field_route_planner.simulation.faults import Fault, FaultKind

GAUGE_STUCK_LOW, STOP_PASSED_WHILE_REFILLING = 121, 499


@pytest.mark.parametrize("seed", [*range(15), GAUGE_STUCK_LOW, STOP_PASSED_WHILE_REFILLING])
def test_random_faults_break_no_promise(seed):
    """The job is finished, too, by an operator who only does what the messages say."""
    result = run(seed)
    assert (result.breaches, result.problem) == (set(), None), result.faults


SLIDES = [Fault(FaultKind.JUMP, start, 3, 0.7, start) for start in range(200, 900, 7)]
FREEZE = [Fault(FaultKind.FREEZE, 30, 20, 0, 0)]
STRAY = [Fault(FaultKind.JUMP, 30, 5, 3, 1)]


@pytest.mark.parametrize(
    ("guard", "method", "faults", "breach"),
    [
        (HoldRule, "_withdraw_leave", STRAY, "moved without leave"),
        (MotionWatch, "is_stuck", FREEZE, "moved without leave"),
        (BoundaryWatch, "test_implement", SLIDES, "applied outside the field"),
    ],
)
def test_the_referee_objects_when_a_guard_is_taken_out(monkeypatch, guard, method, faults, breach):
    assert run(0, faults).breaches == set()
    monkeypatch.setattr(guard, method, lambda *_, **__: None)
    assert breach in run(0, faults).breaches
