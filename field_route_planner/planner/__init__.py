"""From a job to a plan: the stages in order."""

import threading
from collections.abc import Callable

from ..audit import require_safe
from ..job import Job
from ..machine import Machine
from ..options import Options
from ..plan import Plan
from .choice import link_cheapest
from .effort import Effort
from .graph.base_network import lay_headlands
from .graph.baseline import measure_baseline
from .graph.steps import route_steps
from .layout.direction import lay_tracks
from .layout.site import survey
from .layout.uncovered import shortfall, uncovered
from .stored_lanes import store_lanes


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
    site = survey(job, machine, options)
    base = lay_headlands(site)
    effort.reached(0.05)
    headlands, mainland = base.divide_field()
    layouts = lay_tracks(site, mainland)
    layout, builder = link_cheapest(layouts, base, headlands, effort)
    order = effort.order_work(builder)
    steps = route_steps(builder.work_graph.graph, builder.visits(order))

    left_out = uncovered(site, steps, mainland)
    notes = (job.warnings, site.warnings, base.roads.warnings, layout.warnings, builder.work_graph.warnings)
    plan = Plan(
        job,
        machine,
        options,
        steps,
        left_out,
        baseline=measure_baseline(builder, order),
        tracks=layout.straight_ends(),
        warnings=sum(notes, ()) + shortfall(site, left_out),
        lanes=store_lanes(base, layout),
    )
    require_safe(plan)
    effort.reached(1.0)
    return plan
