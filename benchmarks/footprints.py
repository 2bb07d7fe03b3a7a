"""Compares the plans of a buildings job with surveyed footprints: footprints.py DIR GEOJSON."""

import json
import sys
from pathlib import Path

import numpy as np
import shapely


def plans(folder: Path) -> shapely.Geometry:
    result = json.loads((folder / "result.json").read_text())
    triangles = [
        (np.array(one["mesh"]["vertices"]) + result["origin"])[one["mesh"]["faces"]]
        for one in result["parts"]
    ]
    floors = np.vstack([own[own[:, :, 2].max(1) < own[:, :, 2].min() + 0.01] for own in triangles])
    return shapely.union_all(shapely.make_valid(shapely.polygons(floors[:, :, :2])), grid_size=0.01)


def main() -> None:
    found = plans(Path(sys.argv[1]))
    truth = shapely.union_all(
        shapely.get_parts(shapely.from_geojson(Path(sys.argv[2]).read_text()))
    )
    inner = found.intersection(truth.convex_hull)
    print(f"found: {found.intersection(truth).area / truth.area:.1%} of the footprints' area")
    print(f"outside them: {found.difference(truth).area / found.area:.1%} of all that was found,")
    print(f"and {inner.difference(truth).area / inner.area:.1%} of what lies in their convex hull")


if __name__ == "__main__":
    main()
