"""Distances from points to lofts and parts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kupol.arrays import Array, turn
from kupol.geometry import kernels, outline
from kupol.geometry.compiled import plain
from kupol.geometry.mesh_distance import mesh_distance
from kupol.model.loft import Loft
from kupol.model.parts import Part

REACH_M = 2.0
"""A point farther than this from every part belongs to none."""


def _own(loft: Loft, points: Array) -> tuple[Array, Array, Array, Array]:
    local = np.array(points, dtype=float, order="C")
    local[:, :2] -= loft.center
    shape = loft.outline
    if len(shape) > 16 and (outline.signed_side_distance(shape, shape) > 1e-6).any():
        # Ribs are not convex: measure to the mean circle.
        radii = np.hypot(*shape.T)[:, None]
        shape = shape / radii * radii.mean()
    normals, offsets = outline.sides(shape)
    local = turn(local, -loft.yaw_deg) if loft.yaw_deg else local
    return np.ascontiguousarray(normals), offsets, np.array(loft.levels, float, order="C"), local


def signed_distance(lofts: Sequence[Loft], points: Array, reach: float = REACH_M) -> Array:
    """(N,) distance to the lofts, negative inside, and at most `reach`."""
    distances = np.full(len(points), reach)
    for loft in lofts:
        near, gaps = _near(loft, points, reach)
        distances[near] = np.minimum(distances[near], gaps)
    return distances


def _near(loft: Loft, points: Array, reach: float) -> tuple[Array, Array]:
    near = within(points, loft.bounds[0] - reach, loft.bounds[1] + reach)
    if not len(near):
        return near, np.zeros(0)
    return near, kernels.loft_distance(*_own(loft, points[near]))


def within(points: Array, low: Array, high: Array) -> Array:
    """Indices of the points between two corners, in as many dimensions as those have."""
    return kernels.between(plain(points), plain(low), plain(high))


def top_height(lofts: Sequence[Loft], xy: Array) -> Array:
    """(N,) height of a roof's lofts over points in plan."""
    return np.asarray(np.max([kernels.loft_height(*_own(loft, xy)) for loft in lofts], axis=0))


def nearest_parts(
    parts: Sequence[Part], points: Array, reach: float = REACH_M
) -> tuple[Array, Array]:
    """Each point's part, as an index or -1, and its signed distance to the model in metres.

    A point farther than `reach` from the model has no part, and that distance.
    """
    owners, distances = np.full(len(points), -1), np.full(len(points), reach)

    def offer(index: int, near: Array, gaps: Array) -> None:
        closer = gaps < distances[near]
        owners[near[closer]], distances[near[closer]] = index, gaps[closer]

    for index, part in enumerate(parts):
        for loft in part.lofts:
            offer(index, *_near(loft, points, reach))
        if part.mesh:
            near = within(points, part.corners.min(0) - reach, part.corners.max(0) + reach)
            if len(near):
                offer(index, near, mesh_distance(part.mesh, points[near], distances[near]))
    return owners, distances
