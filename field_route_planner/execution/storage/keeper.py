"""Keeps a job on disk as it goes, without ever making the tracker wait for the disk."""

import math
from copy import deepcopy
from functools import partial
from pathlib import Path

from ...errors import InputError
from ...formats.atomic import write_atomically
from ...formats.plan_file import plan_to_json
from ...formats.record_file import LOG_ENDING
from ...settings.driving import TrackerSettings
from ..drive import Drive
from .log_file import LogFile, put_aside
from .record import record_text
from .state_file import StateFile, snapshot, state_text
from .writer import Writer

SAVE_METRES = 0.25  # what is treated after the last save may be treated again after a kill
SAVE_SECONDS = 1.0


class Keeper:
    """Saves the state whenever the machine has moved a little, and the record at each stop and replan.

    Either path may be empty. The record then goes beside the state file, or nowhere. Its log goes beside it.
    """

    def __init__(self, state_path: str, record_path: str, settings: TrackerSettings) -> None:
        self._state = StateFile(state_path) if state_path else None
        self._record = Path(record_path).expanduser() if record_path else None
        if self._state and not self._record:
            self._record = self._state.path.with_name(self._state.path.stem + ".applied.geojson")
        files = [self._record, self._record.with_suffix(LOG_ENDING)] if self._record else []
        if self._state and self._state.path.resolve() in [file.resolve() for file in files]:
            raise InputError("state_file and record_file are the same file: give each its own")
        self._settings = settings
        # A record takes longer to write than the state may wait.
        self._states, self._records, self._logs = Writer(), Writer(), Writer()
        self._log: LogFile | None = None
        self._plans_written: set[str] = set()
        self._saved: tuple[object, ...] = ()
        self._saved_place = (math.nan, math.nan)
        self._saved_at = -math.inf
        self._recorded: tuple[object, ...] = ()

    @property
    def error(self) -> str | None:
        return self._states.error or self._records.error or self._logs.error

    def resume(self) -> Drive | None:
        """The job in the state file. Raises InputError if that cannot be used."""
        if self._state is None:
            return None
        self._state.claim()
        drive = self._state.load(self._settings)
        self._plans_written = set(drive.indexes if drive else ())
        return drive

    def change_job(self, old: Drive | None, new: Drive) -> Drive:
        """Put the old job's files aside. Gives `new`, or the same job as it was put aside unfinished."""
        if old:
            self.close(old)
        if self._state:
            parked = self._state.find_parked(new.job_id, new.tracker.index.plan)
            earlier = self._state.load(self._settings, parked)
            if earlier and earlier.under_way and not (old and old.job_id == earlier.job_id):
                earlier.carry_over(new.origin_id, new.trigger.depots)
                earlier.restate(new.tracker.index)
                new = earlier
            if old:
                write_atomically(self._state.parked_path(old.job_id), state_text(snapshot(old)))
        if old:
            new.trigger.obstacles.inherit(old.trigger.obstacles)
        if self._record and self._record.is_file():
            put_aside(self._record)
        self._saved = self._recorded = ()
        return new

    def keep(self, now: float, drive: Drive) -> None:
        """Call this often. It writes only what has changed enough."""
        tracker, trigger = drive.tracker, drive.trigger
        facts = (
            tracker.index,
            drive.origin_id,
            tracker.finished,
            len(trigger.closed),
            trigger.wish,
            trigger.corrections,
            trigger.obstacles.stated,
            trigger.obstacles.reported,
            tracker.folding.folded,
        )
        level = (
            0.0 if math.isnan(tracker.tank.level) else round(tracker.tank.level / tracker.tank.capacity, 2)
        )
        place = (tracker.distance, level)
        if (
            facts != self._saved
            or place[0] - self._saved_place[0] >= SAVE_METRES
            or (place != self._saved_place and abs(now - self._saved_at) >= SAVE_SECONDS)
        ):
            self._saved, self._saved_place, self._saved_at = facts, place, now
            self._save(drive)
        self._write_log(drive)
        if (milestone := (tracker.index, tracker.next_stop, tracker.finished)) != self._recorded:
            self._recorded = milestone
            self._write_record(drive)

    def close(self, drive: Drive) -> None:
        """Write all that is known, and wait for it."""
        drive.tracker.trail.close()
        self._save(drive)
        self._write_log(drive)
        self._write_record(drive)
        self._states.flush()
        self._records.flush()
        self._logs.flush()

    def _save(self, drive: Drive) -> None:
        if self._state:
            for name in drive.indexes.keys() - self._plans_written:
                self._states.write(
                    self._state.plan_path(name), partial(plan_to_json, drive.indexes[name].plan)
                )
                self._plans_written.add(name)
            self._states.write(self._state.path, partial(state_text, snapshot(drive)))

    def _write_log(self, drive: Drive) -> None:
        trail = drive.tracker.trail
        if not self._record:
            trail.rows.clear()
            return
        if self._log is None or self._log.trail is not trail:
            # A record that is itself named .jsonl keeps that name.
            ending = LOG_ENDING if self._record.suffix != LOG_ENDING else f".log{LOG_ENDING}"
            self._log = LogFile(self._record.with_suffix(ending), drive)
        if self._log.take():
            self._logs.run(self._log.path, self._log.save)

    def _write_record(self, drive: Drive) -> None:
        tracker = drive.tracker
        if self._record and (tracker.ledger.treated or tracker.ledger.missed):
            arguments = (deepcopy(tracker.ledger), dict(drive.indexes), tracker.index, tracker.finished)
            self._records.write(self._record, partial(record_text, *arguments))
