"""Where a volume's plan meets those of the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from kupol.arrays import Array
from kupol.geometry import outline
from kupol.geometry.roofing import bearing_lofts
from kupol.model.cells import Cell, Request
from kupol.model.vocabulary import WALLED_KINDS
from kupol_mainspace.families import START_M
from kupol_mainspace.relief import DEEPEST_M

JOINT_M = 0.05
"""How far a volume reaches into the one that it adjoins."""


def against_neighbours(request: Request, points: Array, normals: Array) -> Cell:
    """The cell drawn out to each volume that it nearly meets, unless a wall faces the gap."""
    cell, corners = request.cell, request.cell.outline
    if cell.kind == "main_space":
        return cell
    for other in (
        shapely.Polygon(plan) for plan, top in other_volumes(request) if top > cell.box.top - 1
    ):
        own = shapely.Polygon(corners)
        if not 1e-3 < own.distance(other) < DEEPEST_M:
            continue
        near, far = shapely.get_coordinates(shapely.shortest_line(own, other))
        way = (far - near) / np.hypot(*(far - near))
        faced = (normals[:, :2] @ way > 0.9) & (np.abs((points[:, :2] - near) @ way) < START_M)
        drawn = corners + far - near + START_M * way
        if (
            faced.sum() <= len(faced) / 50
            and shapely.Polygon(drawn).intersection(other).area > START_M
        ):
            corners = outline.hull(np.vstack([corners, drawn]), JOINT_M)
    return replace(cell, outline=corners)


def other_volumes(request: Request) -> list[tuple[Array, float]]:
    """The plans and the heights of the other volumes."""
    cells = [(other.outline, other.box.top) for other in request.others if _walled(other)]
    return cells + [
        (p.lofts[0].plan(), p.top) for p in request.neighbours if p.kind in WALLED_KINDS
    ]


def shown_bounds(plan: Sequence[Array], request: Request) -> Array:
    """The bounds of what stands clear of the volume that it adjoins."""
    corners = np.vstack(plan)
    bounds = np.array([corners.min(0), corners.max(0)])
    if (cover := _host(request)) is None:
        return bounds
    clear = shapely.Polygon(plan[0]).difference(cover)
    clear = clear.buffer(-0.15, join_style="mitre").buffer(0.15, join_style="mitre")
    return np.reshape(clear.bounds, (2, 2)) if clear.area > 0.3 else bounds


def projection(corners: Array, request: Request) -> Array:
    """The most that a plan projects along x and y, measured through its middle from its host."""
    host, center = _host(request), outline.middle(corners)
    if host is None or host.contains(shapely.Point(center)):
        return np.full(2, np.inf)
    ends = center + np.eye(2)[:, None] * outline.extent(corners) * np.array([[-0.5], [0.5]])
    lines = shapely.linestrings(ends)
    return np.where(
        shapely.intersects(lines, host), shapely.length(shapely.difference(lines, host)), np.inf
    )


def _host(request: Request) -> shapely.Geometry | None:
    """The plan of the volume that the cell adjoins, unless that is much lower."""
    host = next((p for p in request.neighbours if p.id == request.cell.parent), None)
    if (
        host is None
        or host.kind not in WALLED_KINDS
        or host.kind == request.cell.kind == "apse"
        or host.top < request.cell.box.top - 2.5
    ):
        return None
    return shapely.union_all([shapely.Polygon(loft.plan()) for loft in bearing_lofts(host)])


def _walled(cell: Cell) -> bool:
    return cell.kind in WALLED_KINDS and len(cell.outline) > 0
