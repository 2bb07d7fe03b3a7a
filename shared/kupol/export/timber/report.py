"""The report and the preview of a timber job."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array, at_most
from kupol.export.building import Building
from kupol.export.geography import crs_name
from kupol.export.preview import preview_bytes
from kupol.export.records import Record
from kupol.export.report import scene
from kupol.export.report.page import page_bytes, png_url
from kupol.export.wording import STATUS_COLOURS, css
from kupol.geometry.planes import fit_planes
from kupol.model.frames import Roof

MEANINGS = {"observed": "fitted to the scan", "inferred": "may be hidden"}
_CAPTIONS = ("The points on timbers", "The model", "From behind", "Side", "End", "From above")
_SHOWN_M = 0.04
"""Points further from every timber are left out, since the boards would hide the frame."""


def report_files(roof: Roof, building: Building, record: Record, xyz: Array) -> dict[str, bytes]:
    points, owners, distances = _on_timbers(roof, xyz[at_most(len(xyz), 4 * scene.MOST_POINTS)])
    index = cKDTree(points).query(points, range(1, min(10, len(points)) + 1))[1]
    normals = fit_planes(np.ascontiguousarray(points.T), index)[0]
    heading = f"Roof frame, {len(roof.beams)} timbers"
    preview = preview_bytes(building, points, normals, heading, MEANINGS, _CAPTIONS)
    model = scene.model_data(building, building.name)
    for part in model["parts"]:  # No probability is known for a timber's form.
        part["facts"] = [fact for fact in part["facts"] if fact[0] != "Form"]
    view = {
        "axis": building.axis_deg,
        "statuses": {status: css(STATUS_COLOURS[status]) for status in MEANINGS},
        "meanings": MEANINGS,
        "models": [model],
        "points": scene.packed_points(points, normals, owners, distances),
        "lost": None,
        "steps": [],
    }
    page = page_bytes(
        "timber.html",
        name=building.name,
        view=view,
        preview=png_url(preview),
        warnings=record["warnings"],
        result=record,
        crs=crs_name(roof.crs),
    )
    return {"report.html": page, "preview.png": preview}


def _on_timbers(roof: Roof, points: Array) -> tuple[Array, Array, Array]:
    """The points at the timbers, with the index of the nearest and the signed distance to it."""
    tree = cKDTree(points, balanced_tree=False)
    owners, distances = np.full(len(points), -1), np.full(len(points), _SHOWN_M)
    for index, beam in enumerate(roof.beams):
        stops = beam.at(np.arange(0.15, beam.length, 0.3))
        found = tree.query_ball_point(stops, float(np.hypot(*beam.half)) + 0.12)
        near = np.unique(np.concatenate(found)).astype(int)
        gaps = beam.outside(beam.own(points[near]))
        nearer = np.abs(gaps) < np.abs(distances[near])
        owners[near[nearer]], distances[near[nearer]] = index, gaps[nearer]
    chosen = np.flatnonzero(owners >= 0)
    chosen = chosen[at_most(len(chosen), scene.MOST_POINTS)]
    return points[chosen].astype(float), owners[chosen], distances[chosen]
