"""Metres of route for each hectare covered, beside Fields2Cover with its OR-Tools route planner.

python benchmarks/route_length.py FOLDER [--every N] [--save FILE | --reuse FILE] [--pictures FOLDER]

Both get the tanker with no tank, and a headland of two widths that is kept for turning. The mainland is the
field less that headland. One piece of code measures the plans of both.
"""

import argparse
import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import median

from peer_fields2cover import AS_IN_ITS_TUTORIAL, has_route_planner, routed_plans

from field_route_planner import (
    FieldRouteError,
    HeadlandOrder,
    Job,
    Kind,
    Options,
    Plan,
    load_job,
    load_machine,
    plan_route,
    save_plan,
)
from field_route_planner.audit import audit
from field_route_planner.geometry.ground import field_shape, merged
from field_route_planner.geometry.treated import treated_ground

TANKER = replace(load_machine(Path(__file__).parents[1] / "config/tanker.yaml"), capacity=None, rate=None)
HEADLANDS = 2
HEADLAND_METRES = HEADLANDS * TANKER.width
HECTARE = 10_000


@dataclass(frozen=True)
class Figures:
    """Of one plan, in metres and hectares. Ground that is covered twice counts once."""

    settings: str
    work: float
    idle: float
    mainland: float
    covered_in_mainland: float
    covered_in_field: float
    safe: bool

    @property
    def route(self) -> float:
        return self.work + self.idle

    @property
    def per_mainland_hectare(self) -> float:
        return self.route / self.covered_in_mainland if self.covered_in_mainland else math.inf

    @property
    def per_field_hectare(self) -> float:
        return self.route / self.covered_in_field

    @property
    def mainland_share(self) -> float:
        return self.covered_in_mainland / self.mainland


def measured(settings: str, plan: Plan) -> Figures:
    field = field_shape(plan.job)
    mainland, covered = field.buffer(-HEADLAND_METRES), merged(treated_ground(plan)[0])
    return Figures(
        settings,
        work=sum(step.length for step in plan.steps if step.kind == Kind.WORK),
        idle=sum(step.length for step in plan.steps if step.kind == Kind.TRAVEL),
        mainland=mainland.area / HECTARE,
        covered_in_mainland=covered.intersection(mainland).area / HECTARE,
        covered_in_field=covered.intersection(field).area / HECTARE,
        safe=not audit(plan),
    )


def shortest(routes: list[Figures]) -> Figures:
    return min(routes, key=lambda each: each.per_mainland_hectare)


CHOICES: dict[str, Callable[[list[Figures]], Figures]] = {
    "its shortest, safe or not": shortest,
    "its shortest safe one, if any": lambda routes: shortest([r for r in routes if r.safe] or routes),
    "as in its tutorial": lambda routes: shortest(
        [r for r in routes if r.settings == AS_IN_ITS_TUTORIAL] or routes
    ),
}
"""Which of the peer's routes on a field counts. The first is the hardest to beat."""


def our_figures(job: Job, picture: Path | None) -> Figures | None:
    try:
        plan = plan_route(job, TANKER, Options(headlands=HEADLANDS, headland_order=HeadlandOrder.UNWORKED))
    except FieldRouteError:
        return None
    if picture:
        save_plan(plan, picture)
    return measured("ours", plan)


def peer_figures(job: Job, picture: Path | None) -> list[Figures]:
    plans = dict(routed_plans(job, TANKER, HEADLAND_METRES))
    routes = [measured(settings, plan) for settings, plan in plans.items()]
    if picture and routes:
        save_plan(plans[shortest(routes).settings], picture)
    return routes


def print_field(name: str, ours: Figures | None, peer: Figures) -> None:
    if ours is None:
        print(f"| {name} | we refuse it |" + " |" * 7, flush=True)
        return
    print(
        f"| {name} | {ours.per_mainland_hectare / peer.per_mainland_hectare:.3f} "
        f"| {ours.per_field_hectare / peer.per_field_hectare:.3f} "
        f"| {ours.per_mainland_hectare:.0f} / {peer.per_mainland_hectare:.0f} "
        f"| {ours.per_field_hectare:.0f} / {peer.per_field_hectare:.0f} "
        f"| {ours.work:,.0f} / {peer.work:,.0f} | {ours.idle:,.0f} / {peer.idle:,.0f} "
        f"| {ours.mainland_share:.3f} / {peer.mainland_share:.3f} "
        f"| {'yes' if ours.safe else 'no'} / {'yes' if peer.safe else 'no'} |",
        flush=True,
    )


