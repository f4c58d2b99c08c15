"""Stands in for whatever sees obstacles on a real machine."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely

from ..execution.replans.obstacles import Obstacles, outline_of
from ..plan import Plan
from ..values import Pose

SIGHT_METRES = 40.0  # from the reference point


class Lookout:
    def __init__(self, plan: Plan, obstacles: Iterable[shapely.Polygon]) -> None:
        self._unseen = np.array(list(obstacles), object)
        for shape in self._unseen:  # a wrong place is refused now, not half-way
            outline_of(shapely.get_coordinates(shape), plan)
        job = replace(plan.job, obstacles=(*plan.job.obstacles, *self._unseen))
        self.true_plan = replace(plan, job=job) if len(self._unseen) else plan
        """With the obstacles in its job, to measure the drive against."""

    def look(self, pose: Pose, obstacles: Obstacles) -> None:
        if len(self._unseen):
            is_seen = shapely.dwithin(self._unseen, shapely.Point(pose[:2]), SIGHT_METRES)
            for shape in self._unseen[is_seen]:
                obstacles.report(shapely.get_coordinates(shape.exterior))
            self._unseen = self._unseen[~is_seen]
