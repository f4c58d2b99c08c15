"""Finds the order and direction of the tracks, and where to refill, from costs alone and no geometry."""

from .instance import Instance
from .solution import Solution
from .solver import Method, default_iterations, solve

__all__ = ["Instance", "Method", "Solution", "default_iterations", "solve"]
