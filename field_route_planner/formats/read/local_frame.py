"""The local frame of one field, into which the other features of its file are brought."""

import shapely
from shapely.geometry.base import BaseGeometry

from ...datum import Datum
from ...errors import InputError
from ...job import MAX_VERTICES
from . import crs
from .features import Feature


class LocalFrame:
    """Metres east and north of a field's centre, or the file's own where they are local."""

    def __init__(self, field: Feature, given: str | None, notes: list[str]) -> None:
        self._given = given
        points = shapely.get_coordinates(field.shape)
        if len(points) > MAX_VERTICES:  # Job checks this too, but only after the slow projection
            raise InputError(
                f"the field has {len(points):,} vertices, over the limit of {MAX_VERTICES:,}: "
                "simplify the outline"
            )
        self.system = crs.choose(field.crs, given, points)
        crs.check_outline(points, self.system)
        self.datum: Datum | None = None
        if self.system != crs.LOCAL:
            self.datum = crs.centre(crs.to_lonlat(points, self.system))
            notes += crs.doubts_on_datum(self.system)
            if crs.outside_its_area(self.datum, self.system):
                notes.append(
                    f"the field lies at latitude {self.datum.latitude:.3f}, longitude "
                    f"{self.datum.longitude:.3f}, outside the region of {crs.parse(self.system).name}: "
                    "check the coordinate system, and that east and north are not swapped"
                )
        if (
            field.crs
            and given
            and (given == crs.LOCAL or self.system != given or not _same(field.crs, given))
        ):
            used = "--crs was used in its place" if self.system == given else "--crs was not used"
            notes.append(f"the file states its own coordinate system; {used}")
        self.field = self.shape(field)

    def shape(self, feature: Feature) -> BaseGeometry:
        if feature.shape is None:
            raise InputError(str(feature.problem))
        if (datum := self.datum) is None:
            return feature.shape
        system = crs.choose(feature.crs, self._given, shapely.get_coordinates(feature.shape))
        if system == crs.LOCAL:
            raise InputError("it is in local metres but the field is not: save both in one system")
        return shapely.transform(feature.shape, lambda xy: crs.to_local(crs.to_lonlat(xy, system), datum))

    def nearby_part(self, feature: Feature, metres: float) -> BaseGeometry:
        """Of a shape that may run on for too far to be projected, as a river does. It may be empty."""
        assert self.datum is not None
        assert feature.shape is not None
        system = crs.choose(feature.crs, self._given, shapely.get_coordinates(feature.shape))
        whole = shapely.make_valid(shapely.transform(feature.shape, lambda xy: crs.to_lonlat(xy, system)))
        box = shapely.transform(self.field.envelope.buffer(metres, join_style="mitre"), self.datum.to_lonlat)
        return shapely.transform(whole.intersection(box), self.datum.to_local)


def _same(stated: str, given: str) -> bool:
    try:
        return crs.parse(stated).equals(crs.parse(given), ignore_axis_order=True)
    except InputError:
        return False
