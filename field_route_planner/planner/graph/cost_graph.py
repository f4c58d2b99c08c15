"""A network as a weighted graph: what is reachable, what it costs, and the curve of a path."""

from collections.abc import Iterable
from dataclasses import fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...geometry._geometry import Graph
from ...geometry.curves.fitting import runs
from ...geometry.curves.segments import NEGLIGIBLE_METRES, backwards, chain, opposite
from ...options import Objective
from ...values import Floats, Ints, Mask, distinct
from ..layout.lanes import Lane, LaneKind, Stretch
from ..layout.planted import has_rows
from .keeping_lines import joined_with_most, lane_surcharges, link_surcharges, wheel_lines
from .network import Links, Network
from .shapes import shapes_along
from .threads import threads_for_paths

# The kinds of edge. A stretch of lane can be driven facing along the lane or against it, and forwards or
# backing. A switch has no length: it changes gear, or joins two spots that lie in one place.
ALONG, AGAINST, BACK_ALONG, BACK_AGAINST, LINK, SWITCH = range(6)


class CostGraph:
    """The edges of a network as it was when the graph was made, with weights that follow the work.

    The edges are the stretches of lane between neighbouring spots, the links, and switches, numbered in the
    order of their kinds. Backing along a lane uses a second set of nodes, so that changing gear has a price.

    Only the weights change: `treat` makes lanes dearer as they are worked, and the two `reset` methods go
    back to an untreated field. A caller that needs costs or paths therefore resets first.
    """

    def __init__(self, network: Network, keeping_lines: bool = False) -> None:
        """With `keeping_lines`, travel off the rows or tramlines costs extra. That takes time to measure,
        and is of no use in a graph that only tells what can be reached."""
        self.network = network
        self.site = network.site
        self._costs = network.site.costs
        self.spots = len(network.poses)
        self._lanes = list(network.lanes)
        self._links = Links(
            *(np.concatenate([getattr(links, f.name) for links in network.links]) for f in fields(Links))
        )
        self._laps = np.array([lane.curve.length if lane.curve.closed else np.inf for lane in self._lanes])
        stretches = network.stretches_between(network.in_use(self._links.tails // 2), self._laps)
        self._first, self._second, self._lane, self._start, self._end = stretches
        self._closed = network.meeting(stretches, self._laps, network.closed)
        self._middles = (self._start + self._end) / 2
        self._lane_bounds = self._lane.searchsorted(np.arange(len(self._lanes) + 1)).tolist()
        self._on_lanes, self._on_links = np.zeros(len(self._lane)), np.zeros(len(self._links.tails))
        if keeping_lines:
            self._on_lanes, self._on_links = self._surcharges()
        self._list_edges(self._on_lanes, self._on_links)
        self._graph = Graph(self._node_count, self._tails, self._heads, self._weights)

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
        """The nodes with this label at which the machine is in forward gear."""
        return np.flatnonzero(self.labels[: 2 * self.spots] == label)

    def reachable(self, label: int) -> dict[Lane, Stretch]:
        """For each lane, the stretch that a machine can enter, drive and leave within one component."""
        found: dict[Lane, Stretch] = {}
        for side in (0, 1):
            inside = np.flatnonzero(self._inside(side) == label)
            numbers, firsts, counts = np.unique(self._lane[inside], return_index=True, return_counts=True)
            starts, ends = self._start[inside[firsts]], self._end[inside[firsts + counts - 1]]
            for number, start, end in zip(numbers.tolist(), starts.tolist(), ends.tolist(), strict=True):
                lane = self._lanes[number]
                if lane not in found or end - start > found[lane].length:
                    found[lane] = Stretch.whole(lane) if lane.curve.closed else Stretch(lane, start, end)
        return found

    def spans(self, label: int) -> list[Stretch]:
        """As `reachable`, for lanes that an obstacle may have cut into several."""
        found: list[Stretch] = []
        sides = [self._inside(side) == label for side in (0, 1)]
        for lane, first, end in zip(self._lanes, self._lane_bounds, self._lane_bounds[1:], strict=False):
            starts, ends, length = self._start[first:end], self._end[first:end], lane.curve.length
            inside = max((side[first:end] for side in sides), key=lambda own: (ends - starts)[own].sum())
            spans = [(float(starts[a]), float(ends[b - 1])) for a, b in runs(inside)]
            if spans and spans[-1][1] > length:  # the stretch that closes a ring
                (start, lapped), spans = spans[-1], spans[:-1]
                opening = spans.pop(0)[1] if spans and inside[0] else lapped - length
                spans += [(0.0, length)] if inside.all() else [(start, length), (0.0, opening)]
            found += [Stretch(lane, *span) for span in spans if span[1] > span[0]]
        return found

    def lane_lengths(self) -> Floats:
        """Metres of workable lane in each component, by label."""
        workable = np.array([lane.kind in (LaneKind.HEADLAND, LaneKind.TRACK) for lane in self._lanes], bool)
        lengths = np.tile((self._end - self._start) * workable[self._lane], 2)
        labels = np.concatenate([self._inside(0), self._inside(1)])
        return np.bincount(labels + 1, lengths, self._node_count + 1)[1:].astype(float)

    def costs(self, sources: Ints, targets: Ints) -> Floats:
        """The cost of the cheapest path from each source node to each target node."""
        return self._graph.costs(sources, targets, threads_for_paths(len(sources), len(self._tails)))

    def costs_into(self, targets: Ints, sources: Ints) -> Floats:
        """Any path can be driven the other way round at the same cost, so a search from a node that is
        turned round (`^ 1`) gives the costs into it."""
        return self.costs(targets ^ 1, sources ^ 1)

    def points(self, nodes: Ints) -> Floats:
        return self.network.poses[nodes // 2, :2]

    def path(self, source: int, target: int) -> Ints:
        edges = self._graph.path(source, target)
        assert edges is not None, "routes are made within one component"
        return edges

    def treat(self, pieces: Iterable[Stretch]) -> None:
        """From now on, paths avoid these pieces where a short detour does it."""
        treated: list[int] = []
        for piece in pieces:
            number = self.network.lanes[piece.lane]
            first, end = self._lane_bounds[number : number + 2]
            past_start = (self._middles[first:end] - piece.start) % self._laps[number]
            treated += (first + (past_start < piece.length).nonzero()[0]).tolist()
        edges = np.array(treated + [stretch + len(self._lane) for stretch in treated], np.int64)
        self._graph.set_weights(edges, self._plain[edges] * self._costs.treated_factor)

    def reset_for_search(self) -> None:
        """Nothing is treated, but travel on tracks costs extra, since the order may treat them first."""
        self._graph.set_weights(np.arange(len(self._plain)), self._weights)

    def reset_for_driving(self) -> None:
        """Nothing is treated, and a track costs no more than another lane until it is."""
        self._graph.set_weights(np.arange(len(self._plain)), self._plain)

    def segments(self, edges: Ints) -> Floats:
        """The straights and arcs of a path."""
        parts = [np.empty((0, 5))]
        kinds, index = self._kinds[edges], self._index[edges]
        # Stretches that follow each other on one lane are cut from its curve in one go.
        breaks = (np.diff(kinds) != 0) | (np.abs(np.diff(index)) != 1) | (kinds[1:] >= LINK)
        firsts = np.flatnonzero(np.concatenate([[True], breaks])[: len(edges)]).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(edges)], strict=False):
            kind, (low, high) = kinds[first], sorted((index[first], index[end - 1]))
            if kind == LINK:
                start = self.network.node_poses(self._links.tails[[low]])
                parts.append(chain(start, self._links.lengths[[low]], self._links.curvatures[[low]])[0])
            elif kind != SWITCH:
                part = self._lanes[self._lane[low]].curve.cut(self._start[low], self._end[high])
                part = opposite(part) if kind in (AGAINST, BACK_AGAINST) else part
                parts.append(backwards(part) if kind >= BACK_ALONG else part)
        return np.vstack(parts)

    def edge_shapes(self, edges: Ints) -> tuple[Ints, Floats, Floats]:
        """As `segments`, without positions and so many times faster. See `shapes_along`."""
        kinds, index = self._kinds[edges], self._index[edges]
        on_lane, links = np.flatnonzero(kinds < LINK), np.flatnonzero(kinds == LINK)
        kinds, part = kinds[on_lane], index[on_lane]
        from_end = (kinds == AGAINST) | (kinds == BACK_ALONG)
        owners, lengths, turns = shapes_along(
            self._lanes, self._lane[part], self._start[part], self._end[part], from_end
        )
        link_lengths, curvatures = self._links.lengths[index[links]], self._links.curvatures[index[links]]
        return (
            np.concatenate([on_lane[owners], links.repeat(link_lengths.shape[1])]),
            np.concatenate([np.where(kinds[owners] >= BACK_ALONG, -lengths, lengths), link_lengths.ravel()]),
            np.concatenate([turns, (curvatures * np.sign(link_lengths)).ravel()]),
        )

    def _inside(self, side: int) -> Ints:
        """The component that each stretch lies in when driven along (0) or against (1) its lane, or -1."""
        first, second = self.labels[2 * self._first + side], self.labels[2 * self._second + side]
        return np.where((first == second) & ~self._closed, first, -1)

    def _surcharges(self) -> tuple[Floats, Floats]:
        """For each stretch of lane, and for each link."""
        network, bounds = self.network, self._lane_bounds
        lines, on_lanes = wheel_lines(network), np.zeros(len(self._lane))
        for lane, first, end in zip(self._lanes, bounds, bounds[1:], strict=False):
            if has_rows(self.site) and lane.kind != LaneKind.TRACK:
                ends = self._start[first:end], self._end[first:end]
                on_lanes[first:end] = lane_surcharges(network, lines, lane, *ends)
        return on_lanes, link_surcharges(network, lines)

    def _list_edges(self, on_lanes: Floats, on_links: Floats) -> None:
        network, links, machine = self.network, self._links, self.network.site.machine
        a, b, length = 2 * self._first, 2 * self._second, self._end - self._start
        b = np.where(self._closed, a, b)  # it keeps its number as an edge, and leads nowhere
        arcs = self._arcs()
        gear = 2 * len(network.poses)
        self._node_count = 2 * gear if machine.reverse else gear
        every = np.arange(len(a))
        back = np.flatnonzero(np.isinf(self._laps[self._lane]) & machine.reverse)
        back_nodes = distinct(np.concatenate([a[back], b[back], a[back] + 1, b[back] + 1]))
        # Two spots in one place must lead to each other, whichever of them was sorted first.
        twins = np.flatnonzero(length < NEGLIGIBLE_METRES)
        link_lengths = np.abs(links.lengths).sum(axis=1)
        link_arcs = link_lengths - (links.lengths * (links.curvatures == 0)).clip(0).sum(axis=1)
        link_extra = links.costs - link_lengths + (self._costs.crop_factor - 1) * links.over_crop + on_links
        backing = (
            length[back],
            length[back],
            (self._costs.reverse_factor - 1) * length[back] + on_lanes[back],
        )
        groups: list[
            tuple[ArrayLike, ...]
        ] = [  # kind, index, tail, head, length, length driven slowly, extra weight
            (ALONG, every, a, b, length, arcs, on_lanes),
            (AGAINST, every, b + 1, a + 1, length, arcs, on_lanes),
            (BACK_ALONG, back, b[back] + gear, a[back] + gear, *backing),
            (BACK_AGAINST, back, a[back] + 1 + gear, b[back] + 1 + gear, *backing),
            (
                LINK,
                np.arange(len(link_lengths)),
                links.tails,
                links.heads,
                link_lengths,
                link_arcs,
                link_extra,
            ),
            (SWITCH, 0, back_nodes, back_nodes + gear, 0.0, 0.0, network.cusp_cost),
            (SWITCH, 0, back_nodes + gear, back_nodes, 0.0, 0.0, network.cusp_cost),
            (SWITCH, 0, b[twins], a[twins], 0.0, 0.0, 0.0),
            (SWITCH, 0, a[twins] + 1, b[twins] + 1, 0.0, 0.0, 0.0),
        ]
        columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
        self._kinds, self._index, self._tails, self._heads, self.lengths, slow, extra = map(
            np.concatenate, columns
        )
        # Only a weight for the search: an edge alone cannot tell how the machine gathers speed and brakes.
        seconds = slow / machine.turn_speed + (self.lengths - slow) / machine.travel_speed
        by_time = network.site.options.objective == Objective.TIME
        self._plain = ((seconds * machine.travel_speed if by_time else self.lengths) + extra).clip(0)
        on_track = np.array([lane.kind == LaneKind.TRACK for lane in self._lanes], bool)[self._lane]
        self._weights = self._plain.copy()
        self._weights[: 2 * len(a)] *= np.tile(np.where(on_track, self._costs.track_factor, 1.0), 2)

    def _arcs(self) -> Floats:
        """Metres of each stretch that are not straight."""
        arcs = np.zeros(len(self._lane))
        bounds = self._lane_bounds
        for lane, first, end in zip(self._lanes, bounds, bounds[1:], strict=False):
            if len(lane.curve.segments) > 1 or lane.curve.closed:
                measure = lane.curve.turning_length
                arcs[first:end] = measure(self._end[first:end]) - measure(self._start[first:end])
        return arcs
