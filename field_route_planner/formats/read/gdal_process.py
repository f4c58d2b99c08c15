"""The program that `gdal.py` starts: prints the layers of a file as JSON. It imports nothing of the
package."""

import json
import math
import sys
import warnings


def main(path: str, most_features: int) -> None:
    import pyogrio
    import pyogrio.raw

    layers = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name, _ in pyogrio.list_layers(path):
            about, _, shapes, columns = pyogrio.raw.read(
                path, layer=name, force_2d=True, datetime_as_string=True
            )
            count = len(shapes) if shapes is not None else len(columns[0]) if len(columns) else 0
            stated = pyogrio.read_info(path, layer=name)["features"]
            if stated > count:
                sys.exit(f"layer {name} has {count} of its {stated} features")
            kept = range(min(count, most_features + 1))
            cells = [column.tolist() for column in columns]
            layers.append(
                {
                    "name": name,
                    "crs": about["crs"],
                    "columns": about["fields"].tolist(),
                    "rows": [[_plain(column[row]) for column in cells] for row in kept],
                    "shapes": None if shapes is None else [shapes[row] and shapes[row].hex() for row in kept],
                }
            )
    # GDAL only warns of a feature that it cannot read, and that one may be a pond.
    for warning in caught:
        if any(
            word in str(warning.message).lower()
            for word in ("skip", "ignor", "fail", "corrupt", "unexpected")
        ):
            sys.exit(str(warning.message))
    json.dump(layers, sys.stdout)


def _plain(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return None
    return value if isinstance(value, str | int | float) else None


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
