"""The program that `gdal.py` starts: writes out the layers of a file. It imports nothing of the package."""

import math
import pickle
import re
import sys
import warnings
from typing import BinaryIO

_ROWS_IN_A_BATCH = 2000
_HIDDEN_TABLES = r"(?i)GDB_|fras_|VAT_|[NT]_\d"  # of the system, of rasters, and of networks and topologies
_SIGNS_OF_LOSS = ("skip", "ignor", "fail", "corrupt", "unexpected")


def main(path: str, result: BinaryIO) -> None:
    import pyogrio
    import pyogrio.raw

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        layers = [str(name) for name, _ in pyogrio.list_layers(path)]
        if path.endswith(".gdb"):  # GDAL passes over a table whose file is missing
            about, _, _, columns = pyogrio.raw.read(path, layer="GDB_SystemCatalog", LIST_ALL_TABLES="YES")
            tables = columns[about["fields"].tolist().index("Name")]
            if lost := [t for t in tables if t not in layers and not re.match(_HIDDEN_TABLES, t)]:
                sys.exit(f"the table {lost[0]} is missing")
        for name in layers:
            try:
                about, _, shapes, columns = pyogrio.raw.read(path, layer=name, force_2d=True)
            except UnicodeDecodeError:  # the file states no encoding, or a wrong one
                about, _, shapes, columns = pyogrio.raw.read(
                    path, layer=name, force_2d=True, encoding="cp1252"
                )
            count = len(shapes) if shapes is not None else len(columns[0]) if len(columns) else 0
            if (stated := pyogrio.read_info(path, layer=name)["features"]) > count:
                sys.exit(f"layer {name} has {count} of its {stated} features")
            for first in range(0, count, _ROWS_IN_A_BATCH):
                rows = slice(first, min(first + _ROWS_IN_A_BATCH, count))
                cells = [[_plain(value) for value in column[rows].tolist()] for column in columns]
                batch = {
                    "layer": name,
                    "is_alone": len(layers) == 1,
                    "crs": about["crs"],
                    "columns": about["fields"].tolist(),
                    "rows": list(zip(*cells, strict=True)) or [()] * (rows.stop - first),
                    "shapes": None if shapes is None else shapes[rows].tolist(),
                }
                pickle.dump(batch, result)
    # GDAL only warns of a feature that it cannot read, and that one may be a pond.
    for warning in caught:
        if warning.category is RuntimeWarning and any(
            s in str(warning.message).lower() for s in _SIGNS_OF_LOSS
        ):
            sys.exit(str(warning.message))


def _plain(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return None
    return value if isinstance(value, str | int | float) else None


if __name__ == "__main__":
    with open(sys.argv[2], "wb") as output:
        main(sys.argv[1], output)
