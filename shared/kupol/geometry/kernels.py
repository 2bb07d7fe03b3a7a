"""Compiled loops over the points near one outline, or one loft in its own frame."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.geometry.compiled import compiled, compiled_with

_LEAST_SCALE = 1e-4


@compiled_with()
def sides(outline: Array) -> tuple[Array, Array]:
    normals, offsets, count = np.empty((len(outline), 2)), np.empty(len(outline)), 0
    for k in range(len(outline)):
        x, y = outline[k, 0], outline[k, 1]
        dx, dy = outline[(k + 1) % len(outline), 0] - x, outline[(k + 1) % len(outline), 1] - y
        length = np.sqrt(dx * dx + dy * dy)
        if length > 1e-9:
            normals[count, 0], normals[count, 1] = dy / length, -dx / length
            offsets[count] = normals[count, 0] * x + normals[count, 1] * y
            count += 1
    return normals[:count], offsets[:count]


@compiled_with()
def beyond_sides(outline: Array, points: Array) -> Array:
    normals, offsets = sides(outline)
    gaps = np.full(len(points), -np.inf if len(offsets) else np.inf)
    for i in range(len(points)):
        for k in range(len(offsets)):
            gap = normals[k, 0] * points[i, 0] + normals[k, 1] * points[i, 1] - offsets[k]
            gaps[i] = max(gaps[i], gap)
    return gaps


@compiled_with()
def between(points: Array, low: Array, high: Array) -> Array:
    chosen, count = np.empty(len(points) + 1, np.intp), 0
    for i in range(len(points)):
        inside = True
        for axis in range(len(low)):
            inside &= (points[i, axis] >= low[axis]) & (points[i, axis] <= high[axis])
        chosen[count] = i
        count += inside
    return chosen[:count].copy()


@compiled
def loft_distance(normals: Array, offsets: Array, levels: Array, points: Array) -> Array:
    """Signed distance to a loft, in the upright plane across the side that each point faces.

    That is exact in front of a face, and too short beyond a corner of the outline.
    """
    count, faces = len(levels), len(offsets)
    nx, ny, reach = np.empty((count, faces)), np.empty((count, faces)), np.empty((count, faces))
    for j in range(count):
        for k in range(faces):
            a = normals[k, 0] / max(levels[j, 1], _LEAST_SCALE)
            b = normals[k, 1] / max(levels[j, 2], _LEAST_SCALE)
            norm = np.sqrt(a * a + b * b)
            nx[j, k], ny[j, k] = a / norm, b / norm
            reach[j, k] = (offsets[k] + a * levels[j, 3] + b * levels[j, 4]) / norm
    tilt = np.empty((count - 1, faces))
    for j in range(count - 1):
        rise = levels[j + 1, 0] - levels[j, 0] + 1e-9
        for k in range(faces):
            tilt[j, k] = rise / np.sqrt(rise**2 + (reach[j + 1, k] - reach[j, k]) ** 2)

    distances = np.empty(len(points))
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        j = 0
        while j < count - 2 and levels[j + 1, 0] < z:
            j += 1
        t = min(max((z - levels[j, 0]) / (levels[j + 1, 0] - levels[j, 0] + 1e-9), 0.0), 1.0)
        side, out = 0, -1e18
        for k in range(faces):
            lower = nx[j, k] * x + ny[j, k] * y - reach[j, k]
            upper = nx[j + 1, k] * x + ny[j + 1, k] * y - reach[j + 1, k]
            gap = (lower + t * (upper - lower)) * tilt[j, k]
            if gap > out:
                side, out = k, gap
        # The side's profile, with the point at (0, 0), closed by the two caps.
        least, u0, v0 = 1e18, -1e4, levels[0, 0] - z
        for j in range(count + 1):
            u1, v1 = -1e4, v0
            if j < count:
                u1, v1 = reach[j, side] - nx[j, side] * x - ny[j, side] * y, levels[j, 0] - z
            du, dv = u1 - u0, v1 - v0
            s = min(max(-(u0 * du + v0 * dv) / (du * du + dv * dv + 1e-18), 0.0), 1.0)
            least = min(least, (u0 + s * du) ** 2 + (v0 + s * dv) ** 2)
            u0, v0 = u1, v1
        inside = out < 0 and levels[0, 0] < z < levels[count - 1, 0]
        distances[i] = -np.sqrt(least) if inside else np.sqrt(least)
    return distances


@compiled
def loft_height(normals: Array, offsets: Array, levels: Array, points: Array) -> Array:
    """The height of the top of a loft that narrows upwards; its bottom, for points outside it."""
    heights = np.empty(len(points))
    for i in range(len(points)):
        low, high, z = 0.0, len(levels) - 1.0, 0.0
        for _ in range(14):
            at = (low + high) / 2
            j = int(at)
            t = at - j
            z = levels[j, 0] + t * (levels[j + 1, 0] - levels[j, 0])
            sx = levels[j, 1] + t * (levels[j + 1, 1] - levels[j, 1])
            sy = levels[j, 2] + t * (levels[j + 1, 2] - levels[j, 2])
            x = points[i, 0] - levels[j, 3] - t * (levels[j + 1, 3] - levels[j, 3])
            y = points[i, 1] - levels[j, 4] - t * (levels[j + 1, 4] - levels[j, 4])
            x, y = x / max(sx, _LEAST_SCALE), y / max(sy, _LEAST_SCALE)
            inside = True
            for k in range(len(offsets)):
                if normals[k, 0] * x + normals[k, 1] * y > offsets[k]:
                    inside = False
                    break
            if inside:
                low = at
            else:
                high = at
        heights[i] = z
    return heights
