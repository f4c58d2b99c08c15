"""The maps of passes and of tonnes, for the page and as a picture of their own."""

import base64
import io
from dataclasses import dataclass

import numpy as np
import shapely
from PIL import Image

from ..plan import Plan
from ..summary import summarise
from ..values import Floats, Ints
from . import style, wording
from .facts import soil_load
from .map import Viewport, map_layers, scale_bar
from .marks import Area, Layer, Mark, Text
from .raster import rasterise, shortened
from .traffic import traffic_of

COLOURS = ("#f2d98c", "#eba94e", "#d26a2c", "#98321f", "#3d1420")  # they darken, so they also print in grey
PASS_STEPS = (1, 2, 4, 8)
PASS_LABELS = ("1", "2", "3 to 4", "5 to 8", "9 or more")
FULL_MASS_STEPS = (0.5, 1, 2, 4)
_HEAD_PX, _FOOT_PX, _SIDE_PX = 76, 70, 24


@dataclass(frozen=True)
class SoilMap:
    name: str
    title: str
    labels: tuple[str, ...]
    """One for each of the colours."""
    image: Image.Image
    """Of the whole viewport, though maybe with more or fewer pixels. Undriven ground is transparent."""

    def as_data_url(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(_png(self.image)).decode()}"


def soil_maps(plan: Plan, viewport: Viewport, fineness: float = 1.0) -> list[SoilMap]:
    """That of the passes, and that of the tonnes if the plan knows a mass. `fineness` is how many cells are
    wanted along a pixel."""
    traffic, machine = traffic_of(plan, 1 / (fineness * viewport.scale)), plan.machine
    # With a pixel a little larger than a cell, no pixel falls between the cells.
    zoom = min(fineness, 1 / (1.001 * traffic.cell * viewport.scale))
    size = (max(1, int(zoom * viewport.width)), max(1, int(zoom * viewport.height)))
    pixels = viewport.pixels(traffic.centres) * size / (viewport.width, viewport.height)
    image = _painted(pixels, np.searchsorted(PASS_STEPS, traffic.passes), size)
    maps = [SoilMap("passes", "Passes over the ground", PASS_LABELS, image)]
    if traffic.tonnes is not None:
        full = (machine.empty_mass or 0.0) + machine.tonnes_per_unit * (machine.capacity or 0.0)
        steps = full * np.array(FULL_MASS_STEPS)
        labels = (*(f"to {wording.figure(step)}" for step in steps), "more")
        title = f"Tonnes{'' if machine.empty_mass else ' of load'}, added up over the passes"
        image = _painted(pixels, np.searchsorted(steps * (1 + 1e-9), traffic.tonnes), size)
        maps.append(SoilMap("tonnes", title, labels, image))
    return maps


def draw_soil_picture(plan: Plan) -> bytes:
    """A PNG of the maps side by side."""
    view = Viewport.around(plan, least=(640, 400), most=(900, 900), margin=44)
    maps = soil_maps(plan, view)
    size = (len(maps) * (view.width + _SIDE_PX) + _SIDE_PX, _HEAD_PX + view.height + _FOOT_PX)
    name = shortened(plan.job.name, 24, size[0] - 2 * _SIDE_PX, bold=True)
    marks: list[Mark] = [Text((_SIDE_PX, 28), name, 24, bold=True)]
    if load := soil_load(plan, summarise(plan)):
        marks.append(Text((_SIDE_PX, 57), load, 15, style.MUTED))
    lefts, y = range(_SIDE_PX, size[0], view.width + _SIDE_PX), _HEAD_PX + view.height + 20
    for left, soil in zip(lefts, maps, strict=False):
        marks.append(Text((left, y), soil.title, 16, bold=True))
        for number, (colour, label) in enumerate(zip(COLOURS, soil.labels, strict=True)):
            x = left + 120 * number
            marks += [Area(shapely.box(x, y + 19, x + 24, y + 35), colour), Text((x + 30, y + 27), label, 15)]
    sheet = rasterise(marks, size, style.PAPER)
    for left, soil in zip(lefts, maps, strict=False):
        sheet.paste(on_the_ground(plan, view, soil, scale_bar(view)), (left, _HEAD_PX))
    return _png(sheet)


def on_the_ground(plan: Plan, viewport: Viewport, soil: SoilMap, *above: Layer) -> Image.Image:
    """The map on the field, under its edge, its depots and any further layers."""
    size, layers = (viewport.width, viewport.height), [*map_layers(plan, viewport), *above]

    def drawn(*names: str) -> Image.Image:
        marks = [mark for layer in layers if layer.name in names for mark in layer.marks]
        return rasterise(marks, size, style.SURROUNDINGS)

    bare, whole = drawn("ground"), drawn("ground", "edge", "places", *(layer.name for layer in above))
    coloured = np.array(soil.image.convert("RGBA").resize(size, Image.Resampling.NEAREST))
    coloured[(np.asarray(bare) != np.asarray(whole)).any(axis=2), 3] = 0
    return Image.alpha_composite(whole.convert("RGBA"), Image.fromarray(coloured)).convert("RGB")


def _painted(pixels: Floats, classes: Ints, size: tuple[int, int]) -> Image.Image:
    """A pixel shows the worst of its cells."""
    columns, rows = pixels.astype(int).clip(0, np.subtract(size, 1)).T
    grid = np.zeros(size[::-1], np.uint8)
    for number in range(len(COLOURS)):
        grid[rows[classes == number], columns[classes == number]] = number + 1
    image = Image.fromarray(grid)
    image.putpalette(bytes.fromhex("ffffff" + "".join(colour[1:] for colour in COLOURS)))
    image.info["transparency"] = 0
    return image


def _png(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()
