"""The picture."""

from ...report.picture import draw_picture
from .export import Export, Output


def render(export: Export) -> Output:
    return Output({export.path: draw_picture(export.plan)})
