import math

import numpy as np
import pytest
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from field_route_planner.geometry._geometry import Graph, TurnRules, Walls, connect
from field_route_planner.geometry.curves.curve import Curve
from field_route_planner.geometry.curves.segments import chain, end_poses, wrapped
from field_route_planner.geometry.curves.walls import rings_of, walls_along
from field_route_planner.planner.layout.strips import touching, within

OPEN = Walls(np.empty((0, 4)))


def turns(starts, ends, radius, walls=OPEN, clearance=0.0, reverse=False):
    count = len(starts)
    rules = TurnRules(radius, clearance, reverse)
    pairs = np.arange(count), np.arange(count) + count
    found, _, lengths, sides, _ = connect(
        walls, rules, np.vstack([starts, ends]), *pairs, np.full(count, 1e9)
    )
    return found, chain(np.array(starts, float)[found], lengths, sides / radius)


def random_poses(seed, count, span):
    return np.random.default_rng(seed).uniform((-span, -span, -7), (span, span, 7), (count, 3))


@pytest.mark.parametrize("gap", [0, 3, 12, 18, 24, 60])
def test_turns_between_tracks_have_the_published_length(gap):
    """A flat turn from two radii apart, and a bulb turn closer in."""
    r = 9
    flat, bulb = gap + (math.pi - 2) * r, r * (3 * math.pi - 4 * math.asin(min((2 * r + gap) / (4 * r), 1)))
    _, segments = turns([(0, 0, math.pi / 2)], [(gap, 0, -math.pi / 2)], r)
    assert segments[0, :, 3].sum() == pytest.approx(flat if gap >= 2 * r else bulb)


def test_a_three_point_turn_is_half_a_circle_long():
    """Turning round on the spot with reversing takes pi radii, against 7/3 pi without."""
    _, segments = turns([(0, 0, 0)], [(0, 0, math.pi)], 6, reverse=True)
    assert np.abs(segments[0, :, 3]).sum() == pytest.approx(6 * math.pi)
    assert (segments[0, :, 3] < 0).any()


@pytest.mark.parametrize("reverse", [False, True])
def test_every_turn_ends_at_its_pose(reverse):
    """For any two poses in the open."""
    starts, ends = random_poses(1, 3000, 15), random_poses(2, 3000, 15)
    found, segments = turns(starts, ends, 5, reverse=reverse)
    reached = end_poses(segments[:, -1])
    assert len(found) == 3000
    assert np.abs(reached[:, :2] - ends[:, :2]).max() < 1e-5
    assert np.abs(wrapped(reached[:, 2] - ends[:, 2])).max() < 1e-5
    assert (segments[..., 3] < 0).any() == reverse


def test_clearance_agrees_with_shapely():
    """A turn is kept exactly when it stays clear of the walls, and is otherwise replaced by one that does."""
    obstacle = shapely.Polygon([(-4, -3), (5, -1), (0, 0.5), (1, 6)])
    starts, ends = random_poses(3, 500, 25), random_poses(4, 500, 25)

    def gaps(turns):
        curves = [Curve(segments) for segments in turns]
        return np.array(
            [obstacle.exterior.distance(shapely.LineString(c.poses(c.spaced(0.1))[:, :2])) for c in curves]
        )

    _, free = turns(starts, ends, 5)
    found, clear = turns(starts, ends, 5, walls_along(rings_of(obstacle)), 1.5)
    assert gaps(clear).min() > 1.499
    unhindered = np.flatnonzero(gaps(free) > 1.501)
    assert 100 < len(unhindered) < len(found) < 500
    assert np.allclose(clear[found.searchsorted(unhindered)], free[unhindered])


def test_curves_are_sampled_every_half_metre_and_straights_only_at_their_ends():
    """As the plan file promises."""
    segments = chain(np.zeros((1, 3)), np.array([[20, 9 * math.pi, 30.0]]), np.array([[0, 1 / 9, 0]]))[0]
    points = Curve(segments).points()
    chords = np.hypot(*np.diff(points, axis=0).T)
    assert chords[[0, -1]] == pytest.approx([20, 30])
    assert chords[1:-1].max() < 0.5
    assert points[-1] == pytest.approx([-10, 18])


def test_shortest_paths_and_components_agree_with_scipy():
    """On a sparse random graph with weights of very different sizes."""
    rng = np.random.default_rng(5)
    tails, heads = np.divmod(rng.choice(300 * 300, 600, replace=False), 300)
    weights = 10 ** rng.uniform(-3, 3, 600)
    graph, matrix = Graph(300, tails, heads, weights), csr_matrix((weights, (tails, heads)), (300, 300))
    expected = dijkstra(matrix)
    assert np.allclose(graph.costs(np.arange(300), np.arange(300), 2), expected)
    for a, b in rng.integers(0, 300, (200, 2)):
        path = graph.path(a, b)
        assert (math.inf if path is None else weights[path].sum()) == pytest.approx(expected[a, b])
    ours, theirs = graph.components(), connected_components(matrix, connection="strong")[1]
    assert ((ours[:, None] == ours) == (theirs[:, None] == theirs)).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda: Graph(2, [0], [2], [1.0]),
        lambda: Graph(2, [0], [1], [math.nan]),
        lambda: Graph(2, [0], [1], [1.0]).costs([5], [0], 1),
        lambda: Walls([[0, 0, math.inf, 1]]),
        lambda: OPEN.nearest([1.0, 2.0]),
    ],
)
def test_the_compiled_code_refuses_bad_arrays(call):
    """Instead of reading out of bounds."""
    with pytest.raises(ValueError, match=r"range|NaN|shape"):
        call()


def test_strips_over_a_diamond_with_a_hole():
    """The strip from y = 1 to 3 touches |x| < 9, and lies wholly inside for 2 < |x| < 7."""
    shape = shapely.Polygon([(10, 0), (0, 10), (-10, 0), (0, -10)], [shapely.box(-2, -5, 2, 5).exterior])
    edges = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings_of(shape)])
    some, whole = touching(edges, np.array([2.0]), 1), within(edges, np.array([2.0]), 1)
    assert np.allclose([some.low, some.high, some.area], [[-9, 2], [-2, 9], [12, 12]])
    assert np.allclose([whole.low, whole.high], [[-7, 2], [-2, 7]])
