"""Which obstacles, depots, gates and lines of a file may concern one of its fields."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...errors import InputError
from .assemble import KEPT_OFF, NEARBY_M, OBSTACLE_REACH_M, ON_THE_FIELD, obstacle_width
from .chart import Chart
from .features import Feature, Role
from .names import called, some_of


class Surroundings:
    """A quick first choice, which errs on the generous side. `assemble` then measures in metres."""

    def __init__(self, chart: Chart, found: Sequence[Feature], notes: list[str]) -> None:
        self._chart = chart
        others = [feature for feature in found if feature.role != Role.FIELD]
        self._order = {feature: number for number, feature in enumerate(others)}
        self._groups: dict[object, list[Feature]] = defaultdict(list)
        for feature in others:
            self._groups[feature.group].append(feature)
        self._unplaced = [f for f in chart.unplaced if f.role != Role.FIELD and f.group is None]
        self._with_depots = {feature.group for feature in others if feature.role == Role.DEPOT}
        obstacles = [feature for feature in others if feature.role in KEPT_OFF]
        self._widest = max(map(_width, obstacles), default=0.0)
        fields = [feature for feature in found if feature.role == Role.FIELD]
        if len(fields) > 1:
            ways = fields + [feature for feature in others if feature.role == Role.ROAD]
            for role in Role:
                these = [feature for feature in self._groups[None] if feature.role == role]
                reach = OBSTACLE_REACH_M if role in KEPT_OFF else NEARBY_M
                if far := chart.far_from(these, fields if role in ON_THE_FIELD else ways, reach):
                    notes.append(
                        f"{len(far)} {role}(s) lie by no field and were not used "
                        f"({some_of(map(called, far))}): check their coordinates"
                    )

    def has_depots(self, field: Feature) -> bool:
        return bool(self._with_depots & {None, field.group})

    def of(self, field: Feature, *, everything: bool = False) -> list[Feature]:
        """All that lies within reach of the field, or of the roads that lead from it."""
        found = dict.fromkeys(self._groups[None] if everything else self._unplaced)
        reached, seen = [field], {field}
        for way in reached:
            found |= dict.fromkeys(self._chart.near(way, OBSTACLE_REACH_M))
            roads = [f for f in self._chart.near(way, NEARBY_M) if f.role == Role.ROAD and f not in seen]
            reached += roads
            seen.update(roads)
        return self._arranged(field, list(found))

    def obstacles_on(self, field: Feature) -> list[Feature]:
        """Those that may take ground from the field."""
        around = self._arranged(field, self._chart.near(field, self._widest / 2))
        return [feature for feature in around if feature.role in KEPT_OFF and feature.shape]

    def _arranged(self, field: Feature, near: list[Feature]) -> list[Feature]:
        """Those of no field, then the field's own, then the obstacles that the file gives to a neighbour."""
        near = sorted((feature for feature in near if feature in self._order), key=self._order.__getitem__)
        own = [] if field.group is None else self._groups[field.group]
        foreign = [f for f in near if f.role == Role.OBSTACLE and f.group not in (None, field.group)]
        if foreign:
            close = set(self._chart.near(field, NEARBY_M))
            foreign = [
                replace(f, group=None) for f in foreign if f in close and not self._is_room_for(f, field)
            ]
        return [feature for feature in near if feature.group is None] + own + foreign

    def _is_room_for(self, obstacle: Feature, field: Feature) -> bool:
        """Whether it only keeps the neighbour's machine out of this field."""
        if not obstacle.is_area:
            return False
        ground = self._chart.ground(field)
        return bool(self._chart.ground(obstacle).intersection(ground).area > ground.area / 2)


def _width(obstacle: Feature) -> float:
    with suppress(InputError):  # its job reports a width that is no number
        return 0.0 if obstacle.is_area else obstacle_width(obstacle, [])
    return 0.0
