"""Which layouts are routed: the usual one, those that follow the field's shape, and deeper headlands."""

import math
from collections.abc import Callable
from dataclasses import replace

import shapely

from ..errors import InputError, PlanningError
from ..options import MAX_HEADLANDS, HeadlandOrder, LayoutKind
from .choice import Choice, Division, link_cheapest
from .effort import Effort
from .graph.work import G, P
from .layout.direction import lay_tracks
from .layout.layout import Layout
from .layout.limits import check_size
from .layout.obstacles import obstacles_of
from .layout.sides import shells_of, with_direction
from .layout.site import Site

PLAIN_SHARE = 0.9  # a field that fills this much of a rectangle gets straight tracks and the usual headland
ROUND_SHARE = 0.9  # one that fills this much of a circle is tried with laps
MAX_SEARCHED_TRACKS = 300  # with more, the turns are a small share of the driving, and routing takes long
MAX_SEARCHED_RIG_TRACKS = 160  # a rig's take several times as long to link, and curved ones longer still
MAX_SEARCHED_SPOTS = 40_000  # on the passes of a deeper headland
LEAST_RIG_TRACKS = 12  # with fewer, a deeper headland has too few turns to save
CLOSE_SHARE = 0.15  # of the idle driving: if two more passes lose by no more, one more may still win
LAYOUTS_BY_ROUND = (4, 1), (3, 2), (2, 0)  # straight and shaped ones


def best_layout(site: Site, divide: Callable[[Site], Division[G, P]], effort: Effort) -> Choice[G, P]:
    """The cheapest of up to three rounds, each with its own number of headland passes.

    The second round has two more passes than the first. If that pays, the third goes deeper still, and if it
    nearly does, the third tries the number between them.
    """
    site = _as_asked(site)

    def attempt(number: int, deepened: Site) -> Choice[G, P]:
        division = divide(deepened)
        effort.reached(done := 0.05 + 0.15 * number)
        layouts = _layouts(division, *LAYOUTS_BY_ROUND[number])
        return link_cheapest(division, layouts, effort, (done, done + 0.15))

    def deeper(number: int, passes: int, asked: Site = site) -> Choice[G, P]:
        if site.field.length * passes / site.size.step > MAX_SEARCHED_SPOTS:
            return first
        try:
            return attempt(number, asked.with_passes(min(passes, MAX_HEADLANDS)))
        except PlanningError:  # a start or a depot in mid-field may be out of the deeper passes' way
            return first

    def cost(choice: Choice[G, P]) -> float:
        return choice.cost_beside(first)

    usual = site.size.headlands
    first = attempt(0, site)
    if not _may_go_deeper(site, first.layout):
        return first
    if _is_round(site) and site.options.layout == LayoutKind.AUTO:
        laps = replace(site, options=replace(site.options, layout=LayoutKind.LAPS))
        return min(first, deeper(2, _passes_to_the_middle(site), laps), key=cost)
    tried = [first, second := deeper(1, usual + 2)]
    if not site.machine.has_body:  # a rig's rounds take several times as long, and a third seldom wins
        if cost(second) < cost(first) and second.layout.tracks:
            # Area over perimeter is half the width of a strip, so this many passes work up the narrower arms.
            narrow = round(site.field.area / site.field.length / site.size.spacing)
            tried.append(deeper(2, min(max(narrow, usual + 4), 4 * usual + 4)))
        elif cost(second) < cost(first) + CLOSE_SHARE * first.idle:
            tried.append(deeper(2, usual + 1))
    return min(tried, key=cost)


def _as_asked(site: Site) -> Site:
    """Refuses settings that contradict each other, and applies those that fix the headland."""
    options, job, kind = site.options, site.job, site.options.layout
    if kind not in (LayoutKind.AUTO, LayoutKind.STRAIGHT) and _has_direction(site):
        given = "a bearing" if options.bearing is not None else "rows" if job.rows else "a guidance line"
        raise InputError(
            f"the layout '{kind}' chooses its own directions, but the job has {given}: leave one out"
        )
    if kind == LayoutKind.LAPS:
        if (
            options.headlands is not None
            or site.size.sides
            or options.headland_order == HeadlandOrder.UNWORKED
        ):
            raise InputError(
                "the layout 'laps' works headland passes up to the middle: leave out the number of passes, "
                "and let the headland be worked"
            )
        if (passes := _passes_to_the_middle(site)) > MAX_HEADLANDS:
            raise InputError(
                f"the field takes {passes:,} laps, over the limit of {MAX_HEADLANDS}: choose another layout"
            )
        site = site.with_passes(max(passes, site.size.headlands))
        check_size(site.whole, site.machine, site.size)
    return with_direction(site)


def _layouts(division: Division[G, P], straight: int, shaped: int) -> list[Layout]:
    site, kind = division.site, division.site.options.layout
    layouts = lay_tracks(site, division.mainland, most=straight)
    is_asked = kind in (LayoutKind.CELLS, LayoutKind.CURVED)
    if not is_asked and (kind != LayoutKind.AUTO or not shaped or not _is_worth_a_search(site, layouts[0])):
        return layouts
    from .layout.shaped import shaped_layouts  # only now, which keeps a plain field's start-up short

    found = shaped_layouts(site, division.mainland, 2 if is_asked or not _may_add_passes(site) else shaped)
    if not is_asked:
        return layouts + found
    lacking = "arm that pays for a cell" if kind == LayoutKind.CELLS else "bend for tracks to follow"
    return found or [
        replace(each, warnings=(f"the field has no {lacking}: the tracks are straight",)) for each in layouts
    ]


def _is_worth_a_search(site: Site, layout: Layout) -> bool:
    field = obstacles_of(site).cleared.outline
    is_plain = field.area > PLAIN_SHARE * shapely.oriented_envelope(field.convex_hull).area
    most = MAX_SEARCHED_RIG_TRACKS if site.machine.has_body else MAX_SEARCHED_TRACKS
    return not (is_plain or _has_direction(site)) and 0 < len(layout.tracks) <= most


def _may_add_passes(site: Site) -> bool:
    options = site.options
    is_free = (
        options.headlands is None and not site.size.sides and options.headland_order != HeadlandOrder.UNWORKED
    )
    return is_free and options.layout in (LayoutKind.AUTO, LayoutKind.STRAIGHT)


def _may_go_deeper(site: Site, layout: Layout) -> bool:
    has_turns = len(layout.tracks) >= LEAST_RIG_TRACKS or not site.machine.has_body
    return has_turns and _may_add_passes(site) and _is_worth_a_search(site, layout)


def _has_direction(site: Site) -> bool:
    return site.options.bearing is not None or bool(site.job.guidance or site.job.rows)


def _is_round(site: Site) -> bool:
    field = obstacles_of(site).cleared.outline
    return bool(field.area > ROUND_SHARE * math.pi * shapely.minimum_bounding_radius(field) ** 2)


def _passes_to_the_middle(site: Site) -> int:
    """Found by halving, between a depth at which ground is left and one at which none is."""
    shells = shells_of(site)
    low, high = 0, math.ceil(math.sqrt(shells.area / math.pi) / site.size.spacing) + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if shells.buffer(-middle * site.size.spacing).is_empty else (middle, high)
    return high
