"""Drivable coverage routes for farm machines that must refill.

The names in `__all__` are the public API. Each is imported on first use, since importing any of the
package's ROS messages also runs this file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .audit import require_safe
    from .datum import Datum
    from .errors import (
        AuditError,
        CancelledError,
        FieldRouteError,
        FieldTooSmallError,
        InputError,
        PlanningError,
    )
    from .formats.plan_file import load_plan
    from .formats.read import load_job, load_machine, with_prescription
    from .formats.record_file import load_record
    from .formats.write import MissionSettings, save_plan
    from .formats.write.record_outputs import save_record
    from .formats.write.urdf import machine_urdf
    from .job import Depot, Gate, Job, Road, Water, Zone
    from .machine import Machine, ProductUnit
    from .options import HeadlandOrder, LapDirection, LayoutKind, Objective, Options, WorkPattern
    from .plan import Kind, Plan, Step
    from .planner import plan_route
    from .record import Record
    from .replanning import replan
    from .summary import Summary, summarise
    from .values import Pose

__all__ = [
    "AuditError",
    "CancelledError",
    "Datum",
    "Depot",
    "FieldRouteError",
    "FieldTooSmallError",
    "Gate",
    "HeadlandOrder",
    "InputError",
    "Job",
    "Kind",
    "LapDirection",
    "LayoutKind",
    "Machine",
    "MissionSettings",
    "Objective",
    "Options",
    "Plan",
    "PlanningError",
    "Pose",
    "ProductUnit",
    "Record",
    "Road",
    "Step",
    "Summary",
    "Water",
    "WorkPattern",
    "Zone",
    "load_job",
    "load_machine",
    "load_plan",
    "load_record",
    "machine_urdf",
    "plan_route",
    "replan",
    "require_safe",
    "save_plan",
    "save_record",
    "summarise",
    "with_prescription",
]

# Cheapest first: a name is looked up in each until one has it.
_MODULES = (
    *("errors", "values", "datum", "machine", "options", "job", "plan", "summary", "audit"),
    *("formats.plan_file", "formats.read", "formats.write", "planner", "replanning"),
    *("record", "formats.record_file", "formats.write.record_outputs", "formats.write.urdf"),
)


def __getattr__(name: str) -> object:
    for module in _MODULES if name in __all__ else ():
        if found := getattr(import_module(f".{module}", __name__), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
