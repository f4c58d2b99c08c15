"""The units that settings are given in."""

from typing import NamedTuple


class Unit(NamedTuple):
    symbol: str
    """Follows a number in a table."""
    placeholder: str
    """Stands for the value after a flag."""
    words: str
    """Completes "give ..." in an error message."""


METRES = Unit("m", "M", "metres")
SECONDS = Unit("s", "S", "seconds")
METRES_PER_SECOND = Unit("m/s", "M/S", "metres per second")
METRES_PER_SECOND_SQUARED = Unit("m/s²", "M/S2", "metres per second squared")
DEGREES = Unit("°", "DEG", "degrees")
RADIANS = Unit("rad", "RAD", "radians")
SHARE = Unit("", "SHARE", "a share, such as 0.05")
TONNES = Unit("t", "T", "tonnes")
TONNES_PER_VOLUME = Unit("", "T_PER_V", "tonnes per unit of volume, such as 1 for m3 of water")
# A volume has no symbol, since any unit serves as long as the tank and the rate share it.
VOLUME = Unit("", "V", "a volume")
VOLUME_PER_HECTARE = Unit("", "V_PER_HA", "the volume applied per hectare")
