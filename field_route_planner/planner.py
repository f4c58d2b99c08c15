"""Job -> plan: the stages in order."""

import threading
from collections.abc import Callable

from .audit import require_safe
from .effort import LAYOUT_SHARE, Effort
from .errors import PlanningError
from .graph.circuit import Circuit, close_circuit
from .graph.frame import Frame
from .graph.steps import measure, route_steps
from .graph.tour import Router
from .job import Job
from .layout.direction import Layout, layouts
from .layout.lanes import Stretch
from .layout.site import survey
from .layout.tracks import LOST_GROUND
from .layout.uncovered import shortfall, uncovered
from .machine import Machine
from .options import Objective, Options
from .plan import Plan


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
    frame = Frame.build(site)
    headlands, mainland = frame.divide()
    layout, circuit = _cheapest(layouts(site, mainland), frame, headlands, effort)
    if not circuit.phases:
        raise site.too_small()

    router = Router(circuit)
    visits, _ = router.tour(effort.thorough(circuit.phases))
    usual, _ = router.tour(effort.ordinary)
    steps = route_steps(circuit.roadmap, visits)
    left_out = uncovered(site, steps, mainland)
    plan = Plan(
        job,
        machine,
        options,
        steps,
        left_out,
        baseline=measure(circuit.roadmap, usual),
        tracks=layout.straight_ends(),
        warnings=job.warnings
        + site.warnings
        + frame.roads.warnings
        + layout.warnings
        + circuit.warnings
        + shortfall(site, left_out),
    )
    require_safe(plan)
    effort.reached(1.0)
    return plan


def _cheapest(
    candidates: list[Layout], frame: Frame, headlands: list[Stretch], effort: Effort
) -> tuple[Layout, Circuit]:
    """Routes each layout quickly, with tank and depots. Overlap counts as driving, lost ground as more."""
    machine = frame.network.site.machine
    per_metre = machine.travel_speed / machine.work_speed if effort.options.objective == Objective.TIME else 1
    routed, refusals = [], []
    for number, layout in enumerate(candidates):
        effort.reached(LAYOUT_SHARE * (number + 1) / (len(candidates) + 1))
        network, tracks = frame.with_tracks(layout.tracks)
        try:
            circuit = close_circuit(network, frame.roads, tracks + headlands)
        except PlanningError as refusal:  # a depot or pose in mid-field may suit another direction
            refusals.append(refusal)
            continue
        cost = 0.0
        if len(candidates) > 1:
            cost = Router(circuit).tour(effort.quick)[1] + layout.penalty + LOST_GROUND * circuit.dropped
            cost += per_metre * sum(piece.length for phase in circuit.phases for piece in phase.pieces)
        routed.append((cost, layout, circuit))
    if not routed:
        raise refusals[0]
    return min(routed, key=lambda entry: entry[0])[1:]
