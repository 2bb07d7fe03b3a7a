"""Makes the parts one body, and records which part carries which."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
import shapely

from kupol.arrays import Array, turn
from kupol.geometry import outline
from kupol.geometry.distance import signed_distance
from kupol.geometry.roofing import bearing_lofts
from kupol.model import plans, shapes
from kupol.model.loft import Loft
from kupol.model.parts import Part, skin_of
from kupol.model.solid import Skin, shells, volume

GRIP_M = 0.012
"""Two parts are joined if one reaches this far into the other."""

WIDEST_JOINT_M = 1.0

FOOTING_M = 0.3
"""The depth and width of the strip, below the ground, that ties a detached volume to the rest."""


def join(parts: Sequence[Part]) -> tuple[list[Part], Skin]:
    """Extend whatever hangs in the air down to what is under it, and tie up detached volumes."""
    joined = list(parts)
    for index in np.argsort([part.bottom for part in parts], kind="stable"):
        if joined[index].bottom > 0.05:
            joined[index] = _seated(joined[index], joined)
    joined = _tied(joined)
    skin = skin_of(joined)
    if (propped := _propped(joined, skin)) is not None:
        joined, skin = propped, skin_of(propped)
    ids = {"", *(part.id for part in joined)}
    return [p if p.parent in ids else replace(p, parent="main_space") for p in joined], skin


def _seated(part: Part, parts: Sequence[Part]) -> Part:
    """The part with its first loft reaching into the one below, which is its parent."""
    loft = part.lofts[0]
    z = np.arange(loft.bottom + GRIP_M / 4, -0.1, -0.1)
    column = np.c_[np.tile(outline.middle(loft.plan()), (len(z), 1)), z]
    below = [p for p in parts if p.id != part.id and p.bottom < loft.bottom and p.kind != "cross"]
    below = [p for p in below if any(_over(x, column[0]) for x in p.lofts)]
    depths = np.array([signed_distance(p.lofts, column, 0.1) for p in below]).reshape(-1, len(z))
    inside = np.flatnonzero((depths < -GRIP_M).any(0))
    level = int(inside[0]) if len(inside) else len(z) - 1
    if len(inside) and (part.kind != "roof" or len(part.profile)):
        carriers = [p for p, depth in zip(below, depths[:, level], strict=True) if depth < 0]
        part = replace(part, parent=max(carriers, key=lambda p: p.top).id)
    if part.kind in ("drum", "base", "bell_tower"):
        level = max(level, _under_rim(loft, [p for p in below if p.id == part.parent], z))
    if level == 0 or part.form == "zakomara":
        return part
    levels = np.vstack([np.r_[z[level], loft.levels[0, 1:]], loft.levels])
    upright = np.array_equal(loft.levels[0, 1:3], loft.levels[1, 1:3])
    lowered = replace(loft, levels=np.delete(levels, 1, 0) if upright else levels)
    return replace(part, lofts=(lowered, *part.lofts[1:]))


def _under_rim(loft: Loft, below: Sequence[Part], z: Array) -> int:
    """The first of some falling heights at which a tier meets a sloping roof all round its foot."""
    plan = loft.plan()
    z = z[z > loft.bottom - outline.extent(plan).min() / 2]
    rim = (plan + np.roll(plan, 1, axis=0))[:: len(plan) // 9 + 1] / 2
    rim += (outline.middle(plan) - rim) / 20
    columns = np.c_[np.repeat(rim, len(z), axis=0), np.tile(z, len(rim))]
    lofts = [own for part in below for own in part.lofts]
    inside = signed_distance(lofts, columns, 0.1).reshape(len(rim), -1) < -GRIP_M
    return int(inside.argmax(1).max())


def _over(loft: Loft, point: Array) -> bool:
    (x0, y0, _), (x1, y1, _) = loft.bounds
    return bool(x0 < point[0] < x1 and y0 < point[1] < y1)


def _tied(parts: list[Part]) -> list[Part]:
    standing = [i for i, part in enumerate(parts) if part.bottom <= 0.05]
    grounds = {i: _ground_plan(parts[i]) for i in standing}
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(standing)
    for i in standing:
        for j in standing[: standing.index(i)]:
            overlap = grounds[i].intersection(grounds[j]).buffer(-GRIP_M / 2).area > 0
            graph.add_edge(i, j, weight=0.0 if overlap else grounds[i].distance(grounds[j]) + 1e-3)
    for i, j, edge in nx.minimum_spanning_edges(graph):
        if edge["weight"]:
            lesser, greater = sorted((i, j), key=lambda index: grounds[index].area)
            parts[lesser] = _reaching(parts[lesser], grounds[lesser], grounds[greater])
    return parts


def _reaching(part: Part, plan: shapely.Geometry, other: shapely.Geometry) -> Part:
    """The part drawn out across a narrow gap to another, or else tied to it below the ground."""
    loft = part.lofts[0]
    near, far = shapely.get_coordinates(shapely.shortest_line(shapely.Polygon(loft.plan()), other))
    gap = float(np.hypot(*(far - near)))
    if gap > WIDEST_JOINT_M:
        return replace(part, lofts=(*part.lofts, _footing(plan, other)))
    way = far - near if gap > 1e-6 else shapely.get_coordinates(other.centroid)[0] - loft.center
    way = turn(way / max(np.hypot(*way), 1e-9) * (gap + 4 * GRIP_M), -loft.yaw_deg)
    longer = outline.hull(np.vstack([loft.outline, loft.outline + way]), 0.002)
    return replace(part, lofts=(replace(loft, outline=longer), *part.lofts[1:]))


def _propped(parts: Sequence[Part], skin: Skin) -> list[Part] | None:
    """The parts with a post and a footing for each piece of their union that is still apart.

    None if the union is one body already.
    """
    bodies = sorted((b for b in shells(skin) if volume(b) > 0), key=volume)
    if len(bodies) < 2:
        return None
    joined, feet = list(parts), bodies[-1].vertices
    feet = feet[feet[:, 2] < max(feet[:, 2].min(), 0) + 0.01, :2]
    for body in bodies[:-1]:
        part = joined[index := int(body.owners[0])]
        # Under its lowest face, since the middle of a portico is air.
        middles = body.vertices[body.faces].mean(1)
        center, foot = np.split(middles[middles[:, 2].argmin()], [2])
        post = shapes.prism(center, plans.rectangle(0.1, 0.1), -FOOTING_M, foot[0] + FOOTING_M)
        anchor = feet[np.hypot(*(feet - center).T).argmin()]
        footing = _footing(shapely.Point(center), shapely.Point(anchor))
        joined[index] = replace(part, lofts=(*part.lofts, post, footing))
    return joined


def _ground_plan(part: Part) -> shapely.Geometry:
    return shapely.union_all([shapely.Polygon(loft.plan()) for loft in bearing_lofts(part)])


def _footing(a: shapely.Geometry, b: shapely.Geometry) -> Loft:
    corners = outline.corners_of(shapely.shortest_line(a, b).buffer(FOOTING_M, quad_segs=2))
    center = outline.middle(corners)
    return shapes.prism(center, corners - center, -FOOTING_M, 0.06)
