"""A record's figures as words and rows, for the terminal, the picture and the page."""

from ..geometry.applied import ELSEWHERE, NO_WORK, ZoneTotal
from ..record import Record
from . import wording

MOST_ZONES = 40  # that are listed; a map of many rates has its whole table in the CSV file


def amount(record: Record, volume: float) -> str:
    unit = record.plan.machine.unit
    return f"{wording.figure(volume)} {unit}" if unit else wording.figure(volume)


def when(record: Record) -> str:
    state = "finished" if record.finished else "not finished"
    if not (span := record.span):
        return state
    first, last = span
    end = f"{last:%H:%M}" if first.date() == last.date() else f"{last:%Y-%m-%d %H:%M}"
    return f"{first:%Y-%m-%d %H:%M} to {end} UTC, {state}"


def untreated(record: Record) -> str:
    """A record of passes has no times, and knows only the ground that was passed."""
    return "not yet treated" if record.has_times and not record.finished else "missed"


def headline(record: Record) -> list[tuple[str, str]]:
    """Each figure with its meaning."""
    totals, job = record.totals, record.plan.job
    figures = [
        (wording.area(totals.treated_area), "treated"),
        (wording.area(totals.missed_area), untreated(record)),
        (wording.area(totals.twice_area), "treated twice"),
    ]
    if record.plan.machine.rate:
        figures.append((amount(record, totals.volume), "applied"))
    if record.plan.machine.rate and record.has_times:
        figures.append((f"{100 * totals.on_rate:.1f} %", "at its rate"))
    return figures + [(wording.area(totals.no_work_area), "on no_work")] * bool(job.spared)


def zone_name(record: Record, zone: ZoneTotal) -> str:
    if zone.name == ELSEWHERE:
        return "all other ground" if len(record.totals.zones) > 1 else "the whole field"
    return "no_work and buffers" if zone.name == NO_WORK else zone.name or f"rate {zone.rate:g}"


def zone_table(record: Record, most: int = MOST_ZONES) -> list[list[str]]:
    """The first row is the head. The rate as applied is over the zone's whole area, misses included."""
    zones = list(record.totals.zones) if record.has_times else []
    if (rest := len(zones) - most + 1) > 1:
        zones.sort(key=lambda zone: (zone.name != NO_WORK, -zone.area))
        _, rates, areas, volumes = zip(*zones[-rest:], strict=True)
        rate = sum(rate * area for rate, area in zip(rates, areas, strict=True)) / (sum(areas) or 1.0)
        zones[-rest:] = [ZoneTotal(f"{rest:,} more", rate, sum(areas), sum(volumes))]
    rows = [
        [
            wording.plain(zone_name(record, zone), 60),
            wording.area(zone.area),
            wording.figure(zone.rate) if zone.rate else "0",
            wording.figure(zone.volume * 10_000 / zone.area) if zone.volume and zone.area > 0.5 else "0",
            amount(record, zone.volume) if zone.volume else "0",
        ]
        for zone in zones
    ]
    return [["Zone", "Area", "Due/ha", "Got/ha", "Applied"], *rows] if rows else []


def depot_table(record: Record) -> list[list[str]]:
    """The first row is the head."""
    rows = [
        [
            wording.plain(depot.name, 60) or "the first load",
            str(depot.fills or ""),
            amount(record, depot.drawn) if depot.fills else "",
            amount(record, depot.applied),
        ]
        for depot in record.totals.depots
    ]
    return (
        [["Depot", "Fills", "Drawn", "Applied"], *rows]
        if any(depot.name for depot in record.totals.depots)
        else []
    )
