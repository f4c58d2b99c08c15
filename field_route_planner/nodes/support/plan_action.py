"""The action `plan_route`: its feedback, its result and its error codes."""

import time
from collections.abc import Callable

from rclpy.node import Node

from ...action import PlanRoute
from ...errors import AuditError, InputError, PlanningError
from .goal_server import GoalServer
from .planner_inputs import Incomplete
from .publication import Publication
from .stamps import duration_of

Result = PlanRoute.Result
ERROR_CODES = {
    Incomplete: Result.MISSING_INPUT,
    InputError: Result.INVALID_INPUT,
    PlanningError: Result.NO_ROUTE,
    AuditError: Result.UNSAFE_ROUTE,
}
LEAST_FRACTION = 0.05  # of a solve, from which its pace says something of the time remaining


def error_code(error: BaseException) -> int:
    return int(next((code for kind, code in ERROR_CODES.items() if isinstance(error, kind)), Result.UNKNOWN))


class PlanAction:
    """Answers the goal that is open. Its times are real, also with `use_sim_time`."""

    def __init__(
        self, node: Node, on_goal: Callable[[PlanRoute.Goal], None], on_cancel: Callable[[], None]
    ) -> None:
        self._logger = node.get_logger()
        self._server = GoalServer(node, PlanRoute, "plan_route", on_goal, on_cancel)
        self._began_at = 0.0

    def begin(self) -> None:
        self._began_at = time.monotonic()
        self.report(0.0)

    def report(self, fraction: float) -> None:
        taken = time.monotonic() - self._began_at
        left = taken * (1 - fraction) / fraction if fraction >= LEAST_FRACTION else 0.0
        self._server.send_feedback(
            PlanRoute.Feedback(
                fraction=float(fraction),
                planning_time=duration_of(taken),
                estimated_time_remaining=duration_of(left),
            )
        )

    def succeed(self, publication: Publication) -> None:
        self._end(
            Result(
                plan=publication.plan,
                path=publication.path,
                job_id=publication.job_id,
                warnings=list(publication.warnings),
                estimated_driving_time=duration_of(publication.seconds),
            )
        )

    def fail(self, code: int, reason: str) -> None:
        self._logger.warning(f"plan_route: {reason}")
        self._end(Result(error_code=code, error_msg=reason))

    def flush(self) -> None:
        self._server.flush()

    def _end(self, result: PlanRoute.Result) -> None:
        result.planning_time = duration_of(time.monotonic() - self._began_at)
        self._server.end(result)
