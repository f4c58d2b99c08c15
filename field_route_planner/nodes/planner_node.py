"""Plans a route for the field that it is given, and publishes it as `plan`, `path` and `markers`."""

import math
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from geometry_msgs.msg import PolygonStamped, PoseArray
from nav_msgs.msg import Path
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

import field_route_planner.msg as msg

from ..audit import require_safe
from ..datum import Datum
from ..errors import CancelledError, FieldRouteError
from ..identity import task_id
from ..machine import Machine
from ..options import Options
from ..plan import Plan
from ..planner import plan_route
from ..report.rates import zones_in_words
from ..settings.declaration import settings_of
from ..settings.planner_node import PlannerNodeSettings
from ..summary import summarise
from ..task import Task
from .support.background import Background
from .support.convert import plan_from_msg, plan_to_msg, same_job, withdrawn_plan
from .support.diagnostics import ERROR, OK, WARN, Diagnostics
from .support.markers import cleared, plan_to_markers
from .support.parameters import Parameters
from .support.planner_inputs import DEFAULT_FRAME, MAP_PARAMETERS, Incomplete, Inputs, datum_of
from .support.qos import LATCHED, subscribe_any
from .support.route_path import plan_to_path
from .support.run import run

SETTINGS = settings_of(Machine, Options, PlannerNodeSettings)
FILE_PARAMETERS = ("job_file", "field", "crs", "ab_line", "water_buffer")


@dataclass(frozen=True)
class Publication:
    """All that is published for one plan."""

    plan: msg.Plan
    path: Path
    markers: MarkerArray
    warnings: tuple[str, ...]
    figures: dict[str, object]


@dataclass
class Solve:
    """The progress of one solve. Each has its own, so that a superseded one cannot disturb the next."""

    share_done: float = 0.0

    def advance(self, share: float) -> None:
        self.share_done = share


