"""The state file, from which a job goes on after a kill or a power cut.

The file is small, as it is written every 0.25 m. The plans that it names are written once each, into a
folder beside it, and before it.
"""

import contextlib
import fcntl
import json
import math
import os
import zlib
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

import shapely

from ...audit import audit
from ...blocked import with_obstacles
from ...errors import InputError
from ...formats.plan_file import load_plan
from ...formats.record_file import row_from_json, row_to_json
from ...geometry.ground import polygons
from ...identity import is_same_job
from ...job import Depot
from ...plan import Plan
from ...settings.driving import TrackerSettings
from ..drive import Drive
from ..plan_index import PlanIndex
from ..tracking.ledger import Entry, Ledger
from ..tracking.stocks import StockBook
from ..tracking.tank import Usage
from ..tracking.tracker import Tracker

FORMAT_VERSION = 1
MAX_BYTES = 64 * 2**20
Json = dict[str, Any]
_DAMAGE = (OSError, ValueError, LookupError, TypeError, RecursionError, shapely.errors.ShapelyError)


def snapshot(drive: Drive) -> Json:
    """A copy that another thread may write out."""
    tracker, trigger = drive.tracker, drive.trigger
    return {
        "job_id": drive.job_id,
        "origin_id": drive.origin_id,
        "first_id": drive.first_id,
        "plan_id": tracker.index.id,
        "distance": tracker.distance,
        "fraction_base": tracker.base,
        "finished": tracker.finished,
        "tank_level": None if math.isnan(tracker.tank.level) else tracker.tank.level,
        "tank_usage": astuple(tracker.tank.usage),
        "tank_source": tracker.source,
        "withheld": tracker.ledger.withheld_metres,
        "log_id": tracker.trail.id,
        "log_move": tracker.trail.open_move and row_to_json(tracker.trail.open_move),
        "depots": [_depot_row(depot) for depot in trigger.depots],
        "stocks": asdict(tracker.supply.book),
        "stated_stocks": {depot.name: depot.stock for depot in trigger.depots},
        "stated_id": trigger.obstacles.stated.id,
        "obstacles": [shapely.to_wkb(shape, hex=True) for shape in trigger.obstacles.reported],
        "closed": sorted(trigger.closed),
        "replan": trigger.wish or (trigger.pending.reason if trigger.pending else None),
        "treated": [tuple(vars(entry).values()) for entry in tracker.ledger.treated],
        "missed": [tuple(vars(entry).values()) for entry in tracker.ledger.missed],
        **(
            {"hitch": tracker.hitch, "folded": tracker.folding.folded}
            if tracker.index.plan.machine.has_body
            else {}
        ),
    }


def _depot_row(depot: Depot) -> list[object]:
    """The first release knows the first four columns only, so the others are there only for a depot's
    size."""
    size = [depot.radius, shapely.to_wkb(depot.outline, hex=True)] if depot.footprint else []
    return [depot.name, depot.x, depot.y, depot.refill_seconds, *size]


def state_text(state: Json) -> str:
    return json.dumps({"state_version": FORMAT_VERSION, "checksum": _checksum(state), "state": state}) + "\n"


def _checksum(state: Json) -> int:
    """A changed digit leaves valid JSON, and would move the machine's place in the job."""
    return zlib.crc32(json.dumps(state, sort_keys=True).encode())


