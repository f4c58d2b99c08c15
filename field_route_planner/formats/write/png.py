"""The picture."""

from ...report.picture import draw_picture
from .output import Output, Request


def render(request: Request) -> Output:
    return Output({request.path: draw_picture(request.plan)})
