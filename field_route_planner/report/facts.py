"""The figures of a plan in words, for the picture and the page."""

from ..machine import Machine
from ..plan import PatternCost, Plan
from ..summary import Summary, Trip
from . import wording


def headline(plan: Plan, summary: Summary) -> list[tuple[str, str]]:
    """Pairs of a figure and what it is."""
    figures = [
        (wording.area(summary.field_area), "field"),
        (f"{summary.coverage:.1%}", "covered"),
        (wording.duration(summary.seconds), "with refills" if len(summary.trips) > 1 else "driving"),
        (wording.distance(summary.working_distance), "working"),
        (wording.distance(summary.idle_distance), "idle"),
    ]
    if summary.saving is not None:
        figures.append(
            (f"{abs(summary.saving):.0%}", f"{'less' if summary.saving >= 0 else 'more'} idle than usual")
        )
    elif plan.machine.rate:
        figures.append((wording.volume(summary.volume, plan.machine.capacity), "applied"))
    return figures


def machine_in_words(machine: Machine) -> str:
    parts = [f"{machine.width:g} m wide", f"{machine.turn_radius:g} m turning radius"]
    if machine.trailer_length:
        parts[0] += " trailer"
    if machine.sections > 1:
        parts[0] += f" in {machine.sections} sections"
    if machine.capacity:
        parts.append(f"tank of {machine.capacity:,g}")
    if machine.rate:
        parts.append(f"{machine.rate:,g} per ha")
    return ", ".join(parts)


def dosing_facts(summary: Summary) -> list[tuple[str, str]]:
    """Labelled lines on what sections and zones do, if the plan has any."""
    facts = []
    if summary.switched_off_area > 0:
        facts.append(("Sections", f"off over {wording.area(summary.switched_off_area)}"))
    if summary.on_rate is not None:
        facts.append(
            ("Zones", f"{100 * summary.on_rate:.1f} % of the treated ground gets its prescribed rate exactly")
        )
    return facts


def soil_load(plan: Plan, summary: Summary) -> str:
    """The tonne-kilometres, with what they rest on. Empty for a machine with no mass."""
    machine = plan.machine
    if summary.tonne_km is None:
        return ""
    total = f"{wording.figure(summary.tonne_km)} tonne-km"
    if machine.capacity is None or not machine.tonnes_per_unit:
        return f"{total} at {machine.empty_mass:g} t"
    load = machine.tonnes_per_unit * machine.capacity
    if machine.empty_mass is None:
        return f"{total} of the load alone, taking a full tank as {load:,g} t"
    return f"{total} at {machine.empty_mass:g} t empty and {machine.empty_mass + load:,g} t full"


def against_free(cost: PatternCost, summary: Summary) -> str:
    """Such as "+21 %": a pattern's idle distance against the free route's."""
    free = summary.patterns[0]
    if cost is free or free.idle_distance <= 0:
        return ""
    return f"{100 * (cost.idle_distance / free.idle_distance - 1):+.0f} %"


def trip_ends(trip: Trip) -> tuple[str, str]:
    return wording.plain(trip.start_depot or "start"), wording.plain(trip.end_depot or "end")
