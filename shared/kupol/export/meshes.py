"""How the faces of a skin meet."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.model.solid import Skin


def faces_across(skin: Skin) -> Array:
    """(F, 3) the face beyond each side of a closed skin; side k runs from corner k to k + 1."""
    tail, head = skin.faces.ravel(), np.roll(skin.faces, -1, axis=1).ravel()
    across = np.empty(len(tail), np.int64)
    count = len(skin.vertices)
    across[np.argsort(tail * count + head)] = np.argsort(head * count + tail) // 3
    return across.reshape(-1, 3)


def steady_normals(skin: Skin, thin_m: float) -> Array:
    """Unit normals in which a sliver, whose own may point anywhere, takes its neighbour's."""
    corners = skin.triangles
    lengths = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    heights = 2 * skin.face_areas / lengths.max(1)
    source, across = np.arange(len(corners)), faces_across(skin)
    slivers = np.flatnonzero(heights < thin_m)
    flanks = np.take_along_axis(across[slivers], np.argsort(lengths[slivers])[:, 1:], axis=1)
    for _ in range(3):
        offered = source[flanks]
        source[slivers] = offered[np.arange(len(slivers)), heights[offered].argmax(1)]
    return np.asarray(skin.face_normals[source])
