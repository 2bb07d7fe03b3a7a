"""Joins a skin's triangles into flat polygons, for the formats in which a wall is one face."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kupol.arrays import Array
from kupol.export.meshes import faces_across
from kupol.export.sealing import DETAIL_M
from kupol.model.solid import Skin

_FLAT_M = 0.0005
"""A polygon's corners lie this near its plane: a twentieth of what val3dity allows."""

_PARALLEL = np.cos(np.radians(5))
"""Rounding tilts a thin triangle by a few degrees, though its corners stay on the plane."""


@dataclass(frozen=True, eq=False)
class Polygon:
    """Rings of vertex indices: the outer one, anticlockwise from outside, then any holes."""

    rings: list[list[int]]
    normal: Array
    owner: int


def polygons_of(skin: Skin) -> Iterator[Polygon]:
    """Polygons that meet edge to edge as the triangles did, the largest first."""
    normals, across = skin.face_normals, faces_across(skin).tolist()
    faces, owners, corners = skin.faces.tolist(), skin.owners.tolist(), skin.triangles
    taken = [False] * len(faces)
    areas = skin.face_areas
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(1)
    # A sliver's normal means nothing, and may even point inwards: its corners alone decide.
    sliver = areas < DETAIL_M * longest
    for seed in np.argsort(-areas.round(9), kind="stable").tolist():
        if taken[seed]:
            continue
        normal, region, taken[seed] = normals[seed], [seed], True
        for face in region:
            for other in across[face]:
                if (
                    not taken[other]
                    and owners[other] == owners[seed]
                    and (sliver[other] or normals[other] @ normal > _PARALLEL)
                    and np.abs((corners[other] - corners[seed, 0]) @ normal).max() < _FLAT_M
                ):
                    taken[other] = True
                    region.append(other)
        inside = set(region)
        rim = [
            (faces[face][side], faces[face][(side + 1) % 3])
            for face in region
            for side in range(3)
            if across[face][side] not in inside
        ]
        rings = _rings(dict(rim))
        if len(rings) > 1:
            rings.sort(key=lambda ring: -_area(skin.vertices[ring], normal))
        # A rim that passes through a vertex twice is no valid polygon, so its triangles stay.
        if len(dict(rim)) == len(rim):
            yield Polygon(rings, normal, owners[seed])
        else:
            yield from (Polygon([faces[face]], normal, owners[seed]) for face in region)


def _rings(following: dict[int, int]) -> list[list[int]]:
    rings = []
    while following:
        ring = [next(iter(following))]
        while (vertex := following.pop(ring[-1], ring[0])) != ring[0]:
            ring.append(vertex)
        rings.append(ring)
    return rings


def _area(ring: Array, normal: Array) -> float:
    return float(np.cross(ring, np.roll(ring, -1, axis=0)).sum(0) @ normal / 2)
