"""The exact signed distance from points to a closed mesh of some hundreds of triangles."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.geometry.compiled import compiled
from kupol.model.solid import Skin

FAR_M = 1e6

_ASKEW = np.linalg.qr(np.eye(3) + np.array([[0, 1.3, 2.9], [3.7, 0, 1.1], [2.3, 4.1, 0]]) / 1e3)[0]
"""A turn of a tenth of a degree, so that no ray along an axis runs exactly through an edge."""


def mesh_distance(skin: Skin, points: Array, limits: Array | None = None) -> Array:
    """(N,) distances, negative inside. A point farther out than its limit gets that limit."""
    middle = skin.vertices.mean(0)
    offsets = skin.vertices - middle
    # In the mesh's principal axes, upright boxes bound even a sloping timber closely.
    axes = np.linalg.eigh(offsets.T @ offsets)[1] @ _ASKEW
    triangles = (offsets @ axes)[skin.faces]
    boxes = np.stack([triangles.min(1), triangles.max(1)], axis=1)
    whole = np.array([boxes[:, 0].min(0), boxes[:, 1].max(0)])
    limits = np.full(len(points), FAR_M) if limits is None else limits
    return _distances(triangles, boxes, whole, (points - middle) @ axes, limits)


@compiled
def _distances(triangles: Array, boxes: Array, whole: Array, points: Array, limits: Array) -> Array:
    distances = limits.copy()
    for n in range(len(points)):
        x, y, z = points[n, 0], points[n, 1], points[n, 2]
        beyond = _to_box(whole, x, y, z)
        if beyond > max(limits[n], 0.0) ** 2:
            continue
        least, inside = FAR_M**2 if beyond == 0 else limits[n] ** 2, False
        for t in range(len(triangles)):
            if _to_box(boxes[t], x, y, z) < least:
                least = min(least, _to_triangle(triangles[t], x, y, z))
            if beyond == 0 and _is_over(triangles[t], x, y, z):
                inside = not inside
        if inside or least < max(limits[n], 0.0) ** 2:
            distances[n] = min(-np.sqrt(least) if inside else np.sqrt(least), limits[n])
    return distances


@compiled
def _to_box(box: Array, x: float, y: float, z: float) -> float:
    """The squared distance."""
    a, b = max(box[0, 0] - x, x - box[1, 0], 0.0), max(box[0, 1] - y, y - box[1, 1], 0.0)
    return float(a * a + b * b + max(box[0, 2] - z, z - box[1, 2], 0.0) ** 2)


@compiled
def _to_triangle(t: Array, x: float, y: float, z: float) -> float:
    """The squared distance: to its plane for a point squarely before it, or else to a side."""
    ux, uy, uz = t[1, 0] - t[0, 0], t[1, 1] - t[0, 1], t[1, 2] - t[0, 2]
    vx, vy, vz = t[2, 0] - t[0, 0], t[2, 1] - t[0, 1], t[2, 2] - t[0, 2]
    nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
    least, before, height = FAR_M**2, True, 0.0
    for k in range(3):
        j = (k + 1) % 3
        ux, uy, uz = t[j, 0] - t[k, 0], t[j, 1] - t[k, 1], t[j, 2] - t[k, 2]
        px, py, pz = x - t[k, 0], y - t[k, 1], z - t[k, 2]
        along = (px * ux + py * uy + pz * uz) / (ux * ux + uy * uy + uz * uz + 1e-30)
        s = min(max(along, 0.0), 1.0)
        least = min(least, (px - s * ux) ** 2 + (py - s * uy) ** 2 + (pz - s * uz) ** 2)
        turn = nx * (uy * pz - uz * py) + ny * (uz * px - ux * pz) + nz * (ux * py - uy * px)
        before, height = before and turn > 0, nx * px + ny * py + nz * pz
    return float(height**2 / (nx * nx + ny * ny + nz * nz) if before else least)


@compiled
def _is_over(t: Array, x: float, y: float, z: float) -> bool:
    """Whether a ray from the point along +z meets the triangle."""
    a = (t[1, 0] - x) * (t[2, 1] - y) - (t[1, 1] - y) * (t[2, 0] - x)
    b = (t[2, 0] - x) * (t[0, 1] - y) - (t[2, 1] - y) * (t[0, 0] - x)
    c = (t[0, 0] - x) * (t[1, 1] - y) - (t[0, 1] - y) * (t[1, 0] - x)
    if min(a, b, c) <= 0 <= max(a, b, c):
        return False
    return bool((a * t[0, 2] + b * t[1, 2] + c * t[2, 2]) / (a + b + c) > z)
