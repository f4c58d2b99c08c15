"""Draws the manual's pictures from real plans of one small field, and the README's from the case study.

scripts/env python docs/pictures/draw.py [NAME]...
"""

import io
import math
import runpy
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import shapely
from panels import (
    BLUE,
    FIELD,
    GREEN,
    NORTH,
    ORANGE,
    PANEL_PIXELS,
    PURPLE,
    SOUTH,
    SPREADER,
    SUPPLIED,
    TANKER,
    YARD_JOB,
    Panel,
    dots,
    layers,
    lines,
    plan_panel,
    planned,
    side_by_side,
    tint,
    view_of,
)
from PIL import Image
from shapely import LineString

from field_route_planner import (
    Job,
    Kind,
    Options,
    Pose,
    load_job,
    load_machine,
    plan_route,
    summarise,
)
from field_route_planner.execution.control.legs import make_leg
from field_route_planner.execution.plan_index import PlanIndex
from field_route_planner.geometry.curves.curve import Curve
from field_route_planner.geometry.curves.segments import chain
from field_route_planner.planner.choice import link_cheapest
from field_route_planner.planner.effort import Effort
from field_route_planner.planner.graph.baseline import order_in_sequence
from field_route_planner.planner.graph.steps import route_steps
from field_route_planner.planner.layout.direction import lay_tracks
from field_route_planner.planner.layout.lanes import swept
from field_route_planner.planner.layout.site import survey
from field_route_planner.planner.point import PointDivision
from field_route_planner.report import style
from field_route_planner.report.map import Viewport
from field_route_planner.report.marks import Line, Mark, Pin, Text
from field_route_planner.report.picture import draw_picture
from field_route_planner.report.rig_marks import rig_lines
from field_route_planner.report.wording import duration

FOLDER = Path(__file__).parent
ROOT = FOLDER.parents[1]


@cache
def stages() -> dict[str, list[Panel]]:
    """Runs the stages as `plan_route` does, and draws what each one hands on."""
    plan = plan_route(SUPPLIED, TANKER, Options(headlands=2, layout="straight"))
    site = survey(SUPPLIED, TANKER, plan.options)
    division = PointDivision(site)
    headlands, mainland = division.headlands, division.mainland
    layouts = lay_tracks(site, mainland)
    choice = link_cheapest(division, layouts, Effort(plan.options), (0, 1))
    layout, builder = choice.layout, choice.builder
    graph, view = builder.work_graph.graph, view_of(plan)

    def panel(title: str, note: str, marks: list[Mark]) -> Panel:
        return Panel(title, note, [*layers(plan, view, "ground"), *marks, *layers(plan, view, "edge")], view)

    passes = [stretch.points for stretch in headlands]
    offset = site.inset(site.size.work_clearance)
    guides = [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(offset))]
    inner = tint(view, shapely.MultiPolygon(mainland), GREEN)
    tracks = [track.points() for track in layout.tracks]
    turns = [
        Curve(turn).points()
        for links in graph.network.links[::2]  # every other entry is the same turns the other way round
        for turn in chain(graph.network.node_poses(links.tails), links.lengths, links.curvatures)
    ]
    pieces: list[Mark] = []
    for phase, colour in zip(builder.work_graph.phases, (GREEN, ORANGE, BLUE), strict=True):
        pieces += lines(view, [piece.points for piece in phase.pieces], colour, 2.5)
    pieces += dots(view, [piece.points[end] for piece in builder.pieces for end in (0, -1)])
    first_steps = route_steps(graph, builder.visits(order_in_sequence(builder, builder.instance)))
    driven = [step.points for step in plan.steps if step.kind != Kind.STOP]
    worked = [step.points for step in plan.steps if step.kind == Kind.WORK]
    return {
        "headlands": [
            panel("The boundary, offset inwards", "Its corners cannot be driven", lines(view, guides, BLUE)),
            panel("The passes", "Green: the mainland that they leave", [inner, *lines(view, passes, BLUE)]),
        ],
        "tracks": [
            panel(
                f"Layout {number}" + ", chosen" * (other.tracks is layout.tracks),
                f"{len(other.tracks)} tracks",
                [inner, *lines(view, [track.points() for track in other.tracks], GREEN)],
            )
            for number, other in enumerate(layouts, 1)
        ],
        "links": [
            panel(
                "Lanes and links",
                f"Orange: {len(turns):,} links, each checked against the boundary",
                lines(view, turns, ORANGE, 0.4) + lines(view, passes, BLUE) + lines(view, tracks, GREEN),
            ),
            panel("Pieces and phases", "First green, then orange, then blue", pieces),
        ],
        "order": [
            plan_panel("Where the search starts", replace(plan, steps=first_steps)),
            plan_panel("Where it ends", plan),
        ],
        "audit": [
            panel(
                "The vehicle",
                "Its path must keep clear of the boundary",
                [tint(view, swept(driven, TANKER.body_width), PURPLE), *lines(view, driven, PURPLE, 0.7)],
            ),
            panel(
                "The implement",
                "Its swath must stay inside the field",
                [tint(view, swept(worked, TANKER.width), GREEN), *lines(view, worked, GREEN, 0.7)],
            ),
        ],
    }


