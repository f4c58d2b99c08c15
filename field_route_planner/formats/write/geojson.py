"""The plan file."""

from ..plan_file import plan_to_json
from .export import Export, Output


def render(export: Export) -> Output:
    notes = [] if export.plan.job.datum else ["in local metres, as the field has no known place on Earth"]
    return Output({export.path: plan_to_json(export.plan)}, notes)
