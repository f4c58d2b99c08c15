"""Plans a route for the field that it is given, and publishes it as `plan`, `path` and `markers`."""

import copy
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PolygonStamped, PoseArray
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

import field_route_planner.msg as msg

from ..action import PlanRoute
from ..audit import require_safe
from ..errors import FieldRouteError
from ..machine import Machine
from ..options import Options
from ..planner import plan_route
from ..settings.declaration import settings_of
from ..settings.planner_node import PlannerNodeSettings
from .support.background import Background
from .support.convert import job_id_of, plan_from_msg, plan_to_msg, same_job
from .support.diagnostics import ERROR, OK, WARN, Diagnostics
from .support.parameters import Parameters
from .support.plan_action import PlanAction, error_code
from .support.planner_inputs import DEFAULT_FRAME, Draft, Incomplete, Inputs, datum_of
from .support.publication import PlannerOutputs, Publication, publication_of
from .support.qos import LATCHED, subscribe_any
from .support.run import run

SETTINGS = settings_of(Machine, Options, PlannerNodeSettings)


@dataclass
class Solve:
    """The progress of one solve. Each has its own, so that a superseded one cannot disturb the next."""

    share_done: float = 0.0

    def advance(self, share: float) -> None:
        self.share_done = share


@dataclass
class Goal:
    """An open goal of `plan_route`."""

    inputs: Inputs
    """A copy of the node's with the goal's field, which takes their place only when there is a plan."""
    solve: Solve | None = None
    """Set while the goal has the solver for a task of its own."""

    def shares(self, inputs: Inputs) -> bool:
        """Whether its task has become the node's, so that it only waits for the node's plan."""
        return self.inputs is inputs


