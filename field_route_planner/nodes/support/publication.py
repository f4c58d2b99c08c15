"""What the planner publishes."""

import math
import threading
from dataclasses import dataclass

from nav_msgs.msg import Path
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

import field_route_planner.msg as msg

from ...datum import Datum
from ...errors import CancelledError
from ...plan import Plan
from ...report.rates import zones_in_words
from ...summary import summarise
from .convert import withdrawn_plan
from .markers import cleared, plan_to_markers
from .qos import LATCHED
from .route_path import plan_to_path


@dataclass(frozen=True)
class Publication:
    """All that is sent for one plan. It takes long to make, so that is done beside the callbacks."""

    plan: msg.Plan
    path: Path
    markers: MarkerArray
    job_id: str
    seconds: float
    """To drive it, with refills and folds."""
    warnings: tuple[str, ...]
    figures: dict[str, object]

    @property
    def headline(self) -> str:
        verb = "Planned" if self.plan.id == self.plan.origin_id else "Replanned"
        text = (
            "{verb} {field}: {trips} trip(s), {working_distance:,.0f} m of work, {idle_distance:,.0f} m idle"
        )
        return "; ".join([text.format(verb=verb, **self.figures), *self.warnings])


def publication_of(
    plan: Plan, message: msg.Plan, job_id: str, spacing: float, cancel: threading.Event
) -> Publication:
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
    figures |= {f"idle_distance_{cost.pattern}": round(cost.idle_distance, 1) for cost in summary.patterns}
    path, markers = plan_to_path(plan, message.header, spacing), plan_to_markers(plan, message.header)
    warnings = tuple(dict.fromkeys(plan.job.warnings + plan.warnings))
    return Publication(message, path, markers, job_id, summary.seconds, warnings, figures)


class PlannerOutputs:
    """The planner's latched topics, and what they show now."""

    def __init__(self, node: Node, frame: str) -> None:
        self.frame = frame
        self.shown: Publication | None = None
        self._node = node
        self._withdrawn_for: str | None = None
        self._datum: tuple[Datum, str] | None = None
        self._plan_out = node.create_publisher(msg.Plan, "plan", LATCHED)
        self._path_out = node.create_publisher(Path, "path", LATCHED)
        self._markers_out = node.create_publisher(MarkerArray, "markers", LATCHED)
        self._datum_out = node.create_publisher(NavSatFix, "datum", LATCHED)

    @property
    def has_spoken(self) -> bool:
        """Whether anything has been sent on `plan` since the node started."""
        return bool(self.shown or self._withdrawn_for)

    def header(self, frame: str) -> Header:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=frame)

    def publish(self, publication: Publication) -> None:
        self.shown, self._withdrawn_for = publication, None
        self._plan_out.publish(publication.plan)
        self._path_out.publish(publication.path)
        self._markers_out.publish(publication.markers)

    def withdraw(self, reason: str) -> None:
        if self._withdrawn_for == reason:
            return
        header = self.header(self.frame)
        self.shown, self._withdrawn_for = None, reason
        self._plan_out.publish(withdrawn_plan(reason, header))
        self._path_out.publish(Path(header=header))
        self._markers_out.publish(cleared(header))

    def withdraw_for_change(self) -> None:
        if self.shown:
            self.withdraw("the input has changed, and a new plan is being made")

    def set_frame(self, frame: str, datum: Datum | None) -> None:
        self.frame = frame
        if self._datum == (known := (datum, frame) if datum else None):
            return
        self._datum = known
        fix = NavSatFix(header=self.header(frame), latitude=math.nan, longitude=math.nan)
        fix.status.status = NavSatStatus.STATUS_FIX if datum else NavSatStatus.STATUS_NO_FIX
        if datum:
            fix.latitude, fix.longitude = float(datum.latitude), float(datum.longitude)
        self._datum_out.publish(fix)
