"""Small operations on skins. They use numpy alone, because every job pays for the imports."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.model.solid import Skin


def face_normals(skin: Skin, unit: bool = True) -> Array:
    """(F, 3) outward normals: of unit length, or twice as long as their face's area."""
    a, b, c = skin.vertices[skin.faces].transpose(1, 0, 2)
    normals: Array = np.cross(b - a, c - a)
    return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30) if unit else normals


def volume(skin: Skin) -> float:
    """The volume inside a closed skin; negative if it faces inwards."""
    corners = skin.vertices[skin.faces[:, 0]] - skin.vertices[0]
    return float((corners * face_normals(skin, unit=False)).sum() / 6)


def subset(skin: Skin, chosen: Array) -> Skin:
    """The faces that a mask or an index array names, with only the vertices that they use."""
    used, faces = np.unique(skin.faces[chosen], return_inverse=True)
    return Skin(skin.vertices[used], faces.reshape(-1, 3), skin.owners[chosen])


def faces_across(skin: Skin) -> Array:
    """(F, 3) the face beyond each side of a closed skin; side k runs from corner k to k + 1."""
    tail, head = skin.faces.ravel(), np.roll(skin.faces, -1, axis=1).ravel()
    across = np.empty(len(tail), np.int64)
    count = len(skin.vertices)
    across[np.argsort(tail * count + head)] = np.argsort(head * count + tail) // 3
    return across.reshape(-1, 3)


def steady_normals(skin: Skin, thin_m: float) -> Array:
    """Unit normals in which a sliver, whose own may point anywhere, takes its neighbour's."""
    corners = skin.vertices[skin.faces]
    lengths = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
    heights = np.linalg.norm(face_normals(skin, unit=False), axis=1) / lengths.max(1)
    source, across = np.arange(len(corners)), faces_across(skin)
    slivers = np.flatnonzero(heights < thin_m)
    flanks = np.take_along_axis(across[slivers], np.argsort(lengths[slivers])[:, 1:], axis=1)
    for _ in range(3):
        offered = source[flanks]
        source[slivers] = offered[np.arange(len(slivers)), heights[offered].argmax(1)]
    return np.asarray(face_normals(skin)[source])


def shells(skin: Skin) -> list[Skin]:
    """The connected pieces of a skin."""
    tail, head = skin.faces.ravel(), np.roll(skin.faces, -1, axis=1).ravel()
    roots = np.arange(len(skin.vertices))
    while (apart := roots[tail] != roots[head]).any():
        tail, head = tail[apart], head[apart]
        ends = roots[tail], roots[head]
        roots[np.maximum(*ends)] = np.minimum(*ends)
        while (roots[roots] != roots).any():
            roots = roots[roots]
    labels = roots[skin.faces[:, 0]]
    return [subset(skin, labels == label) for label in np.unique(labels)]
