"""Turns lofts into watertight solids, and tells which part each face of their union is from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import Manifold, Mesh64, OpType

from kupol.arrays import Array
from kupol.model.loft import Loft
from kupol.model.parts import Part


@dataclass(frozen=True, eq=False)
class Skin:
    """The outside of a union: (V, 3) vertices, (F, 3) faces and each face's index in the parts."""

    vertices: Array
    faces: Array
    owners: Array

    @property
    def face_areas(self) -> Array:
        a, b, c = self.vertices[self.faces].transpose(1, 0, 2)
        return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)

    @property
    def area(self) -> float:
        return float(self.face_areas.sum())

    def sample(self, per_m2: float) -> tuple[Array, Array, Array]:
        """Even, repeatable samples: (N, 3) points, (N, 3) outward normals and (N,) owners."""
        a, b, c = self.vertices[self.faces].transpose(1, 0, 2)
        normals = np.cross(b - a, c - a)
        doubled = np.linalg.norm(normals, axis=1)
        edges = np.cumsum(doubled) * per_m2 / 2
        face = np.searchsorted(edges, np.arange(0.5, edges[-1]))
        # Two irrational steps spread successive samples evenly over each triangle.
        u, v = (np.arange(len(face)) * np.array([[0.7548776662], [0.5698402910]])) % 1
        u, v = np.where(u + v > 1, [1 - u, 1 - v], [u, v])[:, :, None]
        points = a[face] + u * (b - a)[face] + v * (c - a)[face]
        return points, normals[face] / doubled[face, None], self.owners[face]


def solid_of(lofts: Iterable[Loft]) -> Manifold:
    """The union of some lofts."""
    pieces = []
    for loft in lofts:
        vertices, faces = loft.mesh()
        pieces.append(Manifold(Mesh64(np.ascontiguousarray(vertices), faces.astype(np.uint64))))
    return Manifold.batch_boolean(pieces, OpType.Add)


def skin_of(parts: Sequence[Part]) -> Skin:
    """The surface of the parts' union, with that of any void that they enclose."""
    solids = [solid_of(part.lofts).as_original() for part in parts]
    owner = {solid.original_id(): index for index, solid in enumerate(solids)}
    mesh = Manifold.batch_boolean(solids, OpType.Add).to_mesh64()
    runs = np.diff(np.asarray(mesh.run_index, dtype=int)) // 3
    owners = np.repeat([owner[original] for original in mesh.run_original_id], runs)
    vertices = np.array(mesh.vert_properties)[:, :3]
    return Skin(vertices, np.array(mesh.tri_verts, dtype=int), owners)