def print_medians(ours: list[Figures | None], peers: list[list[Figures]]) -> None:
    print(
        "\nMedians of ours over the peer's. A field that we refuse counts as lost.\n\n"
        "| The peer's route | Route per hectare of mainland covered | Route per hectare of field covered "
        "| Work | Idle |\n" + "|---" * 5 + "|"
    )
    chosen = {name: list(map(choose, peers)) for name, choose in CHOICES.items()}
    for name, theirs in chosen.items():
        medians = (
            median(ratio(our, their, figure) for our, their in zip(ours, theirs, strict=True))
            for figure in ("per_mainland_hectare", "per_field_hectare", "work", "idle")
        )
        print(f"| {name} | " + " | ".join(f"{value:.3f}" for value in medians) + " |")
    print(
        "\n| Planner | Work | Idle | Median share of the mainland covered | Covered in the mainland "
        "| Covered in the headland | Pass the audit |\n" + "|---" * 7 + "|"
    )
    rows = {"field_route_planner": [each for each in ours if each]}
    for name, row in (rows | {f"Fields2Cover, {name}": theirs for name, theirs in chosen.items()}).items():
        if row:
            inside = sum(each.covered_in_mainland for each in row)
            print(
                f"| {name} | {sum(each.work for each in row) / 1000:.1f} km "
                f"| {sum(each.idle for each in row) / 1000:.1f} km "
                f"| {median(each.mainland_share for each in row):.3f} | {inside:.1f} ha "
                f"| {sum(each.covered_in_field for each in row) - inside:.1f} ha "
                f"| {sum(each.safe for each in row)} of {len(ours)} |"
            )


def ratio(ours: Figures | None, peer: Figures, figure: str) -> float:
    if ours is None:
        return math.inf
    our, their = float(getattr(ours, figure)), float(getattr(peer, figure))
    if not their:  # a single swath needs no idle driving
        return math.inf if our else 1.0
    return our / their


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="one field to a file")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file by name")
    stored = parser.add_mutually_exclusive_group()
    stored.add_argument("--save", type=Path, metavar="FILE", help="write the peer's figures as JSON")
    stored.add_argument("--reuse", type=Path, metavar="FILE", help="read them, and run only our planner")
    parser.add_argument("--pictures", type=Path, help="draw our route and the peer's shortest")
    arguments = parser.parse_args()
    files = sorted(arguments.folder.iterdir())[:: arguments.every]
    peers: dict[str, list[Figures]] = {}
    if arguments.reuse:
        for name, routes in json.loads(arguments.reuse.read_text()).items():
            peers[name] = [Figures(**route) for route in routes]
        if missing := [file.name for file in files if file.name not in peers]:
            parser.error(f"{arguments.reuse} has no figures for {missing[0]}: run with --save on this folder")
    elif not has_route_planner():
        parser.error("this needs the Python module of Fields2Cover 2.1 with OR-Tools: put it on PYTHONPATH")
    if pictures := arguments.pictures:
        pictures.mkdir(parents=True, exist_ok=True)

    print(
        "Ours, then the peer's shortest route, safe or not.\n\n"
        "| Field | Ratio, mainland | Ratio, field | m/ha of mainland | m/ha of field | Work, m | Idle, m "
        "| Share of the mainland covered | Passes the audit |\n" + "|---" * 9 + "|"
    )
    ours: dict[str, Figures | None] = {}
    for file in files:
        job = load_job(file)
        if not arguments.reuse:
            peers[file.name] = peer_figures(job, pictures and pictures / f"{file.stem}_peer.png")
        if arguments.save:
            arguments.save.write_text(json.dumps(peers, default=asdict, indent=1))
        if not peers[file.name]:
            print(f"| {file.stem} | left out: the peer lays no swath |" + " |" * 7)
            continue
        ours[file.name] = our_figures(job, pictures and pictures / f"{file.stem}_ours.png")
        print_field(file.stem, ours[file.name], shortest(peers[file.name]))
    if ours:
        print_medians(list(ours.values()), [peers[name] for name in ours])


if __name__ == "__main__":
    main()
