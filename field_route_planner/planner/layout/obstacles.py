"""How many rings each obstacle gets, and the ground as it looks without those that get none."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.curves.walls import rings_of, walls_along
from ...geometry.ground import polygons
from ...values import Floats, Ints, Mask
from .aisles import WIDEST_AISLE, Block, blocks_of, flush, is_straight, tracks_along
from .dimensions import LayoutDimensions
from .lanes import swept
from .plant_rows import plant_rows
from .site import Site
from .swerves import Swerver

# An obstacle's mean width, in working widths or turning radii, whichever is more.
SMALL_UP_TO = 0.6  # tracks swerve round it
LARGE_FROM = 4.0  # tracks turn back at it

RUN_ON = 5.0  # in the same unit: aisles that end this near the headland lead on to it


@dataclass(frozen=True, eq=False)
class Obstacles:
    """The holes in a site's field, with the number of headland passes that go round each."""

    site: Site
    """With each block of plant rows as one obstacle."""
    shapes: np.ndarray
    rings: Ints
    small: np.ndarray
    """Those of the shapes that tracks are laid straight through, to swerve afterwards."""
    aisles: list[Curve] = field(default_factory=list)
    """The tracks that belong to the blocks."""
    blocks: tuple[BaseGeometry, ...] = ()
    planted: BaseGeometry | None = None
    """The ground of the blocks that have no ring, with all that their tracks treat."""
    gained: float = 0.0
    """The area that those tracks treat outside their blocks, and that the headland work leaves."""

    @cached_property
    def cleared(self) -> Site:
        """The site to lay tracks on. They must then go through `passing.past_obstacles`."""
        return _without(self.site, self.small)

    @cached_property
    def passable(self) -> Site:
        """The site without what the machine gets past on its tracks. Many trees are slow to offset."""
        return _without(self.site, np.array([*self.small, *self.blocks], object))

    def ground_for(self, level: int) -> Site:
        """The site to lay this headland pass on: without the obstacles that have had all their rings."""
        done = self.rings <= level
        return self.cleared if done.sum() == len(self.small) else _without(self.site, self.shapes[done])

    def is_beside_a_swerve(self, part: Polygon) -> bool:
        """Whether unworked ground is what a swerve leaves: a sliver that touches its obstacle."""
        size = self.site.size
        near = int(shapely.dwithin(self.small, part, size.width / 8).sum())
        return part.area < near * size.width * 3 * max(size.width, size.radius)

    def is_in_a_row(self, part: Polygon) -> bool:
        """Whether most of it lies within a block, or in line with one that has no ring."""
        ground = [*self.blocks, *([] if self.planted is None else [self.planted])]
        return any(part.intersection(shape).area > part.area / 2 for shape in ground)

    def inside_the_passes(self) -> BaseGeometry:
        """The ground beyond the headland and the rings."""
        size = self.site.size
        inner = self.ground_for(size.lane_count - 1).inset(size.headland_depth)
        fewer = (self.rings > 0) & (self.rings < size.lane_count)
        if not fewer.any():
            return inner
        depths = size.headland_depth - (size.lane_count - self.rings[fewer]) * size.spacing
        return inner.difference(shapely.union_all(shapely.buffer(self.shapes[fewer], depths, quad_segs=16)))


