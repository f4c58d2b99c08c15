"""Finds where each section switches, by looking at the ground under points across the implement."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...rig.shape import rig_of
from ...values import Floats, Ints, Mask
from ..layout.section_spans import Sweep
from ..layout.site import Site
from .claims import Claims
from .schedule import Schedule

STRIDE_METRES = 1.0  # between two looks along a pass
MOST_LOOKS = 100_000  # in a larger job the stride grows
CLOSER_LOOKS = 7  # are taken between two that differ
END_METRES = 0.1  # the first and last look lie this far inside a pass, clear of the piece next to it
POINTS_PER_SECTION = (3, 10)  # the fewest and the most
POINTS_ACROSS = 100
SHORTEST_RUN_METRES = 0.6  # no valve follows a shorter change


class Probe(NamedTuple):
    """A pass to be switched."""

    sweep: Sweep
    ranks: Callable[[Floats], Ints]
    """Its place among the claims, at any stations."""


def schedules(site: Site, probes: Sequence[Probe], claims: Claims | None) -> list[Schedule]:
    """Without `claims`, only the site's doses switch the sections."""
    # Looks are spaced along the way of the outer tip, which in a tight bend is far longer than the route.
    ways = [probe.sweep.stations + probe.sweep.turned * site.machine.width / 2 for probe in probes]

    def stations(places: list[Floats]) -> list[Floats]:
        return [np.interp(at, way, p.sweep.stations) for at, way, p in zip(places, ways, probes, strict=True)]

    stride = max(STRIDE_METRES, sum(way[-1] for way in ways) / MOST_LOOKS)
    coarse = [_spread(way[-1], stride) for way in ways]
    seen = _shares(site, probes, stations(coarse), claims)
    between = np.arange(1, CLOSER_LOOKS + 1) / (CLOSER_LOOKS + 1)
    fine = []
    for places, shares in zip(coarse, seen, strict=True):
        changes = np.flatnonzero((shares[1:] != shares[:-1]).any(axis=1))
        fine.append((places[changes, None] + np.diff(places)[changes, None] * between).ravel())
    looks = zip(coarse, fine, seen, _shares(site, probes, stations(fine), claims), strict=True)
    marks, rows = zip(
        *(_runs(np.r_[a, b], np.vstack([at_a, at_b])) for a, b, at_a, at_b in looks), strict=True
    )
    return list(map(Schedule, stations(list(marks)), rows, (probe.sweep.length for probe in probes)))


def _spread(length: float, stride: float) -> Floats:
    inset = min(END_METRES, length / 4)
    return np.linspace(inset, length - inset, int(length / stride) + 2)


def _shares(
    site: Site, probes: Sequence[Probe], stations: list[Floats], claims: Claims | None
) -> list[Floats]:
    """For each pass, what each section is to apply at its stations."""
    machine, rig = site.machine, rig_of(site.machine)
    each = int(np.clip(POINTS_ACROSS // machine.sections, *POINTS_PER_SECTION))
    count = each * machine.sections
    lefts = (0.5 - (np.arange(count) + 0.5) / count) * machine.width
    looks = list(zip(probes, stations, strict=True))
    bars = rig.across(np.vstack([probe.sweep.at(at) for probe, at in looks]), lefts)
    by_section = (len(bars), machine.sections, each)
    taken = np.zeros(by_section, bool)
    if claims is not None:
        taken = claims.are_taken(bars, np.concatenate([p.ranks(at) for p, at in looks])).reshape(by_section)
    shares = (taken.sum(axis=2) <= min(site.options.section_overlap * each + 1e-9, each - 1)).astype(float)
    if site.doses is not None:
        shares *= _commonest(site.doses.along(bars).reshape(by_section), ~taken)
    return np.split(shares, np.cumsum(list(map(len, stations)))[:-1])


def _commonest(wanted: Floats, counted: Mask) -> Floats:
    """The share that most of a section's ground asks for; of two, the one nearer to its middle. A mean would
    give none of that ground its rate."""
    chosen = wanted[..., 0].copy()
    mixed = (wanted != wanted[..., :1]).any(axis=2)
    values, counted = wanted[mixed], counted[mixed]
    weights = counted * (1 - 1e-3 * np.abs(np.linspace(-1, 1, wanted.shape[2])))
    votes = [((values == column[:, None]) * weights).sum(axis=1) for column in values.T]
    chosen[mixed] = values[np.arange(len(values)), np.argmax(votes, axis=0)]
    return chosen


def _runs(places: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Where the shares change, and to what. Each look stands for the ground halfway to the next."""
    order = places.argsort()
    places, shares = places[order], shares[order]
    bounds = np.r_[0.0, (places[1:] + places[:-1]) / 2]
    for column in shares.T:
        for first, end in pairwise((np.flatnonzero(np.diff(column)) + 1).tolist()):
            if bounds[end] - bounds[first] < SHORTEST_RUN_METRES:
                column[first:end] = column[first - 1]
    changes = np.r_[True, (shares[1:] != shares[:-1]).any(axis=1)]
    return bounds[changes], shares[changes]
