"""Each point's nearest neighbours, and how well they make one surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kupol.arrays import Array
from kupol.geometry.compiled import compiled
from kupol.geometry.nearest import nearest_neighbours

NEIGHBOURS = 10
USUAL_REACH_M = 0.25
FARTHEST_M = 1.0
"""Points farther apart than this sample no common surface."""


@dataclass(frozen=True, eq=False)
class Web:
    """N points, each linked to its K nearest.

    Attributes:
        normals: (N, 3) of unit length and either sign.
        links: (N, K) indices, nearest first. A point stands in for the neighbours that it lacks.
        reach: (N,) metres to the farthest of them.
        roughness: (N,) the mean sine by which the links leave a smooth surface: about 0.03 on a
            wall or a dome, 0.15 along an edge, and 0.35 among leaves.
        rim: (N,) whether the neighbours lie to one side, as where the scanned surface ends.
    """

    points: Array
    normals: Array
    links: Array
    reach: Array
    roughness: Array
    rim: Array

    @classmethod
    def of(cls, points: Array, normals: Array) -> Web:
        points, normals = np.ascontiguousarray(points, float), np.ascontiguousarray(normals, float)
        links = np.repeat(np.arange(len(points), dtype=np.int32), NEIGHBOURS).reshape(
            -1, NEIGHBOURS
        )
        if len(points) > NEIGHBOURS:
            gaps, nearest = nearest_neighbours(points, NEIGHBOURS, USUAL_REACH_M)
            np.copyto(links, nearest, where=gaps < FARTHEST_M)
        steps = points[links[:, -1]] - points
        reach = np.sqrt(sum(steps.T**2))
        reach[links[:, -1] == np.arange(len(points))] = FARTHEST_M
        return cls(points, normals, links, reach, *_describe(points, normals, links))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def areas(self) -> Array:
        """(N,) square metres of surface that each point stands for."""
        return np.asarray(np.pi * self.reach**2 / (NEIGHBOURS + 1))

    def smoothed(self, values: Array, times: int = 1) -> Array:
        """The mean of (N,) values over each point's neighbours."""
        for _ in range(times):
            values = values[self.links].mean(1)
        return values

    def take(self, chosen: Array) -> Web:
        """The points that a mask names, with their links to one another."""
        rows = np.flatnonzero(chosen)
        renumbered, links = np.cumsum(chosen, dtype=np.int32) - 1, self.links[rows]
        links = renumbered[np.where(chosen[links], links, rows[:, None])]
        rest = (values[rows] for values in (self.reach, self.roughness, self.rim))
        return Web(self.points[rows], self.normals[rows], links, *rest)


@compiled
def _describe(points: Array, normals: Array, links: Array) -> tuple[Array, Array]:
    """On a plane, a cylinder or a sphere, a chord is square to the mean of its ends' normals."""
    roughness, rim = np.zeros(len(points)), np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        nx, ny, nz = normals[i, 0], normals[i, 1], normals[i, 2]
        sx = sy = sz = 0.0
        for j in links[i]:
            x, y, z = (
                points[j, 0] - points[i, 0],
                points[j, 1] - points[i, 1],
                points[j, 2] - points[i, 2],
            )
            length = np.sqrt(x * x + y * y + z * z) + 1e-9
            cosine = nx * normals[j, 0] + ny * normals[j, 1] + nz * normals[j, 2]
            theirs = x * normals[j, 0] + y * normals[j, 1] + z * normals[j, 2]
            both = x * nx + y * ny + z * nz + (theirs if cosine > 0 else -theirs)
            roughness[i] += abs(both) / length / np.sqrt(2 + 2 * abs(cosine)) if j != i else 0.3
            sx, sy, sz = sx + x / length, sy + y / length, sz + z / length
        # The unit vectors to a half disc of neighbours have a mean of 2 / pi.
        rim[i] = np.sqrt(sx * sx + sy * sy + sz * sz) > 0.55 * links.shape[1]
    return roughness / links.shape[1], rim