@lru_cache(maxsize=4)
def obstacles_of(site: Site) -> Obstacles:
    """Lines that the user gave decide where the tracks lie, so with those no aisles are looked for."""
    holes = _holes(site)
    has_lines = site.job.rows or (site.job.guidance and site.options.bearing is None)
    rows = [] if len(holes) < 2 or has_lines else plant_rows(site, holes)
    blocks = [block for block in blocks_of(site, rows) if _can_be_worked(site, block)]
    joined = [block.shape for block in blocks]
    joined += [
        row for row in rows if not shapely.intersects(joined, row).any() and _is_a_hedge(site, row, holes)
    ]
    if not joined:
        rings = _rings(site, holes, np.zeros(len(holes), bool))
        return Obstacles(site, holes, rings, holes[rings == 0])

    solid = on_ground(site, site.field.difference(shapely.union_all(joined)))
    shapes = _holes(solid)
    inner = _without(solid, shapes).inset(site.size.headland_depth if site.size.headlands else 0.0)
    numbers = [_number_if_free(site, block, shapes, inner) for block in blocks]
    free = np.isin(np.arange(len(shapes)), [number for number in numbers if number is not None])
    rings = _rings(solid, shapes, free)
    scale, swerver = max(site.size.width, site.size.radius), Swerver(site, holes)
    aisles, planted, gained = [], [], 0.0
    for block, number in zip(blocks, numbers, strict=True):
        if number is None or rings[number]:
            lines, ground, most = block.lines, block.shape, WIDEST_AISLE * scale
        else:
            flanks = [line for line in block.flanks if _gains_ground(site, line, inner)]
            lines, ground, most = [*flanks[:1], *block.lines, *flanks[1:]], inner, 2 * RUN_ON * scale
        tracks = [track for line in lines for track in tracks_along(site, line, ground, most)]
        aisles += [part for track in tracks for part in swerver.past(track).curves]
        if ground is inner:  # the thin strips in line with the rows are no ground for other tracks
            treated = block.shape.union(swept([track.points() for track in tracks], site.size.width))
            gained += treated.intersection(inner).difference(block.shape).area
            planted.append(treated.buffer(scale, join_style="mitre").buffer(-scale, join_style="mitre"))
    small = shapes[(rings == 0) & ~free]
    worked = tuple(block.shape.buffer(0.01) for block in blocks)
    return Obstacles(
        solid, shapes, rings, small, aisles, worked, shapely.union_all(planted) if planted else None, gained
    )


def _can_be_worked(site: Site, block: Block) -> bool:
    """Whether the implement fits one of its aisles, and the machine has room at both ends of that."""
    ends = shapely.points(np.reshape([line[[0, -1]] for line in block.lines], (-1, 2, 2)))
    return bool((np.min(shapely.distance(_rim(site), ends), axis=1) > site.size.radius).any())


def _rim(site: Site) -> BaseGeometry:
    return shapely.MultiLineString([part.exterior for part in polygons(site.field)])


def _is_a_hedge(site: Site, row: Polygon, holes: np.ndarray) -> bool:
    """Whether it is made of trees that the implement cannot pass between. As one shape, they get a straight
    pass beside them, and not one that bends round each."""
    trees = holes[shapely.intersects(holes, row)]
    around = shapely.union_all(shapely.buffer(trees, flush(site), quad_segs=4))
    # By the boundary, a gap between them may be the folded machine's only way through.
    return len(trees) > 1 and len(polygons(around)) == 1 and not _rim(site).dwithin(row, 2 * flush(site))


def _number_if_free(site: Site, block: Block, shapes: np.ndarray, inner: BaseGeometry) -> int | None:
    """Which of the shapes the block is, if it needs no ring since its aisles can lead on to the headland.
    They must be straight, so that the tracks beside the block need not turn at it."""
    most = RUN_ON * max(site.size.width, site.size.radius)
    tracks = [track for line in block.lines for track in tracks_along(site, line, inner, most)]
    ends = np.reshape([track.poses([0, track.length])[:, :2] for track in tracks], (-1, 2))
    if not all(map(is_straight, tracks)):
        return None
    if shapely.contains_xy(inner.buffer(-site.size.width), *ends.T).any():
        return None
    found = np.flatnonzero(shapely.intersects(shapes, block.shape.representative_point()))
    return int(found[0]) if len(found) and shapes[found[0]].area < 1.001 * block.shape.area else None


def _gains_ground(site: Site, line: Floats, inner: BaseGeometry) -> bool:
    swath = swept([line], site.size.width)
    return bool(swath.intersection(inner).area * site.costs.lost_ground_factor > swath.area)


