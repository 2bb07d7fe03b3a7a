"""The report of a church job."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kupol.arrays import at_most, turn
from kupol.export.building import Building
from kupol.export.geography import crs_name
from kupol.export.report import figures, scene
from kupol.export.report.page import page_bytes, png_url
from kupol.export.report.phrases import percent
from kupol.export.wording import STATUS_COLOURS, STATUS_MEANINGS, css, title
from kupol.model.church import Reconstruction
from kupol.model.cloud import Cloud
from kupol.model.parts import Part
from kupol.model.vocabulary import KINDS, WALLED_KINDS

_MOST_LOST_FACES = 60_000
"""A finer mesh of the lost fabric would add megabytes, and is left to its own file."""


def report_bytes(
    result: Reconstruction, buildings: Sequence[Building], cloud: Cloud, preview: bytes
) -> bytes:
    """`buildings` are the church, then its rivals. `preview` stands in for the 3D view on paper."""
    building, churches = buildings[0], (result.church, *result.rivals)
    chosen = at_most(len(cloud.points), scene.MOST_POINTS)
    points = cloud.points[chosen]
    letters = "ABCDEFGH"[: len(churches)]
    has_lost = 0 < len(result.lost_faces) <= _MOST_LOST_FACES
    view = {
        "axis": building.axis_deg,
        "statuses": {status: css(colour) for status, colour in STATUS_COLOURS.items()},
        "meanings": STATUS_MEANINGS,
        "models": [
            scene.model_data(own, f"{letter}: {percent(church.probability)}", own is building)
            | {"summary": church.summary}
            for letter, church, own in zip(letters, churches, buildings, strict=True)
        ],
        "points": scene.points_data(building, points, cloud.normals[chosen]),
        "lost": scene.mesh_data(result.lost_vertices, result.lost_faces) if has_lost else None,
        "steps": _steps(result),
    }
    parts = _in_reading_order(building.parts)
    return page_bytes(
        "church.html",
        name=building.name,
        view=view,
        preview=png_url(preview),
        warnings=result.warnings,
        result=result,
        parts=parts,
        churches=list(zip(letters, churches, strict=True)),
        cloud=cloud,
        crs=crs_name(result.crs),
        size=_size(building),
        drawings=figures.drawings(building, points),
        profiles=[figures.profile(part) for part in parts if _has_profile(part)],
        hashes=[figures.hash_urls(h) for h in (result.match.scan_hash, result.match.template_hash)],
    )


def _in_reading_order(parts: Sequence[Part]) -> list[Part]:
    """Each walled volume in the order of its kind, followed by what it carries, bottom to top."""
    by_id = {part.id: part for part in parts}

    def place(part: Part) -> tuple[int, str, float]:
        carrier = part
        for _ in parts:
            if carrier.kind in WALLED_KINDS or carrier.parent not in by_id:
                break
            carrier = by_id[carrier.parent]
        rank = KINDS.index(carrier.kind) if carrier.kind in KINDS else len(KINDS)
        return rank, carrier.id, -np.inf if part is carrier else part.top

    return sorted(parts, key=place)


def _has_profile(part: Part) -> bool:
    return part.kind == "dome" or (part.kind == "roof" and len(part.profile) > 0)


def _size(building: Building) -> list[float]:
    """Length, width, and height above the lowest ground."""
    own = turn(building.skin.vertices, -building.axis_deg)
    return [*np.ptp(own[:, :2], axis=0).tolist(), float(own[:, 2].max())]


def _steps(result: Reconstruction) -> list[dict[str, Any]]:
    """The parts that each step adds to the final model, and a sentence on it."""

    def names(ids: Sequence[str]) -> str:
        return ", ".join(title(one).lower() for one in ids)

    left = [part.id for part in result.church.parts]
    steps = []
    for step in result.steps:
        added = [one for one in left if one in step.recognized]
        left = [one for one in left if one not in added]
        text = f"Recognized: {names(step.recognized)}." if step.recognized else "Nothing new."
        text += f" Looked for, but not found: {names(step.dropped)}." if step.dropped else ""
        steps.append({"added": added, "text": text})
    if left:
        steps.append({"added": left, "text": f"Added to complete the church: {names(left)}."})
    return steps
