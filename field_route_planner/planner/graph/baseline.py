"""How the same work would be driven without a planner. The search starts from such an order, and a plan's
saving is measured against the best of them."""

from collections.abc import Callable, Sequence

from ...options import WorkPattern
from ...plan import Baseline, PatternCost
from ...routing import Instance
from ...routing.sequence import SequenceDriver
from ...routing.stock_driver import driver_for
from .blocks import Track, in_blocks, lanes_of
from .instance_builder import InstanceBuilder, Visit
from .patterns import SKIPPING, DrivingPattern, in_sequence
from .work import G, P


def order_in_sequence(builder: InstanceBuilder[G, P], instance: Instance) -> list[int]:
    """The tracks as they were laid out, and on the headland always the nearest piece that is left."""
    driver = driver_for(instance)
    for phase in range(len(builder.work_graph.phases)):
        driver.depots = builder.depots_of(phase)
        _work_tracks(driver, instance, lanes_of(builder, phase))
        _work_nearest_first(driver, lanes_of(builder, phase, tracks=False))
    return driver.order


def measure_baseline(
    builder: InstanceBuilder[G, P],
    planned: Sequence[int],
    measure: Callable[[G, list[Visit[P]], bool], Baseline],
) -> Baseline:
    """The better of a driver who works the tracks in sequence and one who skips tracks. Distance and time
    are each the lower of the two, since the shorter route can take a refill more.

    Each begins on the side of the field that suits, and the second also picks the best pattern. Both work
    the headland as the `planned` order does, so that none of the saving comes from a clumsy way round it.
    Where a depot has run out, they go on to the next nearest.

    `measure` is told whether to take the detours round treated ground that a plan takes. The patterns are
    measured with them, so that each has the figures of the plan that asks for it.
    """
    graph = builder.work_graph.graph
    phases = range(len(builder.work_graph.phases))
    blocks = [in_blocks(builder, lanes_of(builder, phase)) for phase in phases]
    others = [lanes_of(builder, phase, tracks=False) for phase in phases]
    planned = builder.orders.get(WorkPattern.FREE, planned)  # ordinary practice is the same for any pattern
    planned = [node for node in planned if node < len(builder.phase_of)]  # less the first stop
    driver = driver_for(builder.stocked)

    def drive(pattern: DrivingPattern, side: int) -> tuple[float, list[int]]:
        driver.restart()
        for phase, (its_blocks, stride) in enumerate(blocks):
            driver.depots = builder.depots_of(phase)
            if not its_blocks:
                driver.follow(node for node in planned if builder.phase_of[node] == phase)
            for block in its_blocks[::side]:
                tracks = block[::side]
                _work_tracks(driver, builder.instance, [tracks[n] for n in pattern(len(tracks), stride)])
            if its_blocks:
                _work_nearest_first(driver, others[phase])
        return driver.cost + builder.instance.end_cost[driver.order[-1:]].sum(), driver.order

    orders = [
        min(drive(pattern, side) for pattern in patterns for side in (1, -1))[1]
        for patterns in ((in_sequence,), SKIPPING)
    ]
    measured = [measure(graph, builder.visits(order), False) for order in orders]
    patterns = {name: measure(graph, builder.visits(order), True) for name, order in builder.orders.items()}
    return Baseline(
        min(each.idle_distance for each in measured),
        min(each.seconds for each in measured),
        tuple(PatternCost(name.value, cost.idle_distance, cost.seconds) for name, cost in patterns.items()),
    )


def _work_tracks(driver: SequenceDriver, instance: Instance, tracks: list[Track]) -> None:
    """A track that is cut into pieces is still driven from one end to the other, and on one tank if it can
    be."""
    for pieces in tracks:
        if len(pieces) == 1:
            driver.work_in_sequence(pieces)
            continue
        along = [2 * piece for piece in pieces]
        against = [arc + 1 for arc in reversed(along)]
        ends = along[0], against[0]
        if driver.level < instance.demands[pieces].sum() <= instance.capacity:
            driver.refill(ends)
        driver.follow(along if driver.nearest(ends) == along[0] else against)


def _work_nearest_first(driver: SequenceDriver, lanes: list[Track]) -> None:
    arcs = sorted(2 * piece + way for pieces in lanes for piece in pieces for way in (0, 1))
    while arcs:
        if not driver.can_work(arc := driver.nearest(arcs)):
            driver.refill(arcs)
            arc = driver.nearest(arcs)
        driver.follow([arc])
        arcs.remove(arc)
        arcs.remove(arc ^ 1)
