"""Which stretches of some lines no triangle hides, worked out exactly and not on pixels."""

from __future__ import annotations

import numpy as np
import shapely

from kupol.arrays import Array

_RIM_M = 0.0005
"""Triangles hide this far beyond their sides, which closes the seams between them."""

_BEHIND_M = 0.003
"""A line must lie this far behind a triangle's plane, so that a face never hides its own edge."""

_SHORTEST_M = 0.004


def visible(segments: Array, triangles: Array) -> tuple[Array, Array]:
    """The visible stretches, (K, 2, 2), and the index of the segment that each is from.

    `segments` (N, 2, 3) and `triangles` (F, 3, 3) are in a view's frame, where z points at the
    viewer. The triangles face the viewer.
    """
    line, face = _overlapping(segments, triangles)
    planes = _shadow_planes(triangles)
    low, high = np.zeros(len(line)), np.ones(len(line))
    ends = np.concatenate([segments, np.ones((len(segments), 2, 1))], axis=2)
    for plane in planes:
        first, last = np.einsum("nek,nk->en", ends[line], plane[face])
        crossing = first / np.where(first == last, 1, first - last)
        low = np.where(first < 0, np.maximum(low, np.where(last < 0, 1, crossing)), low)
        high = np.where(last < 0, np.minimum(high, crossing), high)
        line, face, low, high = (array[low < high] for array in (line, face, low, high))

    # Lay the segments end to end on one axis, with hidden space between them, and find the gaps.
    spacers = 2.0 * np.arange(len(segments) + 1)
    low, high = np.r_[2 * line + low, spacers - 1], np.r_[2 * line + high, spacers]
    order = np.argsort(low)
    start, stop = np.maximum.accumulate(high[order])[:-1], low[order][1:]
    start, stop = start[start < stop], stop[start < stop]
    source = (start // 2).astype(int)
    shares = np.c_[start, stop] - 2 * source[:, None]
    tail, head = segments[source, :1, :2], segments[source, 1:, :2]
    stretches = tail + shares[:, :, None] * (head - tail)
    kept = np.linalg.norm(stretches[:, 1] - stretches[:, 0], axis=1) > _SHORTEST_M
    return stretches[kept], source[kept]


def _overlapping(segments: Array, triangles: Array) -> tuple[Array, Array]:
    """Pairs whose boxes overlap on paper, where the triangle reaches nearer than the segment."""
    low, high = triangles.min(1) - _RIM_M, triangles.max(1) + _RIM_M
    tree = shapely.STRtree(shapely.linestrings(segments[:, :, :2]))
    face, line = tree.query(shapely.linestrings(np.stack([low, high], axis=1)[:, :, :2]))
    nearer = high[face, 2] > segments[:, :, 2].min(1)[line] + _BEHIND_M
    return line[nearer], face[nearer]


def _shadow_planes(triangles: Array) -> Array:
    """(4, F, 4) the planes that bound what each triangle hides, positive on the hidden side."""
    sides = np.roll(triangles, -1, axis=1) - triangles
    inward = np.stack([-sides[..., 1], sides[..., 0], np.zeros(sides.shape[:2])], axis=2)
    normals = np.concatenate([np.cross(sides[:, 1], sides[:, 0])[:, None], inward], axis=1)
    normals /= np.linalg.norm(normals, axis=2, keepdims=True) + 1e-30
    offsets = -(normals * triangles[:, [0, 0, 1, 2]]).sum(2)
    offsets += (-_BEHIND_M, _RIM_M, _RIM_M, _RIM_M)
    return np.concatenate([normals, offsets[:, :, None]], axis=2).transpose(1, 0, 2)
