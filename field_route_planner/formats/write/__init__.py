"""Plans out to files. The format is chosen by the ending of the name."""

from .save import ENDINGS, check_output, save_plan
from .settings import MissionSettings

__all__ = ["ENDINGS", "MissionSettings", "check_output", "save_plan"]
