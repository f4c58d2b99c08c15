"""The pictures of sections.md."""

from dataclasses import replace

import shapely
from panels import ORANGE, Panel, layers, view_of
from shapely import LineString, Polygon

from field_route_planner import Job, Machine, Options, plan_route, summarise
from field_route_planner.geometry.ground import merged, polygons
from field_route_planner.geometry.treated import treated_ground
from field_route_planner.report import style
from field_route_planner.report.marks import Area, Line

FIELD = Job(Polygon([(0, 0), (150, 0), (190, 120), (30, 105)]))
SPRAYER = Machine(width=18, turn_radius=7, sections=6)
TREATED, MISSED = "#cfe0f2", "#ffffff"


def doses(title: str, job: Job, sections: int) -> Panel:
    plan = plan_route(job, replace(SPRAYER, sections=sections), Options(bearing=55, headlands=1))
    summary, view, swaths = summarise(plan), view_of(plan), treated_ground(plan)[0]
    one, other = shapely.STRtree(swaths).query(swaths, "intersects")
    shared = shapely.intersection(swaths[one[one < other]], swaths[other[one < other]])
    marks = [*layers(plan, view, "field"), Area(view.shape(job.field), MISSED)]
    marks += [Area(view.shape(part), TREATED) for part in polygons(merged(swaths))]
    marks += [Area(view.shape(part), ORANGE) for part in polygons(shared) if part.area > 0.5]
    marks += [Area(view.shape(zone.intersection(job.field)), style.NO_WORK) for zone in job.no_work]
    marks += [Line(view.pixels(step.points), style.MUTED, 1) for step in plan.steps if step.working]
    note = f"{summary.twice_area / summary.field_area:.1%} dosed twice, {summary.coverage:.1%} covered"
    return Panel(title, note, marks, view)


def sections() -> list[Panel]:
    crossed = replace(FIELD, no_work=(LineString([(70, -5), (90, 55), (125, 125)]).buffer(3),))
    return [
        doses("One section", FIELD, 1),
        doses("Six sections", FIELD, 6),
        doses("A waterway, one section", crossed, 1),
        doses("A waterway, six sections", crossed, 6),
    ]


PANELS = {"sections": sections}
