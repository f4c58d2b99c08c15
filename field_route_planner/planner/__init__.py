"""Job -> plan: the stages in order."""

import threading
from collections.abc import Callable

from ..audit import require_safe
from ..job import Job
from ..machine import Machine
from ..options import Options
from ..plan import Plan
from .choice import cheapest
from .effort import Effort
from .graph.base_network import BaseNetwork
from .graph.steps import measure, route_steps
from .layout.direction import layouts
from .layout.site import survey
from .layout.uncovered import shortfall, uncovered


def plan_route(
    job: Job,
    machine: Machine,
    options: Options | None = None,
    *,
    progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """The audited route that works the field with the least idle driving.

    Raises InputError or PlanningError where there is no such route, and CancelledError once `cancel` is
    set. `progress` is called with the share done, from 0 to 1.
    """
    options = options or Options()
    effort = Effort(options, progress, cancel)
    site = survey(job, machine, options)
    base = BaseNetwork.build(site)
    effort.reached(0.05)
    headlands, mainland = base.divide()
    layout, builder = cheapest(layouts(site, mainland), base, headlands, effort)
    order, baseline = effort.thorough(builder)
    graph = builder.work_graph.graph
    steps = route_steps(graph, builder.visits(order))
    left_out = uncovered(site, steps, mainland)
    notes = (job.warnings, site.warnings, base.roads.warnings, layout.warnings, builder.work_graph.warnings)
    plan = Plan(
        job,
        machine,
        options,
        steps,
        left_out,
        baseline=measure(graph, builder.visits(baseline)),
        tracks=layout.straight_ends(),
        warnings=sum(notes, ()) + shortfall(site, left_out),
    )
    require_safe(plan)
    effort.reached(1.0)
    return plan
