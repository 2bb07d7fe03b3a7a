"""The one shape that every part is made of: an outline, scaled and shifted as it rises."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kupol.arrays import Array, turn


@dataclass(frozen=True, eq=False)
class Loft:
    """A closed solid, ruled between horizontal rings and capped at both ends.

    Walls keep the outline at every level. A gable scales it to a line, a tent to a point, and a
    dome follows a profile. A leaning tower shifts it.

    Attributes:
        center: (2,) where the loft's own frame lies in plan, in metres.
        yaw_deg: how far that frame is turned, anticlockwise.
        outline: (N, 2) corners in that frame, anticlockwise; convex, but for shallow ribs.
        levels: (M, 5) rows of z, scale in x, scale in y, shift in x, shift in y. z never falls.
            A scale may be zero only in the first and the last row.
    """

    center: Array
    yaw_deg: float
    outline: Array
    levels: Array

    @property
    def bottom(self) -> float:
        return float(self.levels[0, 0])

    @property
    def top(self) -> float:
        return float(self.levels[-1, 0])

    @cached_property
    def bounds(self) -> Array:
        """(2, 3) the least and the greatest corner."""
        corners = self.rings().reshape(-1, 3)
        return np.array([corners.min(0), corners.max(0)])

    def rings(self) -> Array:
        """(M, N, 3) corners at each level, in the frame that the loft stands in."""
        own = self.outline * self.levels[:, None, 1:3] + self.levels[:, None, 3:5]
        heights = np.broadcast_to(self.levels[:, None, :1], (*own.shape[:2], 1))
        return np.concatenate([turn(own, self.yaw_deg) + self.center, heights], axis=2)

    def plan(self, level: int = 0) -> Array:
        """(N, 2) corners of one ring."""
        _, sx, sy, dx, dy = self.levels[level]
        return np.asarray(turn(self.outline * (sx, sy) + (dx, dy), self.yaw_deg) + self.center)

    def axis(self, level: int = 0) -> Array:
        """(2,) where the loft's own origin lies at one level."""
        return np.asarray(turn(self.levels[level, 3:], self.yaw_deg) + self.center)

    def turned(self, degrees: float) -> Loft:
        """The loft turned anticlockwise about the origin."""
        return replace(self, center=turn(self.center, degrees), yaw_deg=self.yaw_deg + degrees)

    def moved(self, x: float, y: float, z: float = 0.0) -> Loft:
        return replace(
            self, center=self.center + np.array([x, y]), levels=self.levels + np.eye(5)[0] * z
        )

    def mesh(self) -> tuple[Array, Array]:
        """(V, 3) vertices and (F, 3) outward-facing triangles of a watertight mesh."""
        rings = self.rings()
        count, corners = rings.shape[:2]
        vertices = rings.reshape(-1, 3)
        index: Array = np.arange(count * corners)
        if (
            self.levels[:, 1:3].min() <= 0
            or np.abs(np.diff(self.levels, axis=0)).max(1).min() < 1e-7
        ):
            _, first, index = np.unique(
                vertices.round(7) + 0.0, axis=0, return_index=True, return_inverse=True
            )
            vertices = vertices[first]
        index = index.reshape(count, corners)
        after = np.roll(index, -1, axis=1)
        faces = [
            np.stack([index[:-1], after[:-1], after[1:]], axis=-1).reshape(-1, 3),
            np.stack([index[:-1], after[1:], index[1:]], axis=-1).reshape(-1, 3),
        ]
        for level, order in ((0, [0, 2, 1]), (-1, [0, 1, 2])):
            if self.levels[level, 1:3].min() > 0:
                fan = np.c_[np.full(corners, len(vertices)), index[level], after[level]]
                faces.append(fan[:, order])
                vertices = np.vstack([vertices, rings[level].mean(0)])
        triangles = np.vstack(faces)
        return vertices, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]
