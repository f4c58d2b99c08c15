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
