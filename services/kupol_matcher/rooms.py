"""Parts the level pieces at the west end anew, into the largest convex rooms.

Walls of one height say little of how the plan within them was divided, so the search for volumes
parts it by chance: into a strip on the axis and two aisles, or any other way.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from kupol.arrays import Array, components
from kupol.geometry import outline
from kupol_matcher.scoring import LAYER_M
from kupol_matcher.volumes import Volume

GRAIN_M = 0.6
"""Pieces that are nearer than twice this touch, and a narrower remainder is no room."""

CONVEX = 0.96
"""The share of its hull that a room fills."""


def regrouped(main: Volume, pieces: Sequence[Volume]) -> list[Volume]:
    back = main.corners[:, 0].min()
    west = [one for one in pieces if one.grounded and one.center[0] < back and _is_room(one)]
    plans = [shapely.Polygon(one.corners) for one in west]
    pairs = [
        (i, j)
        for (i, a), (j, b) in combinations(enumerate(west), 2)
        if plans[i].distance(plans[j]) < GRAIN_M
        and abs(a.top - b.top) <= LAYER_M * (1 + a.broken + b.broken)
    ]
    labels, kept = components(len(west), *np.array(pairs, int).reshape(-1, 2).T), list(pieces)
    for label in np.flatnonzero(np.bincount(labels) > 2):
        group = [one for one, own in zip(west, labels, strict=True) if own == label]
        rooms = list(_rooms(_region(group), np.vstack([_bounds(one) for one in group])))
        if 0 < len(rooms) <= len(group):
            kept = [one for one in kept if one not in group] + [_like(r, group) for r in rooms]
    return kept


def _is_room(piece: Volume) -> bool:
    """A colonnade is none. Ragged walls are as full of gaps, but lie open."""
    return piece.broken or not piece.porous


def _bounds(piece: Volume) -> Array:
    return np.array([piece.corners.min(0), piece.corners.max(0)])


def _region(group: Sequence[Volume]) -> shapely.Geometry:
    union = shapely.union_all([shapely.Polygon(one.corners) for one in group])
    closed = union.buffer(GRAIN_M, join_style="mitre").buffer(-GRAIN_M, join_style="mitre")
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(closed))))


def _rooms(region: shapely.Geometry, marks: Array) -> Iterator[Array]:
    """The largest convex cut between lines through the marks, and so on for what is left."""
    xs, ys = (np.array(list(combinations(_lines(column), 2))) for column in marks.T)
    if not (len(xs) and len(ys)):
        return
    boxes = shapely.box(xs[:, None, 0], ys[:, 0], xs[:, None, 1], ys[:, 1]).ravel()
    for _ in marks:
        cuts = shapely.intersection(boxes, region)
        areas = shapely.area(cuts)
        # What a hull adds counts against it, so that it does not creep into the next room.
        added = shapely.area(shapely.convex_hull(cuts)) - areas
        worth = np.where(added < (1 - CONVEX) * areas, areas - 3 * added, 0)
        if worth.max() < (3 * GRAIN_M) ** 2:
            return
        room = cuts[worth.argmax()].convex_hull
        yield outline.hull(outline.corners_of(room), GRAIN_M / 3)
        rest = region.difference(room).buffer(-GRAIN_M, join_style="mitre")
        region = rest.buffer(GRAIN_M, join_style="mitre")
        boxes = boxes[shapely.intersects(boxes, region)]
        if not len(boxes):
            return


def _lines(values: Array) -> list[float]:
    """The middle of each cluster of values, but the very ends of the outermost."""
    ordered = np.sort(values)
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > GRAIN_M) + 1)
    return [ordered[0], *(float(np.median(own)) for own in groups[1:-1]), ordered[-1]]


def _like(corners: Array, group: Sequence[Volume]) -> Volume:
    """A room as high as the piece that covers most of it."""
    if outline.fullness(corners) > (3 + CONVEX) / 4:
        corners = outline.between(corners.min(0), corners.max(0))
    plan = shapely.Polygon(corners)
    most = max(group, key=lambda one: plan.intersection(shapely.Polygon(one.corners)).area)
    return replace(most, corners=corners, porous=False)