class StateFile:
    """The state file with its folder, which holds the plans, the jobs that were put aside, and a lock."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().absolute()
        self.folder = self.path.with_name(self.path.name + ".d")
        self._lock: IO[bytes] | None = None

    def plan_path(self, plan_id: str) -> Path:
        return self.folder / f"plan-{quote(plan_id, safe='')[:100]}.geojson"

    def parked_path(self, job_id: str) -> Path:
        """Where a job's state is kept while another job has the file."""
        return self.folder / f"job-{quote(job_id, safe='')[:100]}.json"

    def claim(self) -> None:
        """Make the folder, and keep other trackers out for as long as this process lives."""
        if self._lock:
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = (self.folder / "lock").open("ab")
        except OSError as error:
            raise InputError(
                f"cannot use the state file {self.path}: {error.strerror}; choose a writable place"
            ) from error
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            lock.close()
            raise InputError(f"another tracker uses {self.path}: give each its own state_file") from error
        self._lock = lock

    def load(self, settings: TrackerSettings | None = None, path: Path | None = None) -> Drive | None:
        """None if there is no file. One that cannot be used raises InputError, and is left as it is."""
        path = path or self.path
        if not os.path.lexists(path):
            return None
        try:
            return self._drive(_read(path), settings)
        except _DAMAGE as error:
            cause = error if isinstance(error, InputError) else f"it is damaged: {error}"
            raise InputError(
                f"cannot resume from the state file {path} ({cause}). It is kept as it is: "
                "put a good copy in its place, or move it away to begin the job again"
            ) from error

    def find_parked(self, job_id: str, plan: Plan) -> Path:
        """The state of this job as it was put aside, perhaps under an id that has since changed."""
        if not (exact := self.parked_path(job_id)).exists():
            for path in sorted(self.folder.glob("job-*.json")):
                with contextlib.suppress(*_DAMAGE):  # another job's file must not stop this one
                    state = _read(path)
                    if (
                        not state["finished"]
                        and (first := self._first_plan(state))
                        and is_same_job(first, plan, but_for_obstacles=True)
                    ):
                        return path
        return exact

    def _first_plan(self, state: Json) -> Plan | None:
        """It only helps to recognise the job, so a state is good without it."""
        try:
            return load_plan(self.plan_path(_first_id(state)))
        except InputError:
            return None

    def _drive(self, state: Json, settings: TrackerSettings | None) -> Drive:
        treated, missed = ([Entry(*row) for row in state[name]] for name in ("treated", "missed"))
        ledger = Ledger(treated, missed)
        names = {state["plan_id"], *(entry.plan_id for entry in (*ledger.treated, *ledger.missed))}
        indexes = {name: PlanIndex(load_plan(self.plan_path(name)), name) for name in names}
        index = indexes[state["plan_id"]]
        drive = Drive(index, settings, state["job_id"], state["origin_id"])
        drive.indexes = indexes
        drive.first_id = _first_id(state)
        if drive.first_id not in indexes and (first := self._first_plan(state)):
            indexes[drive.first_id] = PlanIndex(first, drive.first_id)
        tracker, trigger = drive.tracker, drive.trigger
        start, fraction = state["fraction_base"]
        tracker.switch(index, min(state["distance"], index.length), (start, fraction))
        tracker.await_motion()
        if index.plan.machine.has_body:
            tracker.rig.trailer.set_angle(float(state["hitch"]))
            tracker.folding.folded = state["folded"]
        # The checksum does not cover the plan, and the release that stored it may have had a laxer audit.
        if not state["finished"] and (faults := audit(index.plan)):
            tracker.plan_fault = f"{self.plan_path(index.id).name}, {faults[0]}"
        tracker.finished, tracker.ledger, tracker.source = state["finished"], ledger, state["tank_source"]
        tracker.tank.level = math.nan if state["tank_level"] is None else state["tank_level"]
        tracker.tank.usage = Usage(*state["tank_usage"])
        _resume_record(tracker, state)
        trigger.depots = tuple(Depot(*row[:5], *shapely.from_wkb(row[5:])) for row in state["depots"])
        if "stocks" in state:  # the first release knew none
            tracker.supply.book = StockBook(**state["stocks"])
            trigger.depots = tuple(replace(d, stock=state["stated_stocks"][d.name]) for d in trigger.depots)
        trigger.closed, trigger.wish = set(state["closed"]), state["replan"]
        # The first release stored neither. Its job has the obstacles that it began with.
        shapes = [shapely.from_wkb(str(text)) for text in state.get("obstacles", [])]
        trigger.obstacles.reported = tuple(part for shape in shapes for part in polygons(shape))
        if (stated := state.get("stated_id", drive.first_id)) not in indexes and stated != drive.first_id:
            indexes[stated] = PlanIndex(load_plan(self.plan_path(stated)), stated)
        if stated not in indexes and (detours := index.plan.detours):  # the first plan's file is lost
            indexes[stated] = PlanIndex(with_obstacles(index.plan, detours.field, detours.obstacles), stated)
        trigger.obstacles.stated = indexes.get(stated, index)
        return drive


def _resume_record(tracker: Tracker, state: Json) -> None:
    """The first release stored none of this."""
    tracker.ledger.withheld_metres = state.get("withheld", 0.0)
    trail, machine = tracker.trail, tracker.index.plan.machine
    trail.id, trail.area_before = state.get("log_id", trail.id), tracker.ledger.treated_metres * machine.width
    # The log has a row for each second, and the state knows the way since the last.
    if move := state.get("log_move"):
        trail.rows.append(row_from_json(move, machine.sections))


def _first_id(state: Json) -> str:
    """The first release did not store it. There, it is the planner's plan unless the depots were changed."""
    return str(state.get("first_id", state["origin_id"]))


def _read(path: Path) -> Json:
    if not path.is_file() or path.stat().st_size > MAX_BYTES:
        raise InputError("it is not a state file")
    document = json.loads(path.read_bytes())
    if not isinstance(document, dict) or "state_version" not in document:
        raise InputError("it is not a state file")
    if document["state_version"] != FORMAT_VERSION:
        raise InputError(
            f"it has state_version {document['state_version']!r}, and this release reads {FORMAT_VERSION}"
        )
    if document["checksum"] != _checksum(document["state"]):
        raise ValueError("its checksum does not match")
    return dict(document["state"])
