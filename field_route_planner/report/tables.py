"""The sections of the page that are tables or words. Everything that a user wrote is escaped here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape

from ..plan import Plan, stocks_after
from ..summary import Summary
from . import style, wording
from .facts import against_free, soil_load, trip_ends
from .supply import Stop, stops_with_a_volume


def text(raw: str, limit: int = 200) -> str:
    return escape(wording.plain(raw, limit))


def badge(number: int) -> str:
    colour = style.blend(style.trip_colour(number), style.INK, 0.15)
    return f'<span class="number" style="background:{colour}">{number}</span>'


def warnings(plan: Plan) -> str:
    notes = dict.fromkeys((*plan.job.warnings, *plan.warnings))
    items = "".join(f"<li>{text(note, 2000)}</li>" for note in notes)
    return f'<ul class="warnings">{items}</ul>' if items else ""


def trips(plan: Plan, summary: Summary) -> str:
    tank = plan.machine.capacity
    head = ["Trip", "From, to", "Working", "Idle", "Driving", "Applies", "Left"]
    columns = 5 + bool(plan.machine.rate) + bool(tank)
    rows = []
    for number, trip in enumerate(summary.trips, 1):
        cells = [
            f'<button data-show="{number}" aria-label="Show trip {number}">{badge(number)}</button>',
            " → ".join(map(text, trip_ends(trip))),
            wording.distance(trip.working_distance),
            wording.distance(trip.idle_distance),
            wording.duration(trip.seconds),
            wording.volume(trip.volume, tank),
            wording.volume(plan.levels[trip.steps.stop], tank) if tank else "",
        ]
        rows.append(cells[:columns])
    total = [
        "All",
        "",
        wording.distance(summary.working_distance),
        wording.distance(summary.idle_distance),
        wording.duration(sum(trip.seconds for trip in summary.trips)),
        wording.volume(summary.volume, tank),
        "",
    ]
    note = "<p>The last two columns are volumes: applied, and left in the tank.</p>" if tank else ""
    return section("trips", "Trips", as_table(head[:columns], rows, total[:columns]) + note)


def depots(plan: Plan, summary: Summary) -> str:
    if not summary.depots:
        return ""
    if stops := stops_with_a_volume(plan):
        return _stocks(plan, stops)
    tank = plan.machine.capacity
    most = max(use.volume for use in summary.depots)
    rows = [
        [text(use.name), _bar(use.volume, most), str(use.trips), wording.volume(use.volume, tank)]
        for use in summary.depots
    ]
    note = "<p>What the trips that start at each depot apply, in the unit of the tank.</p>"
    return section("depots", "Volume per depot", as_table(["Depot", "", "Trips", "Volume"], rows) + note)


def _stocks(plan: Plan, stops: list[Stop]) -> str:
    """In place of the volume per depot: product may be carried past a stop, so a trip is not one depot's."""

    def figures(*volumes: float | None) -> list[str]:
        return ["no limit" if v is None else wording.volume(v, plan.machine.capacity) for v in volumes]

    left = stocks_after(plan, len(plan.steps))
    drawn = {
        depot: sum(stop.volume for stop in stops if stop.depot == depot.name) for depot in plan.job.depots
    }
    by_depot = [
        [
            text(depot.name),
            _bar(volume, max(drawn.values())),
            *figures(depot.stock, volume, left.get(depot.name)),
        ]
        for depot, volume in drawn.items()
    ]
    by_stop = [
        [badge(stop.trip), text(stop.depot), *figures(stop.volume, stop.level, stop.left)] for stop in stops
    ]
    return section(
        "depots", "Volume per depot", as_table(["Depot", "", "Stock", "Gives", "Left"], by_depot)
    ) + section(
        "stops",
        "What to take on",
        as_table(["Trip", "Depot", "Take on", "In the tank", "Left there"], by_stop),
    )


