"""The pictures of layouts.md."""

import math

import numpy as np
from panels import SPREADER, TANKER, Panel, planned
from shapely import LineString, Point, Polygon, box

from field_route_planner import Depot, Job, Machine

PLAIN = {"layout": "straight", "headlands": 2}


def beside_the_plain_one(job: Job, machine: Machine = SPREADER, **options: object) -> list[Panel]:
    title = " ".join(f"--{name} {value}" for name, value in options.items()) or "By default"
    plain = planned("--layout straight --headlands 2", job, machine, **PLAIN)
    return [plain, planned(title, job, machine, **options)]


def cells() -> list[Panel]:
    tee = Polygon([(0, 0), (340, 0), (340, 88), (202, 88), (202, 250), (138, 250), (138, 88), (0, 88)])
    return beside_the_plain_one(Job(tee), layout="cells")


def curves() -> list[Panel]:
    arc = LineString([(170 * math.cos(angle), 170 * math.sin(angle)) for angle in np.linspace(0.5, 2.6, 60)])
    return beside_the_plain_one(Job(arc.buffer(44, cap_style="flat")), layout="curved")


def deeper() -> list[Panel]:
    outline = Polygon([(0, 0), (330, 0), (330, 50), (150, 150), (0, 70)])
    return beside_the_plain_one(Job(outline, depots=[Depot("south", 160, 0)]), TANKER, layout="straight")


def laps() -> list[Panel]:
    outline = Polygon([(0, 0), (200, 0), (200, 128), (50, 128), (0, 70)])
    return [
        planned("--layout laps", Job(outline), layout="laps"),
        planned("A round field, by default", Job(Point(0, 0).buffer(76, quad_segs=32))),
    ]


def sides() -> list[Panel]:
    job = Job(box(0, 0, 200, 128))
    return [
        planned(f"--side-headlands {text}", job, side_headlands=text)
        for text in ("along=0", "west=4,north=1")
    ]


PANELS = {
    "layout-cells": cells,
    "layout-curves": curves,
    "layout-deeper": deeper,
    "layout-laps": laps,
    "layout-sides": sides,
}