class PlannerNode(Node):
    """Keeps the published plan in step with the input.

    Any change to the task withdraws the plan and starts a solve in the background, which supersedes one under
    way. Input that is bad or incomplete leaves the node up, with the cause on /diagnostics. When the tracker
    replans, the node audits that plan and publishes it in place of its own.
    """

    def __init__(self) -> None:
        super().__init__("planner_node")
        self._diagnostics = Diagnostics(self)
        self._background = Background(self)
        self._inputs = Inputs()
        self._settings = Parameters(self, SETTINGS, self._on_parameters)
        self._settings.refuse_misspelt([*settings_of(Machine), "margin", "overlap"])
        self._plan_out = self.create_publisher(msg.Plan, "plan", LATCHED)
        self._path_out = self.create_publisher(Path, "path", LATCHED)
        self._markers_out = self.create_publisher(MarkerArray, "markers", LATCHED)
        self._datum_out = self.create_publisher(NavSatFix, "datum", LATCHED)

        self._frame = DEFAULT_FRAME
        self._datum: tuple[Datum, str] | None = None
        self._task_id = ""
        self._spacing = 0.0
        self._solve: Solve | None = None  # the one under way
        self._shown: msg.Plan | None = None  # the last message on `plan`
        self._active: msg.Plan | None = None  # the plan that the tracker has in force

        subscribe_any(self, PolygonStamped, "field_boundary", partial(self._take, self._inputs.set_boundary))
        subscribe_any(self, PoseArray, "depots", partial(self._take, self._inputs.set_depots))
        subscribe_any(self, msg.Field, "field", partial(self._take, self._inputs.set_field))
        self.create_subscription(msg.Plan, "active_plan", self._on_active_plan, LATCHED)
        self.create_timer(0.5, self._report_progress, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._on_parameters()

    def destroy_node(self) -> None:
        self._background.close()
        super().destroy_node()

    def _on_parameters(self) -> None:
        def read_file() -> None:
            if self._settings.changed & set(FILE_PARAMETERS):
                self._inputs.set_file(*map(self._settings.get, FILE_PARAMETERS))

        if self._settings.changed & set(MAP_PARAMETERS):
            self._inputs.forget_prescription()
        self._take(read_file)

    def _take(self, store: Callable[..., None], *message: object) -> None:
        """Store an input, and plan if the task as a whole has changed."""
        try:
            store(*message)
            values = self._settings.all()
            task, frame = self._inputs.task(values)
        except Incomplete as missing:
            self._frame = values["frame_id"] or self._frame
            self._publish_datum(datum_of(values["datum"]))
            # After a restart nothing is withdrawn, since that would stop a machine that is still driving.
            self._give_up(WARN, f"Waiting for {missing}", withdraw=self._shown is not None)
        except Exception as error:
            self._give_up(ERROR, self._explain(error), withdraw=True)
        else:
            self._plan(task, frame, values["path_spacing"])

    def _plan(self, task: Task, frame: str, spacing: float) -> None:
        wanted = task_id(task.job, task.machine, task.options, frame)
        respaced, self._spacing = spacing != self._spacing, spacing
        if wanted == self._task_id:
            if respaced and self._shown and self._shown.steps:
                self._relay(self._shown)
            return
        self._task_id, self._frame = wanted, frame
        if self._shown and self._shown.steps:
            self._withdraw("the input has changed, and a new plan is being made")
        self._publish_datum(task.job.datum)
        under_way = self._solve = Solve()
        self._report_progress()

        def solve(cancel: threading.Event) -> Publication:
            job, machine, options = task.job, task.machine, task.options
            plan = plan_route(job, machine, options, progress=under_way.advance, cancel=cancel)
            return self._publication(plan, plan_to_msg(plan, self._header()), cancel)

        self._background.start(solve, self._on_solved)

    def _on_solved(self, future: Future[Publication]) -> None:
        self._solve = None
        try:
            publication = future.result()
        except Exception as error:
            self._withdraw(reason := self._explain(error))
            self._diagnostics.report(ERROR, reason)
            return
        active = self._active
        if active and active.id != publication.plan.id and same_job(active, publication.plan):
            self._relay(active, fallback=publication)  # this job was under way before the planner started
        else:
            self._publish(publication)

    def _on_active_plan(self, message: msg.Plan) -> None:
        self._active = message if message.steps else None
        shown = self._shown
        if message.steps and shown and shown.steps and message.origin_id == shown.origin_id:
            if message.id == shown.id:
                self._background.cancel()
            else:
                self._relay(message)

    def _relay(self, message: msg.Plan, fallback: Publication | None = None) -> None:
        """Publish a plan that was not made just now, once it has passed the audit."""

        def check(cancel: threading.Event) -> Publication:
            plan = plan_from_msg(message)
            assert plan is not None
            require_safe(plan)
            return self._publication(plan, message, cancel)

        def done(future: Future[Publication]) -> None:
            if (error := future.exception()) is None:
                self._publish(future.result())
                return
            if fallback:
                self._publish(fallback)
            self._diagnostics.report(ERROR, f"The plan on active_plan is not passed on: {error}")

        self._background.start(check, done)

    def _publication(self, plan: Plan, message: msg.Plan, cancel: threading.Event) -> Publication:
        if cancel.is_set():
            raise CancelledError
        summary = summarise(plan)
        figures: dict[str, object] = {
            "plan_id": message.id,
            "field": plan.job.name,
            "hectares": round(summary.field_area / 10_000, 3),
            "coverage": round(summary.coverage, 4),
            "trips": len(summary.trips),
            "working_distance": round(summary.working_distance, 1),
            "idle_distance": round(summary.idle_distance, 1),
        }
        if plan.job.zones:
            figures["rates"] = ": ".join(zones_in_words(plan))
        if summary.tonne_km is not None:
            figures["tonne_km"] = round(summary.tonne_km, 3)
        figures |= {
            f"idle_distance_{cost.pattern}": round(cost.idle_distance, 1) for cost in summary.patterns
        }
        path = plan_to_path(plan, message.header, self._spacing)
        warnings = tuple(dict.fromkeys(plan.job.warnings + plan.warnings))
        return Publication(message, path, plan_to_markers(plan, message.header), warnings, figures)

    def _publish(self, publication: Publication) -> None:
        self._shown = publication.plan
        self._plan_out.publish(publication.plan)
        self._path_out.publish(publication.path)
        self._markers_out.publish(publication.markers)
        verb = "Planned" if publication.plan.id == publication.plan.origin_id else "Replanned"
        text = (
            "{verb} {field}: {trips} trip(s), {working_distance:,.0f} m of work, {idle_distance:,.0f} m idle"
        )
        text = "; ".join([text.format(verb=verb, **publication.figures), *publication.warnings])
        self._diagnostics.report(WARN if publication.warnings else OK, text, **publication.figures)

    def _give_up(self, level: bytes, reason: str, withdraw: bool) -> None:
        self._background.cancel()
        self._task_id, self._solve = "", None
        if withdraw:
            self._withdraw(reason)
        self._diagnostics.report(level, reason)

    def _withdraw(self, reason: str) -> None:
        if self._shown and self._shown.withdrawn_reason == reason:
            return
        header = self._header()
        self._shown = withdrawn_plan(reason, header)
        self._plan_out.publish(self._shown)
        self._path_out.publish(Path(header=header))
        self._markers_out.publish(cleared(header))

    def _publish_datum(self, datum: Datum | None) -> None:
        if self._datum == (known := (datum, self._frame) if datum else None):
            return
        self._datum = known
        fix = NavSatFix(header=self._header(), latitude=math.nan, longitude=math.nan)
        fix.status.status = NavSatStatus.STATUS_FIX if datum else NavSatStatus.STATUS_NO_FIX
        if datum:
            fix.latitude, fix.longitude = float(datum.latitude), float(datum.longitude)
        self._datum_out.publish(fix)

    def _report_progress(self) -> None:
        if self._solve:
            self._diagnostics.report(OK, "Planning", progress=round(self._solve.share_done, 2))

    def _explain(self, error: Exception) -> str:
        if isinstance(error, FieldRouteError):
            return f"No plan: {error}"
        self.get_logger().error("".join(traceback.format_exception(error)))
        return f"No plan: the planner failed with {error!r}; please report this with the field and the log"

    def _header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame)


def main() -> int:
    return run(PlannerNode)
