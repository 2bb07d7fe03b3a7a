"""Wavefront OBJ, z up and in the scan's own coordinates, so that it lies on the scan."""

from __future__ import annotations

from kupol.export.building import Building
from kupol.export.geography import crs_name
from kupol.export.wording import STATUS_COLOURS


def obj_files(building: Building) -> dict[str, bytes]:
    """The mesh, with an object for each part, and its materials, one for each status."""
    lines = [f"# Kupol. Metres, z up. Coordinates: {crs_name(building.crs)}.", "mtllib model.mtl"]
    start = 1
    for part, piece in building.pieces():
        # Some programs name things after objects, and others after groups.
        lines += [f"o {part.id}", f"g {part.id}", f"usemtl {part.status}"]
        placed = piece.vertices + building.origin.round(4)
        lines += [f"v {x:.4f} {y:.4f} {z:.4f}" for x, y, z in placed.tolist()]
        lines += [f"f {a} {b} {c}" for a, b, c in (piece.faces + start).tolist()]
        start += len(placed)
    materials = [
        f"newmtl {status}\nKd {r / 255:.3f} {g / 255:.3f} {b / 255:.3f}\nillum 1\n"
        for status, (r, g, b) in STATUS_COLOURS.items()
    ]
    return {
        "model.mtl": "\n".join(materials).encode(),
        "model.obj": "\n".join([*lines, ""]).encode(),
    }
