"""The as-applied record of passes: which of the plan's lines were treated, and from which depot."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...formats.plan_file import LOCAL_CRS
from ...formats.record_passes import FORMAT_VERSION
from ..plan_index import PlanIndex
from ..tracking.ledger import Entry, Ledger


def volumes_by_depot(ledger: Ledger) -> dict[str, float]:
    """The empty name stands for what the tank held at the start, away from any depot."""
    volumes: dict[str, float] = defaultdict(float)
    for entry in ledger.treated:
        volumes[entry.depot] += entry.volume
    return dict(volumes)


def record_text(ledger: Ledger, indexes: Mapping[str, PlanIndex], current: PlanIndex, finished: bool) -> str:
    """GeoJSON with a line for each pass that was treated or missed, in the plan file's coordinates. The line
    is that of the implement's middle."""
    job, width = current.plan.job, current.plan.machine.width
    head = {
        "type": "FeatureCollection",
        "as_applied_version": FORMAT_VERSION,
        **({} if job.datum else {"crs": LOCAL_CRS}),
        "field": job.name,
        "finished": finished,
        "area_done": round(ledger.treated_metres * width, 1),
        "area_missed": round((ledger.missed_metres + ledger.withheld_metres) * width, 1),
        "depots": [
            {"name": name or None, "volume": round(volume, 6)}
            for name, volume in volumes_by_depot(ledger).items()
        ],
    }
    features = [*_features("applied", ledger.treated, indexes), *_features("missed", ledger.missed, indexes)]
    return json.dumps(head)[:-1] + ', "features": [\n' + ",\n".join(map(json.dumps, features)) + "\n]}\n"


def _features(kind: str, entries: Iterable[Entry], indexes: Mapping[str, PlanIndex]) -> Iterator[Any]:
    for entry in entries:
        index = indexes[entry.plan_id]
        datum, width = index.plan.job.datum, index.plan.machine.width
        use = entry.volume / max(index.dosed(entry.start, entry.end), 1e-12)
        for line, low, high in index.worked_lines(entry.start, entry.end):
            volume = use * index.dosed(low, high)
            points = datum.to_lonlat(line).round(9) if datum else line.round(4)
            yield {
                "type": "Feature",
                "properties": {
                    "kind": kind,
                    "width": width,
                    "depot": entry.depot or None,
                    "volume": round(volume, 6),
                    "rate": round(volume * 10_000 / (index.worked(low, high) * width), 6),
                },
                "geometry": {"type": "LineString", "coordinates": points.tolist()},
            }
