"""From a job to a plan: `point.py` and `body/` each run the stages in order."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..audit import require_safe
from ..job import Job
from ..machine import Machine
from ..options import Options
from ..plan import Plan
from .choice import Division
from .effort import Effort
from .graph.near import loosened, moves_to_mention
from .layout.site import Site, survey
from .metering import Metering
from .point import PointDivision
from .row_warnings import row_warnings
from .search import best_layout
from .stocks import with_volumes


def plan_route(
    job: Job,
    machine: Machine,
    options: Options | None = None,
    *,
    progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """An audited route that works the field, with as little idle driving as the search finds.

    Raises InputError or PlanningError where there is no such route, and CancelledError once `cancel` is
    set. `progress` is called with the share done, from 0 to 1.
    """
    options = options or Options()
    effort = Effort(options, progress, cancel)
    site = loosened(survey(job, machine, options))
    divide: Callable[[Site], Division[Any, Any]] = PointDivision
    if machine.has_body:
        from .body import RigDivision  # only now, which keeps a point's start-up short

        divide = RigDivision
    choice = best_layout(site, divide, effort)
    metering = Metering(choice.builder)
    plan = choice.division.plan(choice.layout, metering, effort.order_work(metering.builder))
    # The site has the job rounded as in a file, and may have a bearing or a layout of the planner's own.
    plan = replace(
        plan, job=job, options=replace(plan.options, bearing=options.bearing, layout=options.layout)
    )
    plan = replace(plan, warnings=(*plan.warnings, *moves_to_mention(plan), *row_warnings(plan, site)))
    plan = with_volumes(plan)
    require_safe(plan)
    effort.reached(1.0)
    return plan
