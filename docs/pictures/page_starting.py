"""The picture of starting.md."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import shapely
from panels import BLUE, PANEL_PIXELS, Panel, view_of

from field_route_planner import Gate, Job, Options, Plan, Pose, Road, load_machine, plan_route, replan
from field_route_planner.geometry.footing import entrance_of
from field_route_planner.geometry.ways import drivable_ground
from field_route_planner.report import style
from field_route_planner.report.marks import Area, Line
from field_route_planner.report.rig_marks import rig_lines

FARM = Job(
    shapely.box(0, 0, 75, 60),
    gates=(Gate("south", 35, 0), Gate("west", 0, 30)),
    roads=(Road(shapely.LineString([(0, 30), (-22, 30), (-22, 0)])),),
)


def start_panel(title: str, note: str, plan: Plan, pose: Pose) -> Panel:
    """The machine at the pose, with the way to its first work if the plan starts there."""
    view = replace(view_of(plan), width=PANEL_PIXELS[0], height=PANEL_PIXELS[1], scale=5.5)
    view = replace(view, centre=(pose.x + 6 * math.cos(pose.yaw), pose.y + 6 + 6 * math.sin(pose.yaw)))
    marks = [Area(view.shape(drivable_ground(plan.job, plan.machine)), style.ROAD)]
    if entrance := entrance_of(plan.job, plan.machine, plan.options):
        marks.append(Area(view.shape(entrance.ground), style.ROAD))
    marks += [
        Area(view.shape(plan.job.field), style.PAPER),
        Line(view.pixels(plan.job.field.exterior.coords), style.INK, 1.6),
    ]
    for step in plan.steps if plan.options.start == pose else ():
        if step.working:
            break
        marks.append(Line(view.pixels(step.points), BLUE, 2, dotted=step.reverse))
    outline = rig_lines(plan.machine, np.array([*pose, 0.0]), out=False)
    marks += [Line(view.pixels(line.coords), style.INK, 1.4) for line in outline]
    if not plan.machine.has_body:
        nose = (pose.x + 3 * math.cos(pose.yaw), pose.y + 3 * math.sin(pose.yaw))
        marks.append(Line(view.pixels([pose[:2], nose]), style.INK, 2))
    return Panel(title, note, marks, view)


@cache
def first_plan(name: str) -> Plan:
    return plan_route(FARM, replace(load_machine(name), capacity=None), Options(bearing=0, headlands=2))


def starts() -> list[Panel]:
    panels = []
    for title, note, name, pose in (
        (
            "A gate with no road",
            "Straight in, until all of the rig is inside",
            "trailed_tanker",
            (36, -1, 1.7),
        ),
        ("A road", "Off its middle and askew", "trailed_tanker", (-22.5, 12, 1.5)),
        ("Close beside the hedge", "It edges away before it turns", "trailed_tanker", (20, 1.65, 0)),
        ("Nose to the hedge", "A machine that may reverse backs out", "mounted_drill", (55, 5, -1.4)),
    ):
        panels.append(start_panel(title, note, replan(first_plan(name), 0, pose=Pose(*pose)), Pose(*pose)))
    return panels


PANELS = {"starting": starts}
