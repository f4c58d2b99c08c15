"""Proves that a route is the best, finds a better one, or says how much better one could be."""

from ..clock import SearchClock
from ..instance import Instance
from .links import MAX_TRACKS, LinkModel, bound_by_assignment, prove_by_links
from .partition import prove_by_trips
from .proof import Proof
from .stocks import prove_with_stocks
from .trips import enumerate_trips


def prove(instance: Instance, order: list[int], clock: SearchClock) -> Proof:
    """Narrows the gap between the cost of `order` and a lower bound, until it closes or time is up."""
    proof = Proof(instance, order)
    if instance.has_stocks and instance.tracks:
        prove_with_stocks(proof, clock)
        return proof
    proof.raise_bound(bound_by_assignment(instance, clock) if instance.tracks else proof.cost)
    if proof.closed:
        return proof
    if trips := enumerate_trips(instance, clock):
        prove_by_trips(trips, proof, clock)
    if not proof.closed and instance.tracks <= MAX_TRACKS and clock.running():
        prove_by_links(LinkModel(instance), proof, clock)
    return proof
