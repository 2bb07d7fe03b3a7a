"""Packs meshes and points for the page's 3D view, as little-endian arrays in base64."""

from __future__ import annotations

import base64
import math
from typing import Any

import numpy as np

from kupol.arrays import Array
from kupol.export.building import Building, part_name
from kupol.export.drawing.edges import Edges
from kupol.export.report.phrases import dimensions, percent
from kupol.export.wording import printable, title
from kupol.geometry.distance import REACH_M
from kupol.model.parts import Part
from kupol.model.solid import Skin

MOST_POINTS = 80_000
"""They take 1.4 MB of the page, and a phone still turns them smoothly."""


def mesh_data(skin: Skin) -> dict[str, Any]:
    wide = len(skin.vertices) > 2**16
    return {
        "vertices": packed(skin.vertices, "<f4"),
        "faces": packed(skin.faces, "<u4" if wide else "<u2"),
        "wide": wide,
        "owners": packed(skin.owners, "<u2"),
    }


def model_data(building: Building, with_lofts: bool) -> dict[str, Any]:
    """One whole building. Its lofts let the view show a part without its neighbours."""
    skin = building.skin
    edges = Edges(skin, building.parts)
    return {
        "parts": [_part_data(part, with_lofts) for part in building.parts],
        "edges": packed(edges.ends[edges.drawn], "<u4"),
        **mesh_data(skin),
    }


def points_data(points: Array, normals: Array, owners: Array, distances: Array) -> dict[str, Any]:
    """Points with their part (-1 for none) and their signed distance to the model in metres."""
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
    odds = "" if math.isnan(part.probability) else f", {percent(part.probability)} likely"
    facts = [
        ("Form", title(part.form) + odds),
        ("Otherwise", ", ".join(
            f"{title(other.form)}\u00a0{percent(other.probability)}" for other in part.alternatives
        )),
        ("Existed as such", f"{percent(part.presence)} likely" if part.presence < 0.995 else ""),
        ("Inside", {"light": "Open to the room", "blind": "Blind"}.get(part.lighting, "")),
        ("Scanned", f"{part.scanned_share:.0%} of its outside"),
        ("Fit", "" if part.residual_m is None else f"{100 * part.residual_m:.1f} cm RMS"),
    ]  # fmt: skip
    return {
        "id": part.id,
        "name": part_name(part),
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
