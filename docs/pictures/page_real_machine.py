"""The picture of real-machine.md: the solids of the URDF, seen from the left, ahead and above."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from panels import BORDER_PIXELS, PANEL_PIXELS, Panel
from scipy.spatial.transform import Rotation

from field_route_planner import Machine, load_machine
from field_route_planner.report import style
from field_route_planner.report.map import Viewport
from field_route_planner.report.marks import Area
from field_route_planner.rig.links import Placement, Solid, placed_solids
from field_route_planner.rig.model import Model
from field_route_planner.values import Floats

CAMERA = Rotation.from_euler("zx", [-150, -60], degrees=True)  # to right, up and towards the viewer
TILE_M = 0.25  # faces are drawn from back to front, which is right only for small ones


def faces(solid: Solid) -> Iterator[Floats]:
    half = np.array(solid.size) / 2
    if solid.is_wheel:
        turn = np.linspace(0, math.tau, 25)
        left = half * np.column_stack([np.cos(turn), np.ones(25), np.sin(turn)])
        right = left * (1, -1, 1)
        yield from (left, right)
        yield from (np.array([left[n], left[n + 1], right[n + 1], right[n]]) for n in range(24))
        return
    for axis in range(3):
        depth, *sides = np.roll(half, -axis)
        rows, columns = (np.linspace(-side, side, math.ceil(2 * side / TILE_M) + 1) for side in sides)
        for row, column, sign in np.ndindex(len(rows) - 1, len(columns) - 1, 2):
            corners = [(rows[row + a], columns[column + b]) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
            yield np.roll([(depth * (2 * sign - 1), *corner) for corner in corners], axis, axis=1)


def shown(title: str, note: str, machine: Machine, hitch: float = 0.0, spread: float = 1.0) -> Panel:
    model, tiles = Model(machine), []
    angles = model.angles(hitch, spread, 1 / machine.turn_radius if hitch else 0.0)
    for solid, place in placed_solids(model.links, Placement(), angles):
        colour = "#" + bytes(round(255 * part) for part in solid.colour).hex()
        turn, middle = (CAMERA * Rotation.from_quat(place.rotation)).as_matrix(), CAMERA.apply(place.position)
        for face in faces(solid):
            seen = face @ turn.T + middle
            normal = np.cross(seen[1] - seen[0], seen[2] - seen[0])
            normal *= np.sign(normal @ (seen[0] - middle)) / np.linalg.norm(normal)
            if normal[2] > 0:  # it faces the viewer
                tiles.append((seen, style.blend(colour, style.PAPER, 0.35 * abs(normal @ (0.3, 0.8, 0.5)))))
    points = np.vstack([seen[:, :2] for seen, _ in tiles])
    scale = min((np.array(PANEL_PIXELS) - 2 * BORDER_PIXELS) / np.ptp(points, axis=0))
    view = Viewport(*PANEL_PIXELS, scale, tuple((points.min(axis=0) + points.max(axis=0)) / 2))
    tiles.sort(key=lambda tile: tile[0][:, 2].mean())
    marks = [Area(shapely.MultiPoint(view.pixels(s[:, :2])).convex_hull.buffer(0.3, 1), c) for s, c in tiles]
    return Panel(title, note, marks, view)


def models() -> list[Panel]:
    return [
        shown("trailed_tanker", "In a left turn, with 40° at the hitch", load_machine("trailed_tanker"), 0.7),
        shown("trailed_sprayer", "Its boom nearly folded", load_machine("trailed_sprayer"), spread=0.15),
        shown("mounted_drill", "Unfolded", load_machine("mounted_drill")),
        shown("robot", "A point with two widths: its lengths are guessed", load_machine("robot")),
    ]


PANELS = {"urdf": models}
