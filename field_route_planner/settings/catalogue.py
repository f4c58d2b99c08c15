"""The names of the nodes' own parameters, which a machine file may hold though they say nothing of a plan.

Every record in a module of this folder counts, so a new parameter needs no entry here.
"""

import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path

from .declaration import is_record, settings_of
from .planner_node import PlannerNodeSettings

PLANNER_KEYS = frozenset({*settings_of(PlannerNodeSettings), "use_sim_time"})


@cache
def node_keys() -> frozenset[str]:
    """Those of all nodes, the planner among them."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    members = [member for name in names for member in vars(import_module(f".{name}", __package__)).values()]
    return PLANNER_KEYS.union(settings_of(*filter(is_record, members)))
