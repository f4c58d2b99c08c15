"""Proves that a route is the best, finds a better one, or says how much better one could be."""

from ..instance import Instance
from ..watch import Watch
from .links import MAX_TRACKS, Links, bound_by_assignment, prove_by_links
from .partition import prove_by_trips
from .proof import Proof
from .trips import enumerate_trips


def prove(instance: Instance, route: list[int], watch: Watch) -> Proof:
    """Narrows the gap below `route` until it closes or the time is up."""
    proof = Proof(instance, route)
    proof.raise_bound(bound_by_assignment(instance, watch) if instance.tracks else proof.cost)
    if proof.closed:
        return proof
    if trips := enumerate_trips(instance, watch):
        prove_by_trips(trips, proof, watch)
    if not proof.closed and instance.tracks <= MAX_TRACKS and watch.running():
        prove_by_links(Links(instance), proof, watch)
    return proof
