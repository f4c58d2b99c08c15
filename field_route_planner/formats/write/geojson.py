"""The plan file."""

from ..plan_file import plan_to_json
from .output import Output, Request


def render(request: Request) -> Output:
    notes = [] if request.plan.job.datum else ["in local metres, as the field has no known place on Earth"]
    return Output({request.path: plan_to_json(request.plan)}, notes)
