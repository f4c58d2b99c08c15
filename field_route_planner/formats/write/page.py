"""The report."""

from ...report.page import write_page
from .export import Export, Output


def render(export: Export) -> Output:
    return Output({export.path: write_page(export.plan)})
