"""Makes the parts one body, and records which part carries which."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
import shapely

from kupol.geometry import outline
from kupol.geometry.distance import signed_distance
from kupol.model import shapes
from kupol.model.loft import Loft
from kupol.model.parts import Part

GRIP_M = 0.012
"""Two parts are joined if one reaches this far into the other."""

FOOTING_M = 0.3
"""The depth and width of the strip, below the ground, that ties a detached volume to the rest."""


def join(parts: Sequence[Part]) -> list[Part]:
    """Extend whatever hangs in the air down to what is under it, and tie up detached volumes."""
    joined = list(parts)
    for index in np.argsort([part.bottom for part in parts], kind="stable"):
        if joined[index].bottom > 0.05:
            joined[index] = _seated(joined[index], joined)
    joined = _tied(joined)
    ids = {part.id for part in joined}
    return [
        part
        if part.parent in ids or part.id == "main_space"
        else replace(part, parent="main_space")
        for part in joined
    ]


def _seated(part: Part, parts: Sequence[Part]) -> Part:
    """The part with its first loft reaching into the one below, which is its parent."""
    loft = part.lofts[0]
    z = np.arange(loft.bottom + GRIP_M / 4, -0.1, -0.1)
    column = np.c_[np.tile(outline.middle(loft.plan()), (len(z), 1)), z]
    below = [p for p in parts if p.id != part.id and p.bottom < loft.bottom and p.kind != "cross"]
    below = [p for p in below if p.box.holds(column[:1] * (1, 1, 0), np.array([0, 0, 1e3]))[0]]
    depths = np.array([signed_distance(p.lofts, column, 0.1) for p in below]).reshape(-1, len(z))
    inside = np.flatnonzero((depths < -GRIP_M).any(0))
    level = int(inside[0]) if len(inside) else len(z) - 1
    if len(inside) and (part.kind != "roof" or len(part.profile)):
        carriers = [p for p, depth in zip(below, depths[:, level], strict=True) if depth < 0]
        part = replace(part, parent=max(carriers, key=lambda p: p.top).id)
    if level == 0 or part.form == "zakomara":
        return part
    levels = np.vstack([np.r_[z[level], loft.levels[0, 1:]], loft.levels])
    upright = np.array_equal(loft.levels[0, 1:3], loft.levels[1, 1:3])
    lowered = replace(loft, levels=np.delete(levels, 1, 0) if upright else levels)
    return replace(part, lofts=(lowered, *part.lofts[1:]))


def _tied(parts: list[Part]) -> list[Part]:
    standing = [i for i, part in enumerate(parts) if part.bottom <= 0.05]
    plans = {i: _ground_plan(parts[i]) for i in standing}
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(standing)
    for i in standing:
        for j in standing[: standing.index(i)]:
            overlap = plans[i].intersection(plans[j]).buffer(-GRIP_M / 2).area > 0
            graph.add_edge(i, j, weight=0.0 if overlap else plans[i].distance(plans[j]) + 1e-3)
    for i, j, edge in nx.minimum_spanning_edges(graph):
        if edge["weight"]:
            lesser = max(i, j)
            footing = _footing(plans[i], plans[j])
            parts[lesser] = replace(parts[lesser], lofts=(*parts[lesser].lofts, footing))
    return parts


def _ground_plan(part: Part) -> shapely.Geometry:
    return shapely.union_all([shapely.Polygon(loft.plan()) for loft in part.lofts])


def _footing(a: shapely.Geometry, b: shapely.Geometry) -> Loft:
    corners = outline.corners_of(shapely.shortest_line(a, b).buffer(FOOTING_M, quad_segs=2))
    center = outline.middle(corners)
    return shapes.prism(center, corners - center, -FOOTING_M, 0.06)
