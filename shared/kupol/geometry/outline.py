"""Convex outlines in plan: (N, 2) corners, anticlockwise."""

from __future__ import annotations

import numpy as np
import shapely

from kupol.arrays import Array
from kupol.geometry import kernels
from kupol.geometry.compiled import plain


def sides(outline: Array) -> tuple[Array, Array]:
    """Each side's (N, 2) outward unit normal and (N,) distance from the origin."""
    return kernels.sides(plain(outline))


def signed_side_distance(outline: Array, xy: Array) -> Array:
    """How far each point lies beyond the side that it is farthest beyond; negative inside."""
    return kernels.beyond_sides(plain(outline), plain(xy))


def nearest_side(outline: Array, xy: Array) -> tuple[Array, Array]:
    """As `signed_side_distance`, with that side's outward normal."""
    normals, offsets = sides(outline)
    distances = xy[:, :2] @ normals.T - offsets
    return distances.max(1), normals[distances.argmax(1)]


def area(outline: Array) -> float:
    x, y = outline.T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:] + x[-1] * y[0] - y[-1] * x[0]) / 2


def middle(outline: Array) -> Array:
    """The centre of the bounding rectangle."""
    return np.asarray((outline.min(0) + outline.max(0)) / 2)


def extent(outline: Array) -> Array:
    return np.asarray(outline.max(0) - outline.min(0))


def fullness(outline: Array) -> float:
    """The share of its bounding rectangle that it fills: 1, 0.83 if octagonal, 0.79 if round."""
    return area(outline) / max(float(np.prod(extent(outline))), 1e-9)


def between(low: Array, high: Array) -> Array:
    """The rectangle with these two corners."""
    return np.array([[high[0], low[1]], [high[0], high[1]], [low[0], high[1]], [low[0], low[1]]])


def corners_of(shape: shapely.Geometry) -> Array:
    """The outline of a shape's convex hull; empty where it has no area."""
    hull = shape.convex_hull
    if hull.area < 1e-6:
        return np.zeros((0, 2))
    corners = np.asarray(shapely.get_coordinates(hull))[:-1]
    return corners if area(corners) > 0 else corners[::-1].copy()


def hull(xy: Array, tolerance: float = 0.0) -> Array:
    """The convex outline of some points, without corners that stand out less than `tolerance`."""
    if len(xy) < 3:
        return np.zeros((0, 2))
    return corners_of(shapely.LineString(xy[:, :2]).convex_hull.simplify(tolerance))


def clipped(outline: Array, low: Array, high: Array) -> Array:
    """The part of the outline within a rectangle."""
    return corners_of(shapely.Polygon(outline).intersection(shapely.box(*low, *high)))


def grown(outline: Array, by: float) -> Array:
    """The outline with each side moved outwards."""
    return corners_of(shapely.Polygon(outline).buffer(by, join_style="mitre"))


def rim(outline: Array, inset: float, step: float) -> Array:
    """Places along the sides, at most a step apart and so far inside; none in a narrower plan."""
    inner = shapely.Polygon(outline).buffer(-inset, join_style="mitre")
    return np.asarray(shapely.get_coordinates(inner.segmentize(step)))


def along(outline: Array, xy: Array) -> tuple[Array, float]:
    """Each point's nearest position along the perimeter, in metres, and the perimeter."""
    edges = np.roll(outline, -1, axis=0) - outline
    lengths = np.maximum(np.hypot(*edges.T), 1e-9)
    offsets = xy[:, None, :2] - outline
    shares = np.clip((offsets * edges).sum(2) / lengths**2, 0, 1)
    side = ((offsets - shares[..., None] * edges) ** 2).sum(2).argmin(1)
    starts = np.cumsum(lengths) - lengths
    return starts[side] + shares[np.arange(len(xy)), side] * lengths[side], float(lengths.sum())