def saving(plan: Plan, summary: Summary) -> str:
    baseline = plan.baseline
    if baseline is None:
        return ""
    most = max(baseline.idle_distance, summary.idle_distance)
    rows = [
        [name, _bar(idle, most), wording.distance(idle), wording.duration(seconds)]
        for name, idle, seconds in (
            ("Ordinary practice", baseline.idle_distance, baseline.seconds),
            ("This plan", summary.idle_distance, summary.seconds),
        )
    ]
    saved = baseline.idle_distance - summary.idle_distance
    share = "" if summary.saving is None else f" ({abs(summary.saving):.0%})"
    time = ""
    if summary.seconds_saved is not None:
        time = f" and <b>{wording.time_saved(summary.seconds_saved, baseline.seconds)}</b>"
    note = (
        f"<p><b>{wording.distance(abs(saved))}{share} {'less' if saved >= 0 else 'more'} idle driving</b>"
        f"{time} than working the same tracks in a driver's usual order"
        f"{' and refilling at the nearest depot' if plan.machine.capacity else ''}.</p>"
    )
    return section("saving", "Saving over ordinary practice", as_table(["", "", "Idle", "Time"], rows) + note)


def patterns(plan: Plan, summary: Summary) -> str:
    if not summary.patterns:
        return ""
    rows = [
        [
            f"<b>{text(cost.pattern)}</b>" if cost.pattern == plan.options.pattern else text(cost.pattern),
            wording.distance(cost.idle_distance),
            against_free(cost, summary),
            wording.duration(cost.seconds),
        ]
        for cost in summary.patterns
    ]
    note = f"<p>The pattern of this plan is <b>{plan.options.pattern}</b>. All have the same tracks.</p>"
    table = as_table(["Pattern", "Idle", "Against free", "Time"], rows)
    return section("patterns", "What a pattern costs", table + note)


def soil(plan: Plan, summary: Summary) -> str:
    if not (load := soil_load(plan, summary)):
        return ""
    hint = "" if plan.machine.empty_mass else " Give the machine's empty mass to count that too."
    note = f"<p><b>{load}.</b> That is mass times distance, over all driving in the field.{hint}</p>"
    return section("soil", "Load on the soil", note)


def unworked(plan: Plan, summary: Summary) -> str:
    areas = defaultdict(list)
    for patch in plan.uncovered:
        areas[patch.reason].append(patch.shape.area)
    rows = [
        [text(reason), str(len(sizes)), wording.area(sum(sizes))]
        for reason, sizes in sorted(areas.items(), key=lambda item: -sum(item[1]))
    ]
    missed = max(0.0, summary.field_area - summary.covered_area)
    if (rest := missed - sum(map(sum, areas.values()))) > 0.01 * missed + 0.5:
        rows.append(["the rest, not marked on the map", "", wording.area(rest)])
    note = (
        f"<p><b>{wording.area(missed)} ({missed / summary.field_area:.1%}) is not worked.</b> "
        f"Passes overlap on {wording.area(summary.twice_area)}.</p>"
    )
    table = as_table(["Reason", "Patches", "Area"], rows) if rows else ""
    return section("unworked", "Unworked ground", table + note)


def _bar(value: float, most: float) -> str:
    return f'<span class="bar" style="width:{value / most if most else 0:.1%}"></span>'


def section(name: str, title: str, body: str) -> str:
    return f'<section id="{name}"><h2>{title}</h2>{body}</section>\n'


def as_table(head: Sequence[str], rows: Iterable[Sequence[str]], total: Sequence[str] = ()) -> str:
    def row(cells: Sequence[str], tag: str = "td", attributes: str = "") -> str:
        return f"<tr{attributes}>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>\n"

    body = "".join(map(row, rows)) + (row(total, attributes=' class="total"') if total else "")
    return f'<div class="scroll"><table><thead>{row(head, "th")}</thead><tbody>{body}</tbody></table></div>'
