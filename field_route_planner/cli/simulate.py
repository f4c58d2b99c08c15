"""`field-route simulate`: drive a plan with a simulated machine, without ROS."""

from pathlib import Path

import click

from ..errors import InputError
from ..execution.storage.record import record_text, volumes_by_depot
from ..formats.atomic import write_atomically
from ..formats.plan_file import load_plan
from ..formats.read.text import one_line
from ..formats.summary_text import percent, volume
from ..report.wording import duration
from ..settings.declaration import given
from ..settings.simulation import VehicleSettings
from ..simulation.closed_loop import Simulation
from ..simulation.faults import FaultKind
from ..simulation.outcome import DriveOutcome
from .progress import progress_bar
from .setting_flags import flags_of
from .task_input import protect

FLAGS = ("steering_lag", "steering_time", "position_noise", "gauge_noise", "rate_error", "seed")


@click.command("simulate")
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path))
@flags_of(VehicleSettings, FLAGS)
@click.option("--close", metavar="DEPOT", multiple=True, help="Close this depot half-way through the job.")
@click.option(
    "--fault",
    type=click.Choice([str(kind) for kind in FaultKind]),
    multiple=True,
    help="Let this go wrong half-way through the job.",
)
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), help="Write the as-applied record (GeoJSON)."
)
def command(
    plan_file: Path, close: tuple[str, ...], fault: tuple[str, ...], output: Path | None, **flags: object
) -> None:
    """Drive a plan with a simulated machine, and say how closely it kept to it.

    Exits 1 if the job does not finish or the vehicle leaves the field.
    """
    from ..audit import audit

    settings = VehicleSettings(**given(VehicleSettings, flags))
    plan = load_plan(plan_file)
    if output:
        protect([plan_file], [output])
        if output.suffix.lower() not in (".geojson", ".json") or not output.absolute().parent.is_dir():
            raise InputError(f"cannot write {output}: give a .geojson file in a folder that exists")
    if faults := audit(plan):
        raise InputError(f"{plan_file} is not safe to drive ({faults[0]}): plan the field again")
    simulation = Simulation(plan, settings)
    with progress_bar("Driving") as progress:
        outcome = simulation.run(dict.fromkeys(close, 0.5), progress, map(FaultKind, fault))
    drive = simulation.drive
    tracker = drive.tracker
    if output:
        write_atomically(output, record_text(tracker.ledger, drive.indexes, tracker.index, tracker.finished))
    rows = _rows(outcome, tracker.fraction)
    if plan.machine.rate:
        for number, (name, amount) in enumerate(sorted(volumes_by_depot(tracker.ledger).items())):
            source = one_line(name) or "the first load"
            rows.append(("" if number else "Applied", f"{volume(amount)} from {source}"))
    click.echo("\n".join(f"{label:<18}{value}" for label, value in rows))
    if outcome.problem or outcome.clearance < 0:
        raise SystemExit(1)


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
    rows.append(("Holds, warnings", str(len(outcome.troubles))))
    return rows + [("", one_line(trouble)) for trouble in outcome.troubles]
