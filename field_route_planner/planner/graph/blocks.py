"""The tracks of each phase as a driver sees them: blocks of tracks that lie side by side."""

import math
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..layout.lanes import LaneKind
from .instance_builder import InstanceBuilder
from .work import G, P

NEIGHBOUR_PITCHES = 1.5  # tracks that are further apart than this many usual gaps do not lie side by side
PARALLEL_SINE = 0.02
WIDEST_PITCH_SPACINGS, LEAST_TRACKS_FOR_A_PITCH = 4, 5

Track = list[int]  # the numbers of its pieces, in their order along it
Block = list[Track]


class Blocks(NamedTuple):
    blocks: list[Block]
    stride: int
    """The fewest tracks that a U-turn spans, and at least 2."""


def lanes_of(builder: InstanceBuilder[G, P], phase: int, *, tracks: bool | None = True) -> list[Track]:
    """The work of a phase, lane by lane: that on tracks, that on other lanes, or with None all of it."""
    pieces = builder.pieces
    return [
        sorted(numbers, key=lambda number: pieces[number].start)
        for lane, numbers in groupby(builder.pieces_of(phase), key=lambda number: pieces[number].lane)
        if tracks in (None, lane.kind == LaneKind.TRACK)
    ]


def in_blocks(builder: InstanceBuilder[G, P], tracks: list[Track], *, joining: bool = False) -> Blocks:
    """A new block begins where the layout goes over to another arm or cell of the field. With `joining`,
    blocks that lie side by side become one, wherever the layout has put them in its order."""
    size = builder.work_graph.graph.site.size
    gaps, pitch = _gaps(builder, tracks, NEIGHBOUR_PITCHES * size.spacing), size.spacing
    # Given rows may lie further apart than the implement is wide.
    if len(tracks) >= LEAST_TRACKS_FOR_A_PITCH and (usual := sorted(gaps)[len(gaps) // 2]) > 1.1 * pitch:
        pitch = min(usual, WIDEST_PITCH_SPACINGS * pitch)
    firsts = [number for number, gap in enumerate(gaps, 1) if gap > NEIGHBOUR_PITCHES * pitch]
    blocks = [tracks[first:end] for first, end in pairwise([0, *firsts, len(tracks)]) if end > first]
    if joining and len(blocks) > 1:
        blocks = _joined(builder, blocks, NEIGHBOUR_PITCHES * pitch)
    return Blocks(blocks, max(2, math.ceil(2 * size.radius / pitch)))


def line_of(builder: InstanceBuilder[G, P], track: Track) -> shapely.LineString:
    return shapely.LineString(np.vstack([builder.pieces[number].points for number in track]))


def _joined(builder: InstanceBuilder[G, P], blocks: list[Block], near: float) -> list[Block]:
    """The closest sides are joined first, and a joined block stands where the earlier one stood."""
    sides = list({track[0]: track for block in blocks for track in (block[0], block[-1])}.values())
    lines = [line_of(builder, track) for track in sides]
    pairs = shapely.STRtree(lines).query(lines, "dwithin", near).T.tolist()
    for gap, *pair in sorted((_gap(lines[a], lines[b]), a, b) for a, b in pairs if a < b):
        found = [
            (n, sides[side])
            for n, block in enumerate(blocks)
            for side in pair
            if sides[side] in (block[0], block[-1])
        ]
        if gap <= near and len(found) == 2 and found[0][0] != found[1][0]:
            (first, last_track), (second, next_track) = found
            before, after = blocks[first], blocks.pop(second)
            before = before if before[-1] == last_track else before[::-1]
            blocks[first] = before + (after if after[0] == next_track else after[::-1])
    return blocks


def _gap(one: shapely.LineString, other: shapely.LineString) -> float:
    """How far most of the shorter line is from the longer."""
    short, long = sorted((one, other), key=lambda line: line.length)
    samples = shapely.line_interpolate_point(short, np.linspace(0, 1, 9), normalized=True)
    return float(np.sort(shapely.distance(samples, long))[len(samples) // 2])


def _gaps(builder: InstanceBuilder[G, P], tracks: list[Track], near: float) -> list[float]:
    """From each track to the next. The chords settle that for most, and much quicker than the lines."""
    if len(tracks) < 2:
        return []
    ends = builder.entry_points(np.array([(2 * track[0], 2 * track[-1] + 1) for track in tracks]))
    # The chord of a lap is a point, which its hull is too.
    chords = np.asarray(shapely.convex_hull(shapely.linestrings(ends)))
    gaps = shapely.distance(chords[:-1], chords[1:])
    (east, north), lengths = (ends[:, 1] - ends[:, 0]).T, shapely.length(chords)
    parallel = (
        np.abs(east[:-1] * north[1:] - north[:-1] * east[1:]) < PARALLEL_SINE * lengths[:-1] * lengths[1:]
    )
    for number in np.flatnonzero(~parallel | (gaps > near)).tolist():
        gaps[number] = _gap(line_of(builder, tracks[number]), line_of(builder, tracks[number + 1]))
    return list(gaps.tolist())
