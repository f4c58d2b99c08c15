"""A rig's network as a weighted graph: what is reachable, what it costs, and the states along a path."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...geometry._geometry import Graph, draw_link
from ...options import Objective
from ...values import Floats, Ints, Mask
from ..graph.keeping_lines import joined_with_most
from ..graph.threads import threads_for_paths
from ..layout.lanes import LaneKind
from ..layout.planted import has_rows
from .keeping_lines import lane_surcharges, link_surcharges, wheel_lines
from .lanes import RigLane, RigStretch
from .network import RigLinks, RigNetwork

# A spot has four nodes: its number times 4, plus these. So folding and changing gear each have a price.
FOLDED, BACKING = 1, 2
# The kinds of edge. A switch has no length: it folds, changes gear, or joins two spots with one state.
ALONG, BACK, LINK, SWITCH = range(4)


class Spell(NamedTuple):
    """Driving in one gear, with the implement in or out."""

    states: Floats
    backing: bool
    folded: bool


class RigGraph:
    """The edges of a network as it was when the graph was made. Its weights follow the work, as in
    `CostGraph`. A machine whose implement is out only while it works uses the folded nodes alone."""

    def __init__(self, network: RigNetwork, keeping_lines: bool = False) -> None:
        self.network, self.site, self._room = network, network.site, network.room
        self._lanes = list(network.lanes)
        self._links = RigLinks(
            *(np.concatenate([getattr(links, f.name) for links in network.links]) for f in fields(RigLinks))
        )
        self._node_count = 4 * len(network.states)
        self.at_work = FOLDED if self._room.boom is None else 0
        """What to add to a spot's first node for the one at which work begins or ends."""
        self._used = network.in_use(
            np.concatenate([self._links.tails, self._links.heads, network.joins.ravel()])
        )
        laps = np.array([lane.length if lane.closed else np.inf for lane in self._lanes])
        stretches = network.stretches_between(self._used, laps)
        self._first, self._second, self._lane, self._start, self._end = stretches
        self._closed = network.meeting(stretches, laps, network.closed)
        self._folded = network.meeting(stretches, laps, network.folded)
        self._lane_bounds = self._lane.searchsorted(np.arange(len(self._lanes) + 1)).tolist()
        self._on_lanes, self._on_links = np.zeros(len(self._lane)), np.zeros(len(self._links.tails))
        if keeping_lines:
            self._on_lanes, self._on_links = self._surcharges()
        self._list_edges(self._on_lanes, self._on_links)
        self._graph = Graph(self._node_count, self._tails, self._heads, self._weights)
        self._against = Graph(self._node_count, self._heads, self._tails, self._weights)

    @cached_property
    def labels(self) -> Ints:
        """Nodes with the same label can reach each other."""
        return self._graph.components()

    def sparing_the_rows(self, nodes: Ints) -> Mask:
        """For each node, whether the machine can get there and back from most of `nodes` and cross no row."""
        extra = np.zeros(len(self._kinds))
        for chosen, amounts in ((self._kinds < LINK, self._on_lanes), (self._kinds == LINK, self._on_links)):
            extra[chosen] = amounts[self._index[chosen]]
        return joined_with_most(nodes, self._node_count, self._tails, self._heads, extra)

    def members(self, label: int) -> Ints:
        return np.flatnonzero(self.labels == label)

    @cached_property
    def on_unfolded_rounds(self) -> Mask:
        """For each node, whether the machine can leave it and come back without folding."""
        kept = (self._tails & FOLDED == self.at_work) & (self._heads & FOLDED == self.at_work)
        labels = Graph(
            self._node_count, self._tails[kept], self._heads[kept], self._weights[kept]
        ).components()
        return np.bincount(labels)[labels] > 2

    def spans(self, nodes: Mask, layer: int) -> dict[RigLane, list[tuple[float, float]]]:
        """For each lane, the stations between which its nodes of one layer are among `nodes`."""
        inside = np.flatnonzero(
            nodes[4 * self._first + layer] & nodes[4 * self._second + layer] & ~self._closed
        )
        if not len(inside):
            return {}
        breaks = np.flatnonzero((np.diff(inside) > 1) | (np.diff(self._lane[inside]) != 0))
        found: dict[RigLane, list[tuple[float, float]]] = {}
        for first, last in zip(
            inside[np.r_[0, breaks + 1]].tolist(), inside[np.r_[breaks, -1]].tolist(), strict=True
        ):
            lane, start, end = (
                self._lanes[self._lane[first]],
                float(self._start[first]),
                float(self._end[last]),
            )
            spans = found.setdefault(lane, [])
            if end - start > lane.length - 1e-6:
                spans.append((0.0, lane.length))
            elif end > lane.length:
                spans += [(start, lane.length), (0.0, end - lane.length)]
            else:
                spans.append((start, end))
        return found

    def lane_lengths(self) -> Floats:
        """Metres of workable lane in each component, by label."""
        first, second = (self.labels[4 * spots + self.at_work] for spots in (self._first, self._second))
        lengths = (self._end - self._start) * np.array([lane.for_work for lane in self._lanes])[self._lane]
        return np.bincount(first, lengths * (first == second) * ~self._closed, self._node_count).astype(float)

    def points(self, nodes: Ints) -> Floats:
        return self.network.states[nodes // 4, :2]

    def costs(self, sources: Ints, targets: Ints) -> Floats:
        return self._graph.costs(sources, targets, threads_for_paths(len(sources), len(self._tails)))

    def costs_into(self, targets: Ints, sources: Ints) -> Floats:
        return self._against.costs(targets, sources, threads_for_paths(len(targets), len(self._tails)))

    def path(self, source: int, target: int) -> Ints:
        edges = self._graph.path(source, target)
        assert edges is not None, "routes are made within one component"
        return edges

    def treat(self, pieces: Iterable[RigStretch]) -> None:
        """From now on, paths avoid these pieces where a short detour does it."""
        treated = np.zeros(len(self._lane) + 1, bool)  # the last is for edges that begin on no stretch
        for piece in pieces:
            for part in (piece, piece.twin) if piece.twin else (piece,):
                number = self.network.lanes[part.lane]
                own = slice(*self._lane_bounds[number : number + 2])
                middles = (self._start[own] + self._end[own]) / 2 % part.lane.length
                treated[own] |= (part.start < middles) & (middles < part.end)
        # A link that begins on treated ground is charged too, or a path would weave from lane to lane.
        edges = np.flatnonzero(treated[self._begins_on])
        self._set_weights(edges, self._plain[edges] * self.site.costs.treated_factor)

    def reset_for_search(self) -> None:
        self._set_weights(np.arange(len(self._plain)), self._weights)

    def reset_for_driving(self) -> None:
        self._set_weights(np.arange(len(self._plain)), self._plain)

    def spells(self, edges: Ints) -> Iterator[Spell]:
        """The states along a path."""
        kinds, index = self._kinds[edges], self._index[edges]
        folded = (self._tails[edges] & FOLDED > 0) & (self._room.boom is not None)
        # Stretches that follow each other on one lane are cut from it in one go.
        lanes = self._lane[index * (kinds < LINK)]
        runs_on = (kinds[1:] == kinds[:-1]) & (kinds[1:] < LINK) & (lanes[1:] == lanes[:-1])
        runs_on &= index[1:] - index[:-1] == np.where(kinds[1:] == BACK, -1, 1)
        bounds = [0, *(np.flatnonzero(~runs_on) + 1).tolist(), len(edges)] if len(edges) else []
        for first, end in pairwise(bounds):
            kind, is_in = int(kinds[first]), bool(folded[first])
            low, high = sorted((int(index[first]), int(index[end - 1])))
            if kind == LINK:
                ends = self.network.states[[self._links.tails[low], self._links.heads[low]]]
                for number, states in enumerate(
                    draw_link(self._room.kinematics, ends, self._links.recipes[low])
                ):
                    yield Spell(states, number % 2 == 1, is_in)
            elif kind != SWITCH and self._end[high] > self._start[low]:
                states = self._lanes[self._lane[low]].cut(self._start[low], self._end[high])
                yield Spell(states[::-1] if kind == BACK else states, kind == BACK, is_in)

    @property
    def fold_cost(self) -> float:
        """Folding costs as many metres as the machine would travel in that time."""
        machine = self.site.machine
        return self.site.costs.stop_metres + (machine.fold_seconds or 0.0) * machine.travel_speed

    def _set_weights(self, edges: Ints, weights: Floats) -> None:
        self._graph.set_weights(edges, weights)
        self._against.set_weights(edges, weights)

    def _surcharges(self) -> tuple[Floats, Floats]:
        """For leaving the rows or the tramlines: on each stretch of lane, and on each link."""
        lines, on_lanes, bounds = wheel_lines(self.network), np.zeros(len(self._lane)), self._lane_bounds
        for lane, first, end in zip(self._lanes, bounds, bounds[1:], strict=False):
            if lane.kind == LaneKind.RAMP or (has_rows(self.site) and lane.kind != LaneKind.TRACK):
                ends = self._start[first:end], self._end[first:end]
                on_lanes[first:end] = lane_surcharges(lines, lane, *ends)
        return on_lanes, link_surcharges(self.network, lines, self._links)

    def _list_edges(self, on_lanes: Floats, on_links: Floats) -> None:
        room, links, costs, machine = self._room, self._links, self.site.costs, self.site.machine
        a, b, length = 4 * self._first, 4 * self._second, self._end - self._start
        b = np.where(self._closed, a, b)  # it leads nowhere
        must_fold, slow = self._folded.copy(), np.zeros(len(a))
        for lane, first, end in zip(self._lanes, self._lane_bounds, self._lane_bounds[1:], strict=False):
            must_fold[first:end] |= lane.needs_folding(self._start[first:end], self._end[first:end])
            if self.site.options.objective == Objective.TIME:
                slow[first:end] = lane.turning_metres(self._start[first:end], self._end[first:end])
        may_back = np.array([machine.reverse and not lane.closed for lane in self._lanes])[self._lane]
        # Two spots in one place must lead to each other, whichever of them was sorted first.
        twins = np.vstack([4 * self.network.joins, np.column_stack([a, b])[length < 1e-6]])
        twins = np.vstack([twins, twins[:, ::-1]])
        link_extra = links.costs - links.lengths + (costs.crop_factor - 1) * links.over_crop + on_links
        backable = np.unique(np.concatenate([self._first[may_back], self._second[may_back]]))

        groups: list[tuple[ArrayLike, ...]] = []  # kind, index, tail, head, length, slow length, extra weight
        for layer in sorted({FOLDED, self.at_work}):
            on = np.flatnonzero(~must_fold | bool(layer))
            groups.append((ALONG, on, a[on] + layer, b[on] + layer, length[on], slow[on], on_lanes[on]))
            on, back = on[may_back[on]], layer + BACKING
            extra = (costs.reverse_factor - 1) * length[on] + on_lanes[on]
            groups.append((BACK, on, b[on] + back, a[on] + back, length[on], length[on], extra))
            on = np.flatnonzero(links.out | bool(layer))
            ends = 4 * links.tails[on] + layer, 4 * links.heads[on] + layer
            groups.append((LINK, on, *ends, links.lengths[on], links.lengths[on], link_extra[on]))
            for gear in (layer, back) if machine.reverse else (layer,):
                groups.append((SWITCH, 0, twins[:, 0] + gear, twins[:, 1] + gear, 0.0, 0.0, 0.0))
            outline = room.body if layer and room.boom else room.travelling if room.boom else room.working
            cusps = 4 * backable[room.may_halt(self.network.states[backable], outline)]
            for one, other in ((layer, back), (back, layer)):
                groups.append((SWITCH, 0, cusps + one, cusps + other, 0.0, 0.0, self.network.cusp_cost))
        if room.boom is not None:
            roomy = 4 * self._used[room.boom.fits(self.network.states[self._used])]
            for one, other in ((0, FOLDED), (FOLDED, 0)):
                groups.append((SWITCH, 0, roomy + one, roomy + other, 0.0, 0.0, self.fold_cost))

        columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
        self._kinds, self._index, self._tails, self._heads, self.lengths, slow, extra = map(
            np.concatenate, columns
        )
        stretch_from = np.full(len(self.network.states), -1)
        stretch_from[self._first] = np.arange(len(a))
        self._begins_on = np.where(np.isin(self._kinds, (ALONG, LINK)), stretch_from[self._tails // 4], -1)
        """For each edge forwards, the stretch of lane at whose first spot it begins; else -1."""
        seconds = slow / machine.turn_speed + (self.lengths - slow) / machine.travel_speed
        by_time = self.site.options.objective == Objective.TIME
        self._plain = ((seconds * machine.travel_speed if by_time else self.lengths) + extra).clip(0)
        on_track = np.array([lane.kind == LaneKind.TRACK for lane in self._lanes])[self._lane]
        self._weights = self._plain.copy()
        self._weights[np.append(on_track, False)[self._begins_on] & (self._kinds == ALONG)] *= (
            costs.track_factor
        )
