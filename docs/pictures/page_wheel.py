"""The pictures of at-the-wheel.md."""

from dataclasses import dataclass, replace

import shapely
from panels import CAPTION_PIXELS, FIELD, SPREADER, SUPPLIED, TANKER, Panel, dots, plan_panel, view_of
from PIL import Image

from field_route_planner import Depot, Job, Options, WorkPattern, load_machine, plan_route, summarise
from field_route_planner.report import style
from field_route_planner.report.marks import Area, Line, Text
from field_route_planner.report.rig_marks import rig_lines
from field_route_planner.report.soil_map import on_the_ground, soil_maps

RECTANGLE = Job(shapely.box(0, 0, 128, 90), (Depot("depot", 40, 0),))


def patterns() -> list[Panel]:
    panels = []
    for pattern in WorkPattern:
        plan = plan_route(RECTANGLE, replace(TANKER, capacity=7), Options(pattern=pattern, bearing=0))
        panel = plan_panel(f"--pattern {pattern}", plan)
        tracks = [step for step in plan.steps if step.working and not step.headland]
        numbers = [
            Text(
                tuple(panel.view.pixels((step.points[0, 0], 60))),
                str(n),
                13,
                anchor="middle",
                bold=True,
                halo=True,
            )
            for n, step in enumerate(tracks, 1)
        ]
        note = f"{summarise(plan).idle_distance:,.0f} m idle; the tracks are numbered as they are worked"
        panels.append(replace(panel, note=note, marks=[*panel.marks, *numbers]))
    return panels


def starts() -> list[Panel]:
    point, panels = (70, 0), []
    for title, machine in (("A point", SPREADER), ("A rig", load_machine("trailed_tanker"))):
        plan = plan_route(Job(FIELD.field), replace(machine, capacity=None), Options(start=point, bearing=0))
        view = replace(view_of(plan), centre=(68, 8), scale=11)
        first = plan.steps[0].points
        marks = [
            Area(view.shape(plan.job.field), style.PAPER),
            Line(view.pixels(plan.job.field.exterior.coords), style.INK, 1.6),
            Line(view.pixels(first), style.trip_colour(1), 2),
            *dots(view, [first[0]], style.trip_colour(1)),
            *dots(view, [point], style.UNWORKED),
        ]
        if machine.has_body:
            outline = rig_lines(plan.machine, plan.motion.stances[0], out=False)
            marks += [Line(view.pixels(line.coords), style.INK, 1.4) for line in outline]
        gap = shapely.Point(point).distance(shapely.Point(first[0]))
        panels.append(Panel(title, f"It starts {gap:.1f} m from the red point on the boundary", marks, view))
    return panels


@dataclass(frozen=True)
class ImagePanel(Panel):
    picture: Image.Image

    def image(self) -> Image.Image:
        image = super().image()
        image.paste(self.picture, (0, CAPTION_PIXELS))
        return image


def soil() -> list[Panel]:
    plan = plan_route(SUPPLIED, replace(TANKER, empty_mass=12))
    view = view_of(plan)
    return [
        ImagePanel(
            one.title, f"Light to dark: {', '.join(one.labels)}", [], view, on_the_ground(plan, view, one)
        )
        for one in soil_maps(plan, view)
    ]


PANELS = {"wheel-patterns": patterns, "wheel-starts": starts, "wheel-soil": soil}
