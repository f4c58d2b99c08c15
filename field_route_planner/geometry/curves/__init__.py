"""Straights and arcs: the only shapes that a plan is made of."""
