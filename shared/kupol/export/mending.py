"""Takes the specks and slivers out of a closed mesh without changing how it is connected."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from math import dist

import numpy as np

from kupol.arrays import Array
from kupol.model.solid import Skin

_PASSES = 12
"""One repair can leave another sliver; a few passes settle it."""


def without_slivers(skin: Skin, least_m: float) -> Skin:
    """The skin with edges shorter than `least_m` collapsed, and thinner triangles flipped away."""
    faces, owners = skin.faces.copy(), skin.owners.copy()
    stirred = np.ones(len(skin.vertices), bool)
    for _ in range(_PASSES):
        near = np.flatnonzero(stirred[faces].any(1))
        corners = skin.vertices[faces[near]]
        sides = np.roll(corners, -1, axis=1) - corners
        lengths = np.linalg.norm(sides, axis=2)
        doubled = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
        short = lengths.min(1) < least_m
        thin = np.flatnonzero(short | (doubled < least_m / 2 * lengths.max(1)))
        patch = _Patch(skin.vertices, faces, owners, near[thin])
        for index in thin:
            if short[index]:
                patch.collapse(near[index], lengths[index].argmin())
            else:
                patch.flip(near[index], lengths[index].argmax())
        if not patch.changed:
            break
        stirred[:] = False
        stirred[list(patch.changed)] = True
        alive = faces[:, 0] >= 0
        faces, owners = faces[alive], owners[alive]
    return Skin(skin.vertices, faces, owners).take(np.arange(len(faces)))


def on_grid(skin: Skin, grid_m: float, apart_m: float) -> Skin:
    """The skin with its vertices rounded to a grid, each to a point of its own.

    Where two sheets touch, vertices coincide, and a reader that merges them would find an edge
    with four faces. Each is drawn back into its own sheet.
    """
    cells = np.round(skin.vertices / grid_m).astype(np.int64)
    for attempt in range(_PASSES):
        order = np.lexsort(cells.T)
        same = np.flatnonzero((np.diff(cells[order], axis=0) == 0).all(1))
        if not len(same):
            break
        for rank, vertex in enumerate(np.union1d(order[same], order[same + 1])):
            around = skin.vertices[skin.faces[(skin.faces == vertex).any(1)]].mean(1)
            spokes = around - skin.vertices[vertex]
            inward = _unit(_unit(spokes).sum(0))
            cells[vertex] += np.round(inward * apart_m / grid_m).astype(np.int64)
            cells[vertex, attempt % 3] += rank * bool(attempt)
    return replace(skin, vertices=cells * grid_m)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-15))


class _Patch:
    """The faces around some thin ones, edited in place. A removed face is a row of -1."""

    def __init__(self, vertices: Array, faces: Array, owners: Array, thin: Array) -> None:
        self.vertices, self.faces, self.owners = vertices, faces, owners
        self.fans: dict[int, set[int]] = defaultdict(set)
        self.changed: set[int] = set()
        wanted = np.zeros(len(vertices), bool)
        wanted[faces[thin]] = True
        for face, corner in np.argwhere(wanted[faces]).tolist():
            self.fans[int(faces[face, corner])].add(face)

    def _edge(self, face: int, side: int) -> tuple[int, int, int, int, int] | None:
        """The edge's ends, the corners opposite it, and the face across it; None if just edited."""
        a, b, c = (int(self.faces[face, (side + k) % 3]) for k in range(3))
        if a < 0 or self.changed & {a, b, c}:
            return None
        (other,) = self.fans[a] & self.fans[b] - {int(face)}
        d = int(self.faces[other].sum()) - a - b
        return None if d == c else (a, b, c, d, other)

    def _ring(self, vertex: int) -> set[int]:
        return set(self.faces[list(self.fans[vertex])].ravel().tolist())

    def collapse(self, face: int, side: int) -> None:
        if (edge := self._edge(face, side)) is None:
            return
        a, b, c, d, other = edge
        rings = self._ring(a), self._ring(b)
        # With a third common neighbour the collapse would pinch the surface.
        if rings[0] & rings[1] != {a, b, c, d} or len(rings[0] | rings[1]) == 4:
            return
        moved = list(self.fans[b])
        self.faces[moved] = np.where(self.faces[moved] == b, a, self.faces[moved])
        self.faces[[face, other]] = -1
        self.fans[a] |= self.fans[b]
        for vertex in (a, c, d):
            self.fans[vertex] -= {int(face), other}
        self.changed |= {a, b}

    def flip(self, face: int, side: int) -> None:
        if (edge := self._edge(face, side)) is None:
            return
        a, b, c, d, other = edge
        if d in self._ring(c):
            return
        if self._height(c, a, d, d, b) <= self._height(a, b, c, b, d):
            return
        self.faces[face], self.faces[other] = (c, a, d), (c, d, b)
        self.owners[face] = self.owners[other]
        self.fans[a].discard(other)
        self.fans[b].discard(int(face))
        self.fans[c].add(other)
        self.fans[d].add(int(face))
        self.changed |= {a, b, c, d}

    def _height(self, shared: int, *pairs: int) -> float:
        """The least squared height of the triangles that `shared` makes with two pairs."""
        apex, *corners = self.vertices[[shared, *pairs]].tolist()
        heights = []
        for u, v in (corners[:2], corners[2:]):
            short, middle, long = sorted((dist(apex, u), dist(apex, v), dist(u, v)))
            foot = (long**2 + short**2 - middle**2) / (2 * long + 1e-30)
            heights.append(short**2 - foot**2)
        return min(heights)