def glossary() -> list[Panel]:
    """Each label points at something that is looked up in the plan."""
    plan = plan_route(YARD_JOB, replace(TANKER, reverse=True, capacity=16), Options(headlands=1, bearing=0))
    view = Viewport.around(plan, (900, 640), (900, 640), 70)
    steps = plan.steps
    tracks = [step for step in steps if step.kind == Kind.WORK and not step.headland]
    passes = np.vstack([step.points for step in steps if step.headland])
    travel = np.vstack([step.points for step in steps if step.kind == Kind.TRAVEL and not step.reverse])
    track = max(tracks, key=lambda step: step.points[0, 0]).points
    turn = travel[np.hypot(*(travel - (150, 128)).T).argmin()]
    cusp = min((step.points[0] for step in steps if step.reverse), key=lambda point: point[0] - point[1])
    corner = max((patch.shape.representative_point() for patch in plan.uncovered), key=lambda p: p.x - p.y)
    labels = {
        "boundary": ((12, 84), (-50, -40)),
        "obstacle": ((135, 64), (275, -50)),
        "track": (track.mean(axis=0), (90, 0)),
        "swath": (track.mean(axis=0) + np.array([2.5, -14]), (83, 0)),
        "headland pass": (passes[passes.sum(axis=1).argmin()], (-20, 60)),
        "turn": (turn, (0, -55)),
        "cusp": (cusp, (-70, -30)),
        "unworked ground": ((corner.x, corner.y), (20, 40)),
        "gate": ((70, 0), (-55, 35)),
        "road": ((110, -40), (0, 45)),
        "depot": ((170, -50), (90, 10)),
        "stop": (steps[0].points[0], (90, -25)),
    }
    marks = [mark for mark in layers(plan, view) if not (isinstance(mark, Pin) and mark.edge and mark.label)]
    marks += [*layers(plan, view, "badge"), *dots(view, [(170, -50), (70, 0)])]
    for name, (point, shift) in labels.items():
        at = view.pixels(point)
        end = at + shift
        gap = np.array([0.5 * 9 * len(name) + 4, 11])  # the line ends at the edge of the word
        share = 1 - (gap / np.maximum(np.abs(shift), 1e-9)).min()
        marks += [Line(np.array([at, at + share * np.array(shift)]), style.INK, 1.2), *dots(view, [point])]
        marks.append(Text(tuple(end), name, 15, anchor="middle", bold=True, halo=True))
    return [Panel("A plan", "Each trip has its own colour and number. Thin lines are travel", marks, view)]


def objective() -> list[Panel]:
    job = replace(FIELD, depots=(replace(SOUTH, refill_seconds=120), replace(NORTH, refill_seconds=900)))
    panels = []
    for choice in ("distance", "time"):
        plan = plan_route(job, TANKER, Options(objective=choice))
        panel = plan_panel(f"--objective {choice}", plan)
        panels.append(replace(panel, note=f"{panel.note}, {duration(summarise(plan).seconds)}"))
    return panels


def guidance() -> list[Panel]:
    straight = LineString([(20, 10), (180, 70)])
    curved = LineString([(x, 40 + 14 * math.sin(x / 32)) for x in range(0, 201, 2)])
    return [
        planned("One straight line", replace(FIELD, guidance=(straight,))),
        planned("One curved line", replace(FIELD, guidance=(curved,))),
    ]


