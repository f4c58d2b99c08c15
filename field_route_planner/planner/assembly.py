"""The last stage, for a point and for a rig alike: the plan from what the other stages found."""

from ..plan import Baseline, Plan, Step, StoredLanes
from .layout.layout import Layout
from .layout.site import Site
from .layout.uncovered import Account


def assemble_plan(
    site: Site,
    layout: Layout,
    steps: tuple[Step, ...],
    left_out: Account,
    baseline: Baseline,
    *,
    road_warnings: tuple[str, ...],
    work_warnings: tuple[str, ...],
    lanes: StoredLanes | None = None,
) -> Plan:
    """The warnings stand in the order of the stages."""
    notes = (site.warnings, road_warnings, layout.warnings, work_warnings, left_out.warnings)
    return Plan(
        site.job,
        site.machine,
        site.options,
        steps,
        left_out.uncovered,
        baseline=baseline,
        tracks=layout.straight_ends(),
        warnings=sum(notes, site.job.warnings),
        lanes=lanes,
    )
