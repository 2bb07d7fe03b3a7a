"""Packs meshes and points for the page's 3D view, as little-endian arrays in base64."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from kupol.arrays import Array
from kupol.export.building import Building
from kupol.export.drawing.edges import Edges
from kupol.export.report.phrases import dimensions, percent
from kupol.export.wording import printable, title
from kupol.geometry.distance import REACH_M, nearest_parts
from kupol.model.parts import Part

MOST_POINTS = 80_000
"""They take 1.4 MB of the page, and a phone still turns them smoothly."""


def mesh_data(vertices: Array, faces: Array) -> dict[str, Any]:
    wide = len(vertices) > 2**16
    return {
        "vertices": packed(vertices, "<f4"),
        "faces": packed(faces, "<u4" if wide else "<u2"),
        "wide": wide,
    }


def model_data(building: Building, name: str, with_lofts: bool = False) -> dict[str, Any]:
    """One whole building. Its lofts let the view show a part without its neighbours."""
    skin = building.skin
    mesh, edges = mesh_data(skin.vertices, skin.faces), Edges(skin, building.parts)
    return {
        "name": name,
        "parts": [_part_data(part, with_lofts) for part in building.parts],
        "owners": packed(skin.owners, "<u2"),
        "edges": packed(edges.ends[edges.drawn], "<u4"),
        **mesh,
    }


def points_data(building: Building, points: Array, normals: Array) -> dict[str, Any]:
    """Points with their part (0 for none) and their signed distance to the model in millimetres."""
    owners, distances = nearest_parts(building.parts, points)
    return packed_points(points, normals, owners, distances)


def packed_points(points: Array, normals: Array, owners: Array, distances: Array) -> dict[str, Any]:
    step = max(float(np.abs(points).max(initial=0)), 1.0) / 32_000
    return {
        "step": step,
        "reach": REACH_M,
        "positions": packed(np.round(points / step), "<i2"),
        "normals": packed(np.round(np.nan_to_num(normals) * 127), "i1"),
        "owners": packed(owners + 1, "<u2"),
        "distances": packed(np.round(np.clip(distances, -REACH_M, REACH_M) * 1000), "<i2"),
    }


def _part_data(part: Part, with_lofts: bool) -> dict[str, Any]:
    facts = [
        ("Form", f"{title(part.form)}, {percent(part.probability)} likely"),
        ("Otherwise", ", ".join(
            f"{title(other.form)}\u00a0{percent(other.probability)}" for other in part.alternatives
        )),
        ("Existed", f"{percent(part.presence)} likely" if part.presence < 0.995 else ""),
        ("Scanned", f"{part.scanned_share:.0%} of its outside"),
        ("Fit", "" if part.residual_m is None else f"{100 * part.residual_m:.1f} cm RMS"),
    ]  # fmt: skip
    return {
        "id": part.id,
        "name": title(part.id),
        "kind": title(part.kind),
        "status": part.status,
        "evidence": printable(part.evidence),
        "facts": [fact for fact in facts if fact[1]],
        "dimensions": dimensions(part),
        "lofts": [
            {"corners": len(loft.outline), "rings": packed(loft.rings(), "<f4")}
            for loft in part.lofts
            if with_lofts
        ],
    }


def packed(array: Array, kind: str) -> str:
    return base64.b64encode(array.astype(kind).tobytes()).decode()
