"""The picture, or for a name such as plan.passes.png the maps of the load on the soil."""

from ...report.picture import draw_picture
from .export import Export, Output


def render(export: Export) -> Output:
    if export.path.name.lower().endswith(".passes.png"):
        from ...report.soil_map import draw_soil_picture  # only now, which keeps start-up short

        return Output({export.path: draw_soil_picture(export.plan)})
    return Output({export.path: draw_picture(export.plan)})
