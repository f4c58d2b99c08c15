"""The remedy for a machine that has strayed, worded alike by the tracker and the follower."""

import math

from .plan_index import PlanIndex


def way_back(index: PlanIndex, distance: float, *, can_replan: bool) -> str:
    """Names `replan` only where that can work: it needs a heading, and a machine that is on its ground."""
    x, y, yaw = index.pose_at(distance)
    bearing = round(90 - math.degrees(yaw)) % 360
    return f"drive to ({x:.1f}, {y:.1f}) facing {bearing}° from north{', or call replan' * can_replan}"
