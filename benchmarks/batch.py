"""Times `field-route batch` on a file of many fields, beside one `field-route plan` after another.

python benchmarks/batch.py FILE
"""

import argparse
import csv
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

FIELD_ROUTE = (sys.executable, "-c", "from field_route_planner.cli.main import main; main()")
FLAGS = ("--machine", str(Path(__file__).parents[1] / "config/tanker.yaml"), "--depot", "auto")
SAMPLE = 5  # the plain loop plans every fifth field


def timed(*commands: tuple[str, ...]) -> tuple[float, float]:
    """Wall and processor seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    for command in commands:
        done = subprocess.run([*FIELD_ROUTE, *command, *FLAGS], capture_output=True, text=True)
        if done.returncode and "too small" not in done.stderr:
            sys.exit(done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    file = parser.parse_args().file
    with tempfile.TemporaryDirectory() as folder:
        first, second = (timed(("batch", file, "-o", folder)) for _ in range(2))
        with open(Path(folder, "summary.csv"), encoding="utf-8-sig") as summary:
            rows = list(csv.DictReader(summary))
        sample = rows[::SAMPLE]
        output = str(Path(folder, "one.geojson"))
        loop = timed(*(("plan", file, "--field", f"#{row['number']}", "-o", output) for row in sample))
    print("| Run | Fields | Wall time | Processor time |\n|---|---|---|---|")
    for name, count, (wall, processor) in (
        ("`batch`", len(rows), first),
        ("`batch` again, with nothing to do", len(rows), second),
        (f"`plan` in a loop, on every {SAMPLE}th field", len(sample), loop),
    ):
        print(f"| {name} | {count} | {wall:.1f} s | {processor:.1f} s |")
    results = Counter(row["result"] for row in rows)
    print("\n" + ", ".join(f"{count} {result}" for result, count in results.items()))


if __name__ == "__main__":
    main()
