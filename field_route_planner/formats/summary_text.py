"""Plans and tables as text for a terminal."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

import click

from ..job import Job, Place
from ..plan import Plan
from ..report import wording
from ..report.facts import against_free, dosing_facts, soil_load
from ..report.rates import zones_in_words
from ..report.supply import stops_with_a_volume
from ..report.wording import count, duration, time_saved
from ..summary import Summary, summarise
from .read.text import one_line


def summary_text(plan: Plan, summary: Summary | None = None) -> str:
    """The figures of a plan on a dozen lines, without its warnings."""
    summary = summary or summarise(plan)
    area = summary.field_area
    rows = [
        ("Field", f"{one_line(plan.job.name)}, {hectares(area)}"),
        ("Coverage", f"{percent(summary.coverage)} ({hectares(summary.covered_area)})"),
        ("Treated twice", f"{percent(summary.twice_area / area)} ({hectares(summary.twice_area)})"),
    ]
    rows += dosing_facts(summary)
    rows += (("" if number else "Rates", line) for number, line in enumerate(zones_in_words(plan)))
    unworked: dict[str, float] = defaultdict(float)
    for ground in plan.uncovered:
        unworked[ground.reason] += ground.shape.area
    for number, reason in enumerate(sorted(unworked, key=lambda reason: -unworked[reason])):
        rows.append(("" if number else "Unworked", f"{hectares(unworked[reason])}: {one_line(reason)}"))
    applied = f", volume {volume(summary.volume)}" if plan.machine.rate else ""
    rows.append(("Trips", f"{sum(trip.working_distance > 0 for trip in summary.trips)}{applied}"))
    supply = _supply_rows(plan)
    for depot, use in zip(plan.job.depots, summary.depots, strict=True):
        trips = count(use.trips, "trip")
        applied = f", volume {volume(use.volume)}" if plan.machine.rate and not supply else ""
        rows.append(("", f"from {one_line(depot.name)} at {whereabouts(depot, plan.job)}: {trips}{applied}"))
    rows += supply
    rows += [
        ("Working distance", f"{summary.working_distance:,.0f} m"),
        (
            "Idle distance",
            f"{summary.idle_distance:,.0f} m, {summary.distance_on_treated:,.0f} m of it on treated ground",
        ),
        ("Time", duration(summary.seconds)),
    ]
    if summary.folds:
        rows.append(("", f"with {count(summary.folds, 'halt')} to fold or unfold"))
    if load := soil_load(plan, summary):
        rows.append(("Load on the soil", load))
    for number, cost in enumerate(summary.patterns):
        more = f" ({change})" if (change := against_free(cost, summary)) else ""
        figures = f"{cost.idle_distance:,.0f} m idle{more}, {duration(cost.seconds)}"
        chosen = " (this plan)" * (cost.pattern == plan.options.pattern)
        rows.append(("" if number else "Patterns", f"{one_line(cost.pattern)}{chosen}: {figures}"))
    if plan.baseline and summary.saving is not None:
        change = f"{percent(abs(summary.saving))} {'less' if summary.saving >= 0 else 'more'}"
        baseline = f"{plan.baseline.idle_distance:,.0f} m, {duration(plan.baseline.seconds)}"
        rows.append(("Saving", f"{change} idle distance than ordinary practice ({baseline})"))
        if summary.seconds_saved is not None:
            rows.append(("", time_saved(summary.seconds_saved, plan.baseline.seconds)))
    return "\n".join(f"{label:<18}{value}" for label, value in rows)


def _supply_rows(plan: Plan) -> list[tuple[str, str]]:
    """What each depot gives, and the loads in their order."""
    if not (stops := stops_with_a_volume(plan)):
        return []
    given = []
    for depot in plan.job.depots:
        drawn = sum(stop.volume for stop in stops if stop.depot == depot.name)
        rest = (
            ""
            if depot.stock is None
            else f" of {volume(depot.stock)}, and keeps {_tanks(depot.stock - drawn, plan)}"
        )
        given.append(f"{one_line(depot.name)} gives {volume(drawn)}{rest}")
    loads = [
        f"{one_line(depot)} {', '.join(_tanks(stop.volume, plan) for stop in run)}"
        for depot, run in groupby(stops, key=lambda stop: stop.depot)
    ]
    blocks = {"Stock": given, "Loads": textwrap.wrap("; ".join(loads), 90)}
    return [("" if number else label, line) for label in blocks for number, line in enumerate(blocks[label])]


def _tanks(amount: float, plan: Plan) -> str:
    return wording.volume(amount, plan.machine.capacity)


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        click.echo(f"Warning: {one_line(message, 1000)}", err=True)


def whereabouts(place: Place, job: Job) -> str:
    """The position in the form that --depot takes."""
    if job.datum is None:
        return f"{place.x:.2f},{place.y:.2f}"
    longitude, latitude = job.datum.to_lonlat([place.x, place.y])
    return f"{latitude:.7f},{longitude:.7f}"


def hectares(square_metres: float) -> str:
    return f"{square_metres / 10_000:,.2f} ha" if square_metres >= 1000 else f"{square_metres:.0f} m2"


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def volume(amount: float) -> str:
    """Without a unit, since that is whichever the user gave the tank in."""
    return f"{amount:,.1f}" if amount >= 10 else f"{amount:.3g}"


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """`align` has a < or > for each column."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(align))]
    lines = (zip(row, align, widths, strict=True) for row in rows)
    return "\n".join(
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in line).rstrip() for line in lines
    )