class PlannerNode(Node):
    """Keeps the published plan in step with the input.

    Any change to the task withdraws the plan and starts a solve in the background, which supersedes one under
    way. Input that is bad or incomplete leaves the node up, with the cause on /diagnostics. When the tracker
    replans, the node audits that plan and publishes it in place of its own.

    A goal changes nothing until it has its plan, so one that fails cannot stop a machine at work. It borrows
    the solver, and the node catches up with its own work afterwards.
    """

    def __init__(self) -> None:
        super().__init__("planner_node")
        self._diagnostics = Diagnostics(self)
        self._solver, self._reader = Background(self), Background(self)
        self._goal_reader = Background(self, after=self._reader)
        self._inputs = Inputs()
        self._settings = Parameters(self, SETTINGS, self._on_parameters)
        self._settings.refuse_misspelt([*settings_of(Machine), "margin", "overlap"])
        self._outputs = PlannerOutputs(self, DEFAULT_FRAME)

        self._draft: Draft | None = None  # the present input, before its prescription is laid on
        self._task_id = ""
        self._spacing = 0.0
        self._unsolved: Draft | None = None  # the present task, until it has a plan or has failed
        self._solve: Solve | None = None  # the one under way for that
        self._active: msg.Plan | None = None  # the plan that the tracker has in force
        self._refused: msg.Plan | None = None  # the last such plan that failed the audit
        self._goal: Goal | None = None

        subscribe_any(self, PolygonStamped, "field_boundary", partial(self._on_topic, Inputs.set_boundary))
        subscribe_any(self, PoseArray, "depots", partial(self._on_topic, Inputs.set_depots))
        subscribe_any(self, msg.Field, "field", partial(self._on_topic, Inputs.set_field))
        self.create_subscription(msg.Plan, "active_plan", self._on_active_plan, LATCHED)
        self._action = PlanAction(self, self._on_goal, self._on_cancel)
        self.create_timer(0.5, self._report_progress, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._on_parameters()

    def destroy_node(self) -> None:
        if self._goal:
            self._drop_goal(PlanRoute.Result.SHUT_DOWN, "the planner has shut down: start it again")
            self._action.flush()
        for background in (self._solver, self._goal_reader, self._reader):
            background.close()
        super().destroy_node()

    # Topics and parameters

    def _on_parameters(self) -> None:
        self._drop_goal(PlanRoute.Result.PREEMPTED, "a parameter was set meanwhile: send the goal again")
        self._take(lambda: self._inputs.hear_parameters(self._settings.changed, self._settings.get))

    def _on_topic(self, store: Callable[[Inputs, Any], None], message: object) -> None:
        def store_and_compare() -> None:
            before = copy.copy(self._inputs)
            store(self._inputs, message)
            if self._goal and not self._inputs.is_like(before):
                self._drop_goal(PlanRoute.Result.PREEMPTED, "other input came on a topic, and is planned")

        self._take(store_and_compare)

    def _take(self, store: Callable[[], None]) -> None:
        """Store an input, and plan if the task as a whole has changed."""
        try:
            store()
            values = self._settings.all()
            draft = self._inputs.draft(values)
        except Incomplete as missing:
            self._outputs.set_frame(values["frame_id"] or self._outputs.frame, datum_of(values["datum"]))
            self._draft = None
            # After a restart nothing is withdrawn, since that would stop a machine that is still driving.
            self._give_up(WARN, f"Waiting for {missing}", withdraw=self._outputs.has_spoken)
        except Exception as error:
            self._draft = None
            self._give_up(ERROR, self._explain(error), withdraw=True)
        else:
            respaced, self._spacing = values["path_spacing"] != self._spacing, values["path_spacing"]
            self._follow(draft)
            if respaced and (shown := self._outputs.shown):
                self._relay(shown.plan, shown)
        self._catch_up()

    def _follow(self, draft: Draft) -> None:
        known, self._draft = self._draft, draft
        if draft.prescription is None:
            self._reader.cancel()
            self._set_task(draft)
            return
        if known is None or known.id != draft.id:
            self._outputs.withdraw_for_change()
            self._give_up(OK, "Reading the prescription", withdraw=False)
        elif known.prescription is draft.prescription and (self._task_id or self._reader.is_busy):
            return
        # A map that is only read again may be the same, so its plan stays until we know.
        self._reader.start(lambda _: draft.completed(), self._on_read)

    def _on_read(self, future: Future[Draft]) -> None:
        if error := future.exception():
            self._give_up(ERROR, self._explain(error), withdraw=True)
        else:
            self._set_task(future.result())
            self._catch_up()

    def _set_task(self, draft: Draft) -> None:
        if draft.id == self._task_id:
            return
        self._stop_solving()
        self._task_id, self._unsolved = draft.id, draft
        self._outputs.withdraw_for_change()
        self._outputs.set_frame(draft.frame, draft.task.job.datum)

    def _give_up(self, level: bytes, reason: str, withdraw: bool) -> None:
        self._reader.cancel()
        self._stop_solving()
        self._task_id, self._unsolved = "", None
        if withdraw:
            self._outputs.withdraw(reason)
        self._diagnostics.report(level, reason)

    # Goals

    def _on_goal(self, request: PlanRoute.Goal) -> None:
        self._drop_goal(PlanRoute.Result.PREEMPTED, "another goal has taken its place")
        self._goal = goal = Goal(copy.copy(self._inputs))
        self._action.begin()
        try:
            values = self._settings.all()
        except FieldRouteError as error:
            self._fail_goal(error)
            return

        def read(_: threading.Event) -> tuple[Draft, Draft]:
            goal.inputs.set_goal(request, values)
            draft = goal.inputs.draft(values)
            return draft, draft.completed()

        self._spacing = values["path_spacing"]
        self._goal_reader.start(read, partial(self._on_goal_read, goal))

    def _on_goal_read(self, goal: Goal, future: Future[tuple[Draft, Draft]]) -> None:
        if error := future.exception():
            self._fail_goal(error)
            return
        draft, complete = future.result()
        if complete.id == self._task_id and (self._outputs.shown or self._unsolved):
            self._inputs, self._draft = goal.inputs, draft
            self._answer_goal()
            self._catch_up()
        else:
            self._stop_solving()
            goal.solve = self._start_solve(complete, partial(self._on_goal_solved, goal, draft, complete))

    def _on_goal_solved(self, goal: Goal, draft: Draft, complete: Draft, future: Future[Publication]) -> None:
        if error := future.exception():
            self._fail_goal(error)
            return
        self._reader.cancel()
        self._inputs, self._draft, goal.solve = goal.inputs, draft, None
        self._task_id, self._unsolved = complete.id, complete
        self._outputs.set_frame(complete.frame, complete.task.job.datum)
        self._on_solved(future)

    def _on_cancel(self) -> None:
        self._drop_goal(PlanRoute.Result.CANCELED, "the goal was canceled")
        self._catch_up()

    def _answer_goal(self) -> None:
        if self._goal and self._goal.shares(self._inputs) and self._outputs.shown:
            self._goal = None
            self._action.succeed(self._outputs.shown)

    def _fail_goal(self, error: BaseException) -> None:
        self._drop_goal(error_code(error), self._explain(error))
        self._catch_up()

    def _drop_goal(self, code: int, reason: str) -> None:
        goal, self._goal = self._goal, None
        if goal:
            self._goal_reader.cancel()
            if goal.solve:
                self._solver.cancel()
            self._action.fail(code, reason)

    # The solver

    @property
    def _is_solver_lent(self) -> bool:
        return self._goal is not None and self._goal.solve is not None

    def _catch_up(self) -> None:
        """Give an idle solver the node's own work: the task with no plan, or the tracker's last replan."""
        if self._solver.is_busy:
            return
        if self._unsolved:
            self._solve = self._start_solve(self._unsolved, self._on_solved)
            self._report_progress()
        else:
            self._pass_on_replan()

    def _stop_solving(self) -> None:
        if not self._is_solver_lent:
            self._solver.cancel()
        self._solve = None

    def _start_solve(self, draft: Draft, done: Callable[[Future[Publication]], None]) -> Solve:
        task, under_way = draft.task, Solve()

        def solve(cancel: threading.Event) -> Publication:
            plan = plan_route(task.job, task.machine, task.options, progress=under_way.advance, cancel=cancel)
            message = plan_to_msg(plan, self._outputs.header(draft.frame))
            return publication_of(plan, message, job_id_of(message), self._spacing, cancel)

        self._solver.start(solve, done)
        return under_way

    def _on_solved(self, future: Future[Publication]) -> None:
        self._solve = None
        if error := future.exception():
            self._unsolved = None
            self._outputs.withdraw(reason := self._explain(error))
            self._diagnostics.report(ERROR, reason)
            if self._goal and self._goal.shares(self._inputs):
                self._drop_goal(error_code(error), reason)
            return
        active, publication = self._active, future.result()
        if active and active.id != publication.plan.id and same_job(active, publication.plan):
            self._outputs.withdraw_for_change()
            self._relay(active, publication)  # this job was under way before the planner started
        else:
            self._publish(publication)

    def _on_active_plan(self, message: msg.Plan) -> None:
        self._active = message if message.steps else None
        if not self._is_solver_lent:
            self._pass_on_replan()

    def _pass_on_replan(self) -> None:
        active, shown = self._active, self._outputs.shown
        if active and shown and active.origin_id == shown.plan.origin_id:
            if active.id == shown.plan.id:
                self._solver.cancel()
            elif active is not self._refused:
                self._relay(active, shown)

    def _relay(self, message: msg.Plan, own: Publication) -> None:
        """Publish a plan that was not made just now in place of our `own`, once it has passed the audit."""

        def check(cancel: threading.Event) -> Publication:
            plan = plan_from_msg(message)
            assert plan is not None
            require_safe(plan)
            return publication_of(plan, message, own.job_id, self._spacing, cancel)

        def done(future: Future[Publication]) -> None:
            if (error := future.exception()) is None:
                self._publish(future.result())
                return
            self._refused = message
            if own is not self._outputs.shown:
                self._publish(own)
            self._diagnostics.report(ERROR, f"The plan on active_plan is not passed on: {error}")

        self._solver.start(check, done)

    # What is reported

    def _publish(self, publication: Publication) -> None:
        self._unsolved = None
        self._outputs.publish(publication)
        level = WARN if publication.warnings else OK
        self._diagnostics.report(level, publication.headline, **publication.figures)
        self._answer_goal()

    def _report_progress(self) -> None:
        if self._solve:
            self._diagnostics.report(OK, "Planning", progress=round(self._solve.share_done, 2))
        if goal := self._goal:
            solve = self._solve if goal.shares(self._inputs) else goal.solve
            self._action.report(solve.share_done if solve else 0.0)

    def _explain(self, error: BaseException) -> str:
        if isinstance(error, Incomplete):
            return f"No plan, for want of {error}"
        if isinstance(error, FieldRouteError):
            return f"No plan: {error}"
        self.get_logger().error("".join(traceback.format_exception(error)))
        return f"No plan: the planner failed with {error!r}; please report this with the field and the log"


def main() -> int:
    return run(PlannerNode)
