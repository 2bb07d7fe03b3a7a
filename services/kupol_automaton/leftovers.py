"""Opens new cells where large groups of points lie outside the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array, components, one_per_voxel
from kupol.geometry import outline
from kupol.geometry.distance import nearest_parts
from kupol.model import plans
from kupol.model.cells import Cell, Growth
from kupol.model.cloud import Cloud
from kupol.model.naming import compass, crown_role, dome_id, roof_id, unique_id
from kupol.model.parts import Box, Part
from kupol.model.vocabulary import WALLED_KINDS

VOXEL_M = 0.35
OUTSIDE_M = 0.45
LEAST_AREA_M2 = 7.0
LEAST_SIZE_M = 1.3
"""A group that is thinner, any way, is a cornice, a pole or a fragment, and no part."""

MOST_NEW = 6
MOST_PARTS = 100


def open_cells(cloud: Cloud, growth: Growth, parts: Sequence[Part]) -> list[Cell]:
    """A crown's cell for each group on a roof, and a volume's for each on the ground."""
    thinned = cloud.take(one_per_voxel(cloud.points, VOXEL_M))
    stray = thinned.take(nearest_parts(parts, thinned.points)[1] > OUTSIDE_M)
    cells: list[Cell] = []
    # A crown's cell in which nothing was found gives up its name.
    barren = {c.id for c in growth.cells if c.kind == "dome" and c.state == "dropped"}
    barren -= {cell.parent for cell in growth.cells}
    for group in _groups(stray.points)[: MOST_NEW * (len(parts) < MOST_PARTS)]:
        points, normals = stray.points[group], stray.normals[group]
        corners = outline.hull(points, 0.2)
        if not len(corners) or np.ptp(points[:, 2]) < LEAST_SIZE_M or _narrow(corners):
            continue
        box, upright = Box.around(points), np.abs(normals[:, 2]) < 0.3
        known = [*growth.cells, *cells]
        if any(_same(box, cell) for cell in known):
            continue
        taken = {cell.id for cell in known} - barren
        if stray.heights[group].min() < 1.0 and upright.mean() > 0.4:
            top = float(np.quantile(points[upright, 2], 0.97))
            cells += _volume(outline.hull(points[upright], 0.2), top, growth, taken)
        elif box.size[:2].max() < 1.4 * box.size[:2].min() and box.size[2] > 0.6 * box.size[0]:
            cells.append(_crown(box, growth, taken))
            barren.discard(cells[-1].id)
    return cells


def _groups(points: Array) -> list[Array]:
    """Connected groups of a useful size, the largest first."""
    if not len(points):
        return []
    pairs = cKDTree(points).query_pairs(2 * VOXEL_M, output_type="ndarray")
    labels = components(len(points), *pairs.T)
    sizes = np.bincount(labels)
    large = [i for i in np.argsort(-sizes, kind="stable") if sizes[i] * VOXEL_M**2 > LEAST_AREA_M2]
    return [np.flatnonzero(labels == label) for label in large]


def _narrow(corners: Array) -> bool:
    normals, offsets = outline.sides(corners)
    return bool((offsets - (corners @ normals.T).min(0)).min() < LEAST_SIZE_M)


def _same(box: Box, cell: Cell) -> bool:
    """Whether a cell was tried at this place already."""
    near = np.hypot(*(box.center - cell.box.center)[:2]) < 0.25 * box.size[:2].max() + 0.3
    return bool(
        near and (cell.kind == "dome" or cell.box.size[:2].max() < 1.5 * box.size[:2].max())
    )


def _host(xy: Array, growth: Growth) -> Part:
    """The tallest volume at a place, or else the nearest."""
    ids = {cell.id for cell in growth.cells if cell.kind in WALLED_KINDS}
    walled = [part for part in growth.parts if part.id in ids]
    gaps = [
        max(float(outline.signed_side_distance(p.lofts[0].plan(), xy[None])[0]), 0) for p in walled
    ]
    return min(zip(gaps, walled, strict=True), key=lambda pair: (pair[0], -pair[1].top))[1]


def _volume(corners: Array, top: float, growth: Growth, taken: set[str]) -> list[Cell]:
    if not len(corners) or top < 2.0:
        return []
    center = outline.middle(corners)
    host, main = _host(center, growth), growth.cells[0].box
    # Reach back into the host, across the strip of wall that counted as explained.
    towards = -outline.nearest_side(host.lofts[0].plan(), center[None])[1][0]
    corners = outline.hull(np.vstack([corners, corners + (OUTSIDE_M + 0.3) * towards]), 0.1)
    if outline.fullness(corners) > 0.9:
        corners = outline.between(corners.min(0), corners.max(0))
    name = unique_id(f"{compass((center - main.center[:2]) / main.size[:2])}_annex", taken)
    box = Box(np.r_[outline.middle(corners), top / 2], np.r_[outline.extent(corners), top])
    walls = Cell(name, "annex", box, corners, host.id, state="pending")
    return [
        walls,
        Cell(
            roof_id(name), "roof", replace(box, center=box.center + np.eye(3)[2] * top), parent=name
        ),
    ]


def _crown(box: Box, growth: Growth, taken: set[str]) -> Cell:
    center, main = box.center[:2], growth.cells[0].box
    host = _host(center, growth)
    role = crown_role(host.id, (center - main.center[:2]) / main.size[:2])
    foot, radius = min(host.top, box.bottom), float(box.size[:2].max() / 2)
    tall = Box(
        np.r_[center, (foot + box.top) / 2], np.array([2 * radius, 2 * radius, box.top - foot])
    )
    name, corners = dome_id(role, taken), plans.circle(radius, 16) + center
    return Cell(name, "dome", tall, corners, host.id, state="pending")
