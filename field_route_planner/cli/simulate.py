"""`field-route simulate`: drive a plan with a simulated machine, without ROS."""

from pathlib import Path

import click
import shapely

from ..errors import InputError
from ..execution.drive import Drive
from ..execution.storage.record import record_text, volumes_by_depot
from ..formats.atomic import write_atomically
from ..formats.places import position
from ..formats.plan_file import load_plan
from ..formats.read.files import naming
from ..formats.read.text import one_line
from ..formats.record_file import LOG_ENDING, head_text, rows_text
from ..formats.summary_text import percent, volume, warn
from ..formats.write.record_isoxml import NO_DATUM
from ..formats.write.record_outputs import ISOXML_ENDINGS, check_record_output, save_record
from ..plan import Plan
from ..record import Record
from ..report.wording import duration
from ..settings.declaration import given
from ..settings.simulation import VehicleSettings
from ..simulation.arriving import pose_from_text
from ..simulation.closed_loop import Simulation
from ..simulation.faults import FaultKind
from ..simulation.lookout import SIGHT_METRES
from ..simulation.outcome import DriveOutcome
from .progress import progress_bar
from .setting_flags import flags_of
from .task_input import protect

OBSTACLE_METRES = 2.0
PASSES_ENDINGS = (".geojson", ".json")
FLAGS = (
    "steering_lag",
    "steering_time",
    "steering_delay",
    "slower_steering",
    "antenna_ahead",
    "antenna_left",
    "latency",
    "latency_jitter",
    "position_noise",
    "gauge_noise",
    "rate_error",
    "valve_delay",
    "valve_close_delay",
    "seed",
)


@click.command("simulate")
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path))
@flags_of(VehicleSettings, FLAGS)
@click.option(
    "--position",
    "topic",
    type=click.Choice(["odom", "fix"]),
    default="odom",
    help="Whether positions come with a heading, as on odom, or without, as on fix.  [default: odom]",
)
@click.option(
    "--start",
    metavar="PLACE",
    help="Put the machine here, and replan from there: the name of a gate, or LAT,LON,HEADING in degrees "
    "clockwise from north.  [default: the start of the plan]",
)
@click.option(
    "--start-level",
    type=float,
    metavar="VOLUME",
    help="What its tank then holds.  [default: as planned, but empty away from its first stop]",
)
@click.option("--close", metavar="DEPOT", multiple=True, help="Close this depot half-way through the job.")
@click.option(
    "--fault",
    type=click.Choice([str(kind) for kind in FaultKind]),
    multiple=True,
    help="Let this go wrong half-way through the job.",
)
@click.option(
    "--obstacle",
    metavar="LAT,LON",
    multiple=True,
    help=f"An obstacle {OBSTACLE_METRES:g} m across, not in the plan, and seen from {SIGHT_METRES:g} m.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="Write the as-applied record: its log (.jsonl), its passes (.geojson), or what `record` writes.",
)
def command(
    plan_file: Path,
    topic: str,
    start: str | None,
    start_level: float | None,
    close: tuple[str, ...],
    fault: tuple[str, ...],
    obstacle: tuple[str, ...],
    output: Path | None,
    **flags: object,
) -> None:
    """Drive a plan with a simulated machine, and say how closely it kept to it.

    Exits 1 if the job does not finish or the vehicle leaves the field.
    """
    from ..audit import audit

    settings = VehicleSettings(**given(VehicleSettings, flags))
    plan = load_plan(plan_file)
    if output:
        protect([plan_file], [output])
        _check(output, plan)
    if faults := audit(plan):
        raise InputError(f"{plan_file} is not safe to drive ({faults[0]}): plan the field again")
    obstacles = [shapely.Point(position(text, plan.job)).buffer(OBSTACLE_METRES / 2, 4) for text in obstacle]
    with naming("--start"):
        pose = None if start is None else pose_from_text(start, plan)
    simulation = Simulation(plan, settings, compass=topic == "odom", start=pose, level=start_level)
    with progress_bar("Driving") as progress:
        outcome = simulation.run(dict.fromkeys(close, 0.5), progress, map(FaultKind, fault), obstacles)
    tracker = simulation.drive.tracker
    rows = _rows(outcome, tracker.fraction)
    if simulation.operator and simulation.operator.hand_metres:
        rows.append(("By hand", f"{simulation.operator.hand_metres:.1f} m, to show the heading"))
    if plan.job.zones:
        rows.append(("Rates", f"{percent(outcome.on_rate)} of the treated area got its prescribed rate"))
    if plan.job.spared:
        rows.append(("On no_work", f"{outcome.on_no_work:.1f} m2"))
    if plan.machine.rate:
        for number, (name, amount) in enumerate(sorted(volumes_by_depot(tracker.ledger).items())):
            source = one_line(name) or "the first load"
            rows.append(("" if number else "Applied", f"{volume(amount)} from {source}"))
    click.echo("\n".join(f"{label:<18}{value}" for label, value in rows))
    if output:
        _write(simulation.drive, simulation.plan, output)
    if outcome.problem or outcome.clearance < 0:
        raise SystemExit(1)


def _check(output: Path, plan: Plan) -> None:
    """Before the drive, which may take minutes."""
    ending = output.suffix.lower()
    if ending not in (*PASSES_ENDINGS, LOG_ENDING):
        check_record_output(output, f"{LOG_ENDING} (the log), .geojson (the passes), ")
    elif not output.absolute().parent.is_dir():
        raise InputError(f"cannot write {output}: give a file in a folder that exists")
    if ending in ISOXML_ENDINGS and plan.job.datum is None:
        raise InputError(f"cannot write {output}: {NO_DATUM}")


def _write(drive: Drive, plan: Plan, output: Path) -> None:
    tracker, ending = drive.tracker, output.suffix.lower()
    tracker.trail.close()
    if ending in PASSES_ENDINGS:
        write_atomically(output, record_text(tracker.ledger, drive.indexes, tracker.index, tracker.finished))
    elif ending == LOG_ENDING:
        write_atomically(output, head_text(plan, tracker.trail.id) + rows_text(tracker.trail.rows))
    else:
        warn(save_record(Record(plan, tracker.trail.rows), output))


def _rows(outcome: DriveOutcome, fraction: float) -> list[tuple[str, str]]:
    result = (
        f"stopped at {percent(fraction)}: {one_line(outcome.problem, 1000)}"
        if outcome.problem
        else "finished"
    )
    room = outcome.clearance
    crossed = f"crossed by {-room:.2f} m: plan the field with a larger --margin"
    rows = [
        ("Result", result),
        ("Time", duration(outcome.seconds)),
        (
            "Cross-track",
            f"{outcome.track_rms:.3f} m RMS on tracks, at most {outcome.worst_error:.2f} m anywhere",
        ),
        ("Boundary", f"the vehicle kept {room:.2f} m inside" if room >= 0 else crossed),
        ("Coverage", percent(outcome.coverage)),
        ("Worked dry", f"{outcome.dry_metres:.1f} m"),
        ("Replans", str(len(outcome.replans))),
    ]
    rows += [("", one_line(reason)) for reason, _ in outcome.replans]
    if found := outcome.steering:
        rows.append(("Steering", found.warning or f"measured as {found.parameters}"))
    rows.append(("Holds, warnings", str(len(outcome.troubles))))
    return rows + [("", one_line(trouble)) for trouble in outcome.troubles]
