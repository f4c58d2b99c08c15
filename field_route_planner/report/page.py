"""The report: one HTML file that needs no network, and without scripts lacks only the replay."""

import base64
import hashlib
import json
from dataclasses import replace
from importlib.resources import files
from string import Template

import numpy as np
import shapely

from ..geometry.treated import implement_line
from ..plan import Plan
from ..summary import Summary, summarise
from . import tables, wording
from .facts import headline, machine_in_words, trip_ends
from .legend import SAMPLE_SIZE_PX, legend, rate_key, sample, swatch
from .map import Viewport, map_layers, scale_bar
from .marks import Layer
from .soil_map import COLOURS, soil_maps
from .svg import HATCH, layer_id, layer_svg, marks_svg, path_data
from .tank_chart import tank_chart

REPLAY_STRIDE = 3  # the replay has every third stance of a rig, and moves evenly between them
SOIL_FINENESS = 2  # the soil maps have this many pixels to one of the map's, since that can be zoomed


def write_page(plan: Plan) -> str:
    summary = summarise(plan)
    viewport = replace(Viewport.around(plan, least=(600, 440), most=(720, 760), margin=44), shrink=2.4)
    layers = map_layers(plan, viewport, apart=True)
    routes = [layer.name for layer in layers].index("route")  # the replay paints below the routes
    script = _asset("page.js")
    choices = (
        f'<option value="{number}">Trip {number}: {" → ".join(map(tables.text, trip_ends(trip)))}</option>'
        for number, trip in enumerate(summary.trips, 1)
    )
    entry = '<li><svg width="{}" height="{}" aria-hidden="true">{}</svg>{}</li>'
    unit, rates = rate_key(plan)
    key = [(sample(name), name) for name in legend(plan)]
    key += [(swatch(colour), f"{label} {unit}") for colour, label in rates]
    return Template(_asset("page.html")).substitute(
        name=tables.text(plan.job.name),
        machine=machine_in_words(plan.machine),
        figures="".join(f"<li><b>{figure}</b>{meaning}</li>" for figure, meaning in headline(plan, summary)),
        warnings=tables.warnings(plan),
        width=viewport.width,
        height=viewport.height,
        hatch=HATCH,
        ground="".join(map(layer_svg, layers[:routes])),
        **_soil_layers(plan, viewport),
        routes="".join(map(layer_svg, [*layers[routes:], scale_bar(viewport)])),
        legend="".join(entry.format(*SAMPLE_SIZE_PX, marks_svg(marks), name) for marks, name in key),
        choices="".join(choices),
        tank=tank_chart(plan),
        trips=tables.trips(plan, summary),
        depots=tables.depots(plan, summary),
        saving=tables.saving(plan, summary),
        patterns=tables.patterns(plan, summary),
        soil=tables.soil(plan, summary),
        unworked=tables.unworked(plan, summary),
        cards=_cards(summary, viewport, layers),
        # With no "<" in it, no name can end the script element that holds this.
        replay=json.dumps(_replay(plan, viewport), separators=(",", ":")).replace("<", "\\u003c"),
        css=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _soil_layers(plan: Plan, viewport: Viewport) -> dict[str, str]:
    """The style sheet shows the one whose button is chosen, so they need no script."""
    images = buttons = keys = ""
    for soil in soil_maps(plan, viewport, SOIL_FINENESS):
        images += (
            f'<image class="soil {soil.name}" width="{viewport.width}" height="{viewport.height}" '
            f'preserveAspectRatio="none" href="{soil.as_data_url()}"/>'
        )
        buttons += (
            f'<label><input type="radio" name="layer" id="show-{soil.name}">{soil.name.title()}</label>'
        )
        entries = zip(COLOURS, soil.labels, strict=True)
        items = "".join(f'<li><i style="background:{colour}"></i>{label}</li>' for colour, label in entries)
        keys += f'<ul class="soil key {soil.name}"><li>{soil.title}:</li>{items}</ul>'
    return {"soil_images": images, "soil_buttons": buttons, "soil_keys": keys}


def _cards(summary: Summary, viewport: Viewport, layers: list[Layer]) -> str:
    """A small map of each trip, for print, where the control that picks a trip does not work."""
    if len(summary.trips) < 2:
        return ""
    cards = []
    for number, trip in enumerate(summary.trips, 1):
        shown = [
            one for one in layers if one.trip in (None, number) and one.name not in ("badge", "unworked")
        ]
        uses = "".join(f'<use href="#{layer_id(layer)}"/>' for layer in shown)
        cards.append(
            f'<figure><svg viewBox="0 0 {viewport.width} {viewport.height}" aria-hidden="true">{uses}</svg>'
            f"<figcaption>{tables.badge(number)} {' → '.join(map(tables.text, trip_ends(trip)))}"
            "</figcaption></figure>"
        )
    return f'<section id="cards"><h2>Trip by trip</h2><div>{"".join(cards)}</div></section>'


def _replay(plan: Plan, viewport: Viewport) -> dict[str, object]:
    trip_of = {step: trip for trip, steps in enumerate(plan.trips, 1) for step in steps}
    tank = plan.machine.capacity
    steps = []
    for number, step in enumerate(plan.steps):
        if number in trip_of:
            points = shapely.get_coordinates(viewport.shape(shapely.LineString(implement_line(plan, number))))
            steps.append(
                {
                    "trip": trip_of[number],
                    "state": "reversing" if step.reverse else step.kind,
                    "metres": plan.distances[number : number + 2].round(2).tolist(),
                    "levels": np.maximum(plan.levels[number : number + 2], 0).tolist() if tank else None,
                    "points": points.round(2).tolist(),
                    **(_rig_along(plan, number, viewport) if plan.machine.has_body else {}),
                }
            )
    return {
        "steps": steps,
        "scale": viewport.scale,
        "swath": plan.machine.width * viewport.scale,
        "decimals": len(wording.volume(0, tank).partition(".")[2]),
        "parts": _parts(plan, viewport) if plan.machine.has_body else [],
    }


def _rig_along(plan: Plan, number: int, viewport: Viewport) -> dict[str, object]:
    """Rows of metres along the route, then x, y and degrees of the tractor's axle and of the last one."""
    step, motion = plan.steps[number], plan.motion
    first, end = motion.steps.searchsorted([number, number + 1])
    kept = np.r_[first:end:REPLAY_STRIDE, end]
    columns = [motion.stations[kept]]
    for poses in (motion.stances[kept], motion.rig.last_axles(motion.stances[kept])):
        columns += [viewport.pixels(poses[:, :2]), -np.degrees(poses[:, 2])]
    out = step.working or (plan.machine.fold_seconds is not None and not step.folded)
    return {"rig": np.column_stack(columns).round(1).tolist(), "out": out}


def _parts(plan: Plan, viewport: Viewport) -> list[dict[str, object]]:
    """Each part's outline about its own axle, in pixels with y down."""
    rig = plan.motion.rig
    return [
        {
            "name": part.name,
            "towed": part.on_last_axle,
            "path": path_data(part.corners * (viewport.scale, -viewport.scale)) + "Z",
        }
        for part in (*rig.bodies, rig.implement)
    ]
