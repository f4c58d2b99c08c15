"""The report."""

from ...report.page import write_page
from .output import Output, Request


def render(request: Request) -> Output:
    return Output({request.path: write_page(request.plan)})