CHOICES: dict[str, Callable[[], list[Panel]]] = {
    "headlands": lambda: [planned(f"--headlands {count}", headlands=count) for count in (0, 1, 2, 3)],
    "headland-order": lambda: [
        planned(f"--headland-order {order}", SUPPLIED, TANKER, headland_order=order)
        for order in ("last", "first", "unworked")
    ],
    "bearing": lambda: [planned("By default"), planned("--bearing 40", bearing=40)],
    "guidance": guidance,
    "overlap": lambda: [planned("By default"), planned("--overlap 2", overlap=2)],
    "margin": lambda: [planned("By default"), planned("--margin 5", margin=5)],
    "depots": lambda: [
        planned("One depot", SUPPLIED, TANKER),
        planned("Two depots", replace(FIELD, depots=(SOUTH, NORTH)), TANKER),
    ],
    "tank": lambda: [
        planned(f"--capacity {volume}", SUPPLIED, replace(TANKER, capacity=volume)) for volume in (6, 24)
    ],
    "road": lambda: [planned("A depot at the edge", SUPPLIED, TANKER), planned("A yard", YARD_JOB, TANKER)],
    "start-end": lambda: [
        planned("By default"),
        planned("From a pose to a pose", start=Pose(60, 60, math.pi), end=Pose(185, 110, math.pi / 2)),
    ],
    "reverse": lambda: [
        planned("--headlands 1", headlands=1),
        planned("--headlands 1 --reverse", machine=replace(SPREADER, reverse=True), headlands=1),
    ],
    "objective": objective,
}


def legs() -> list[Panel]:
    plan = plan_route(SUPPLIED, TANKER)
    index, view = PlanIndex(plan), view_of(plan)
    stop = index.next_halt(500)

    def panel(title: str, note: str, start: float) -> Panel:
        first = make_leg(index, start, math.inf)
        second = make_leg(index, first.end if first.halts else (first.start + first.end) / 2, math.inf)
        marks = layers(plan, view, "ground", "edge")
        marks += lines(view, [step.points for step in plan.steps if step.kind != Kind.STOP], style.MUTED, 0.4)
        marks += lines(view, [first.poses[:, :2]], BLUE, 7) + lines(view, [second.poses[:, :2]], ORANGE, 3)
        return Panel(title, note, marks + dots(view, [first.poses[0, :2], second.poses[0, :2]]), view)

    return [
        panel("On the way", "Orange replaces blue at its middle, without a halt", stop + 40),
        panel("At a stop", "Orange comes once the machine stands at blue's end", stop - 80),
    ]


def lengths() -> list[Panel]:
    dimensioned = runpy.run_path(str(FOLDER / "lengths.py"))["dimensioned"]
    note = "The red dot is the reference point, and the orange bar the implement"
    return [
        Panel(name, note, *dimensioned(load_machine(name))) for name in ("trailed_tanker", "mounted_drill")
    ]


def turns() -> list[Panel]:
    """The same corner of a field, without a tank."""
    job, view = Job(shapely.box(0, 0, 240, 200)), Viewport(*PANEL_PIXELS, 3.6, (58.0, 162.0))
    panels = []
    for title, name in (("A point", ROOT / "config/tanker.yaml"), ("The trailed tanker", "trailed_tanker")):
        plan = plan_route(job, replace(load_machine(name), capacity=None), Options(bearing=0))
        marks = layers(plan, view, "ground", "swaths", "unworked", "edge", "route")
        if plan.machine.has_body:
            stances = plan.motion.stances[1:][~plan.motion.working]
            seen = stances[np.abs(stances[:, :2] - view.centre).max(axis=1) < 32]
            outline = rig_lines(plan.machine, seen[np.abs(seen[:, 3]).argmax()], out=True)
            marks += lines(view, map(shapely.get_coordinates, outline), style.INK, 2)
        note = "Thick lines are the implement's, and thin ones the tractor's"
        panels.append(
            Panel(title, note if plan.machine.has_body else "It turns where its track ends", marks, view)
        )
    return panels


def case_study() -> Image.Image:
    plan = plan_route(load_job(ROOT / "examples/case_study.geojson"), load_machine("trailed_tanker"))
    return Image.open(io.BytesIO(draw_picture(plan)))


PICTURES: dict[str, Callable[[], Image.Image]] = {
    "case-study": case_study,
    "machine-lengths": lambda: side_by_side(lengths()),
    "machine-turns": lambda: side_by_side(turns()),
    "legs": lambda: side_by_side(legs()),
    "glossary": lambda: side_by_side(glossary()),
    **{
        f"stage-{name}": lambda name=name: side_by_side(stages()[name])
        for name in ("headlands", "tracks", "links", "order", "audit")
    },
    **{f"choice-{name}": lambda make=make: side_by_side(make()) for name, make in CHOICES.items()},
    # A page with fields of its own has them in a module of its own.
    **{
        name: lambda make=make: side_by_side(make())
        for file in sorted(FOLDER.glob("page_*.py"))
        for name, make in import_module(file.stem).PANELS.items()
    },
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"there is no picture {min(unknown)!r}: give any of {', '.join(PICTURES)}")
    for name in names or PICTURES:
        # A palette keeps the files small.
        image = PICTURES[name]().quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
        image.save(FOLDER / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