def _holes(site: Site) -> np.ndarray:
    return np.array([Polygon(ring) for part in polygons(site.field) for ring in part.interiors], object)


def _rings(site: Site, shapes: np.ndarray, free: Mask) -> Ints:
    """`free` marks the blocks that need none. A number of passes that the user gave holds for every shape."""
    size = site.size
    if not len(shapes) or site.options.headlands:
        return np.full(len(shapes), size.lane_count)
    widths = _group_widths(shapes, 2 * (size.work_clearance + size.slack))
    small = widths <= SMALL_UP_TO * max(size.width, size.radius)
    return _clear_of_other_passes(site, shapes, np.where(small | free, 0, _rings_to_turn(site, widths)), free)


def _group_widths(shapes: np.ndarray, gap: float) -> Floats:
    """The mean width of each obstacle, together with those that the implement cannot pass between."""
    groups = shapely.get_parts(shapely.union_all(shapely.buffer(shapes, gap / 2, quad_segs=4)))
    members, owners = shapely.STRtree(groups).query(shapes, "intersects")
    widths = np.empty(len(shapes))
    for group in np.unique(owners):
        own = members[owners == group]
        widths[own] = shapely.multipolygons(shapes[own]).convex_hull.length / math.pi
    return widths


def _rings_to_turn(site: Site, widths: Floats) -> Ints:
    """Enough for a machine that ends its track head-on to steer past, and go on behind the obstacle. Only
    where that is a long way round does it get room to turn back, as at the boundary."""
    size, machine, half = site.size, site.machine, widths / 2
    depth = np.sqrt((size.radius + half + size.travel_clearance) ** 2 - size.radius**2) - half
    if machine.has_body:  # the nose is this far ahead when the implement gets to the track's end
        depth += machine.front + machine.hitch + (machine.trailer_length or 0) + machine.implement_behind
    to_turn_back = min(LayoutDimensions.of(machine, site.options).lane_count, size.lane_count)
    to_pass = np.ceil((depth - site.options.overlap) / size.spacing).astype(np.int64).clip(1, to_turn_back)
    return np.where(widths > LARGE_FROM * max(size.width, size.radius), to_turn_back, to_pass)


def _clear_of_other_passes(site: Site, shapes: np.ndarray, rings: Ints, free: Mask) -> Ints:
    """An obstacle that lies in the way of the passes round something else gets as many, so that they go round
    both. Inner passes swerve instead, if the obstacle is small."""
    size = site.size

    def in_the_way(own: Ints, others: Ints, gaps: Floats, is_block: Mask) -> Mask:
        swerves = (own == 0) & ~is_block
        passes = np.where(swerves, np.minimum(others, 1), others)
        depth = 2 * flush(site) + (passes - 1) * size.spacing
        return (others > own) & (gaps < depth + swerves * size.work_clearance)

    rim = _rim(site)
    everywhere = np.full(len(rings), size.lane_count)
    rings = np.where(in_the_way(rings, everywhere, shapely.distance(shapes, rim), free), everywhere, rings)
    a, b = shapely.STRtree(shapes).query(shapes, "dwithin", size.headland_depth + size.width)
    gaps = shapely.distance(shapes[a], shapes[b])
    while (raised := in_the_way(rings[a], rings[b], gaps, free[a])).any():
        np.maximum.at(rings, a[raised], rings[b[raised]])
    return rings


def _without(site: Site, filled: np.ndarray) -> Site:
    return on_ground(site, shapely.union_all([site.field, *filled])) if len(filled) else site


def on_ground(site: Site, ground: BaseGeometry) -> Site:
    ground = shapely.MultiPolygon(polygons(ground))
    edge = ground.boundary
    shapely.prepare([ground, edge])
    outline = shapely.simplify(ground, site.size.slack / 3)
    return replace(site, field=ground, outline=outline, edge=edge, walls=walls_along(rings_of(ground)))
