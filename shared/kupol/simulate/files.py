"""Writes a simulated scan, and its truth."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from kupol.arrays import Array, turn
from kupol.errors import InputError
from kupol.export.stl import stl_bytes
from kupol.model.solid import Skin
from kupol.saving import replacing
from kupol.simulate.scanner import Simulation

TRUTH_VERSION = 1
SUFFIXES = (".laz", ".las", ".ply", ".xyz")


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a scan's name must end in {', '.join(SUFFIXES)}")


def write_points(simulation: Simulation, path: Path) -> None:
    write_xyz(simulation.scan(), simulation.origin, path)


def write_xyz(
    points: Array,
    origin: Array,
    path: Path,
    crs: str | None = None,
    intensities: Array | None = None,
) -> None:
    """Write (N, 3) points, which lie about `origin`, in the format that the suffix names.

    Only LAS and LAZ hold the CRS and the intensities.
    """
    check_suffix(path)
    suffix = path.suffix.lower()
    with replacing(path) as file:
        if suffix == ".xyz":
            np.savetxt(file, points, fmt="%.3f")
        elif suffix == ".ply":
            lines = ["ply", "format binary_little_endian 1.0", f"element vertex {len(points)}"]
            lines += [*(f"property double {axis}" for axis in "xyz"), "end_header\n"]
            file.write("\n".join(lines).encode() + points.astype("<f8").tobytes())
        else:
            import laspy

            from kupol.export.labelled import las_header

            las = laspy.LasData(las_header(origin, crs))
            las.xyz = points
            if intensities is not None:
                las.intensity = intensities
            las.write(file, do_compress=suffix == ".laz")


def truth_of(simulation: Simulation) -> dict[str, Any]:
    """The truth, with the field names and the local coordinates of `result.json`."""
    parts = []
    for part in simulation.church.parts:
        box = part.box
        parts.append(
            {
                "id": part.id,
                "kind": part.kind,
                "form": part.form,
                "parent": part.parent,
                "standing_share": round(simulation.standing[part.id], 3),
                "parameters": {name: round(part.value(name), 4) for name in part.measures},
                "box": {
                    "center": turn(box.center, simulation.altar_deg).round(4).tolist(),
                    "size": box.size.round(4).tolist(),
                    "yaw_deg": round((box.yaw_deg + simulation.altar_deg) % 360, 4),
                },
            }
        )
    return {
        "truth_version": TRUTH_VERSION,
        "recipe": asdict(simulation.recipe),
        "origin": simulation.origin.tolist(),
        "construction": simulation.church.construction or None,
        "region": simulation.context.get("region"),
        "epoch": simulation.context.get("epoch"),
        "altar_azimuth_deg": round((90 - simulation.altar_deg) % 360, 4),
        "damage_kind": simulation.damage_kind or None,
        "destroyed_share": round(simulation.destroyed, 3),
        "parts": parts,
    }


def write_truth(simulation: Simulation, scan: Path) -> tuple[Path, Path]:
    """Write NAME.truth.json and the whole church as NAME.truth.stl, beside the scan."""
    record, model = scan.with_suffix(".truth.json"), scan.with_suffix(".truth.stl")
    with replacing(record) as file:
        file.write(json.dumps(truth_of(simulation), indent=1).encode() + b"\n")
    vertices, faces = simulation.mesh
    skin = Skin(turn(vertices, simulation.altar_deg), faces, np.zeros(len(faces), int))
    with replacing(model) as file:
        file.write(stl_bytes(skin))
    return record, model
