"""From a job to a plan: `point.py` and `body/` each run the stages in order."""

import threading
from collections.abc import Callable
from dataclasses import replace

from ..audit import require_safe
from ..job import Job
from ..machine import Machine
from ..options import Options
from ..plan import Plan
from .effort import Effort
from .graph.near import loosened, moves_to_mention
from .layout.site import survey
from .point import plan_for_point
from .row_warnings import row_warnings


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
    if machine.has_body:
        from .body import plan_for_rig  # only now, which keeps a point's start-up short

        plan = plan_for_rig(site, effort)
    else:
        plan = plan_for_point(site, effort)
    plan = replace(plan, job=job)  # the site has it rounded as in a file
    plan = replace(plan, warnings=(*plan.warnings, *moves_to_mention(plan), *row_warnings(plan, site)))
    require_safe(plan)
    effort.reached(1.0)
    return plan
