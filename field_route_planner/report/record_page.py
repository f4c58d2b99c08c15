"""The record as one HTML file, which needs no network and runs no script."""

from dataclasses import replace
from importlib.resources import files
from string import Template

import shapely

from ..record import Record
from . import tables
from .facts import machine_in_words
from .map import Viewport, scale_bar
from .marks import Area
from .record_facts import amount, depot_table, headline, when, zone_table
from .record_map import RecordMap
from .svg import HATCH, layer_svg, marks_svg

_ZONES = "Got/ha is what a zone got over its whole area, so misses lower it and double doses raise it."
_DEPOTS = "Drawn is what went into the tank there. Applied is what the trips that began there put out."


def write_record_page(record: Record) -> str:
    plan, applied, assets = record.plan, RecordMap(record), files(__package__)
    view = replace(Viewport.around(plan, least=(600, 440), most=(720, 760), margin=44), shrink=2.4)
    swatch, entry = (
        shapely.box(2, 3, 32, 17),
        '<li><svg width="34" height="20" aria-hidden="true">{}</svg>{}</li>',
    )
    warnings = "".join(f"<li>{tables.text(warning, 2000)}</li>" for warning in record.warnings)
    total = ["All", "", "", "", amount(record, record.totals.volume)]
    return Template((assets / "record.html").read_text(encoding="utf-8")).substitute(
        name=tables.text(plan.job.name),
        when=when(record),
        machine=machine_in_words(plan.machine) if record.has_times else "",
        css=(assets / "page.css").read_text(encoding="utf-8"),
        figures="".join(f"<li><b>{figure}</b>{meaning}</li>" for figure, meaning in headline(record)),
        warnings=f'<ul class="warnings">{warnings}</ul>' if warnings else "",
        width=view.width,
        height=view.height,
        hatch=HATCH,
        layers="".join(map(layer_svg, [*applied.layers(view), scale_bar(view)])),
        key="".join(
            entry.format(marks_svg([Area(swatch, colour, hatched)]), label)
            for label, colour, hatched in applied.key()
        ),
        tables=_section("zones", "Zones", zone_table(record), total, _ZONES)
        + _section("drawn", "Depots", depot_table(record), [], _DEPOTS),
    )


def _section(name: str, title: str, rows: list[list[str]], total: list[str], note: str) -> str:
    if not rows:
        return ""
    head, *body = ([tables.text(cell) for cell in row] for row in rows)
    return tables.section(name, title, f"{tables.as_table(head, body, total)}<p>{note}</p>")
