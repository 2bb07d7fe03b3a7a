"""Masonry in plan: the pieces that stand apart, and the buildings that they make up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from kupol.arrays import Array
from kupol_ingest.cells import bin_points, clusters, members, near

PLAN_CELL_M = 0.4
FENCE_TOP_M = 2.6  # a fence, a gravestone or a car is lower
FENCE_WIDTH_M = 0.5  # and a fence is thinner than a church's wall
ROOF_NZ = 0.4  # a roof is flatter than 66 degrees
ROOFED_SHARE = 0.5  # of a piece's outline: then it is a thing of its own, not a fragment
BREACH_M = 6.0  # fragments of one ruin stand at most this far apart
TRUNK_M = 1.5  # a narrower piece under foliage is a trunk
LEAST_M2 = 12.0  # of surface: half the walls of the smallest chapel
LEAST_WIDTH_M = 1.5


@dataclass(frozen=True, eq=False)
class Piece:
    """Smooth points that hang together in plan.

    Attributes:
        index: which points.
        outline: their convex hull in plan.
        plan: (C, 2) one position for each cell that they occupy.
        weight: surface times height, by which a church outranks a long wall or a low barn.
    """

    index: Array
    outline: shapely.Geometry
    plan: Array
    area_m2: float
    roof_m2: float
    top_m: float
    weight: float

    @property
    def width_m(self) -> float:
        return min(self._sides())

    @property
    def length_m(self) -> float:
        return max(self._sides())

    def _sides(self) -> list[float]:
        box = shapely.get_coordinates(shapely.oriented_envelope(self.outline.buffer(0.01)))
        return [float(side) for side in np.hypot(*np.diff(box[:3], axis=0).T)]

    @property
    def roofed(self) -> bool:
        return self.roof_m2 > ROOFED_SHARE * self.outline.area and self.width_m > LEAST_WIDTH_M

    def joined(self, other: Piece) -> Piece:
        return Piece(
            np.r_[self.index, other.index],
            shapely.GeometryCollection([self.outline, other.outline]).convex_hull,
            np.r_[self.plan, other.plan],
            self.area_m2 + other.area_m2,
            self.roof_m2 + other.roof_m2,
            max(self.top_m, other.top_m),
            self.weight + other.weight,
        )


def find_pieces(
    points: Array, heights: Array, normals: Array, areas: Array, chosen: Array
) -> list[Piece]:
    """Split the chosen points where they stand apart in plan; the weightiest piece is first."""
    pieces = []
    rows = np.flatnonzero(chosen)
    for group in members(clusters(points[rows, :2], PLAN_CELL_M, 2.3)):
        index = rows[group]
        plan = bin_points(points[index, :2], PLAN_CELL_M / 2).mean(points[index, :2])
        area, up = areas[index], np.abs(normals[index, 2])
        outline = shapely.linestrings(np.r_[plan, plan[:1]]).convex_hull
        roof = float(area @ (up * (up > ROOF_NZ)))
        height = heights[index]
        pieces.append(
            Piece(
                index,
                outline,
                plan,
                float(area.sum()),
                roof,
                float(height.max()),
                float(area @ height),
            )
        )
    return sorted(pieces, key=lambda piece: -piece.weight)


def find_buildings(pieces: list[Piece], foliage: Array) -> list[Piece]:
    """Gather fragments about the weightiest pieces. `foliage` is (F, 2), where leaves are."""
    left = [piece for piece in pieces if not _is_trunk(piece, foliage)]
    buildings = []
    while left:
        building = left.pop(0)
        if _is_fence(building) or building.area_m2 < LEAST_M2 / 4:
            continue
        while fragments := [piece for piece in left if _belongs(piece, building)]:
            for piece in fragments:
                building = building.joined(piece)
                left.remove(piece)
        if building.area_m2 >= LEAST_M2 and building.width_m >= LEAST_WIDTH_M:
            buildings.append(building)
    return sorted(buildings, key=lambda building: -building.weight)


def _is_trunk(piece: Piece, foliage: Array) -> bool:
    return piece.length_m < TRUNK_M and bool(near(piece.plan[:1], foliage, 0.7)[0])


def _is_fence(piece: Piece) -> bool:
    return piece.top_m < FENCE_TOP_M and piece.width_m < FENCE_WIDTH_M


def _belongs(piece: Piece, building: Piece) -> bool:
    gap = piece.outline.distance(building.outline)
    if gap > BREACH_M or piece.outline.contains(building.outline):
        return False
    if piece.roofed:
        return bool(building.outline.contains(piece.outline.centroid))
    if _is_fence(piece):
        return bool(building.outline.buffer(1.5).contains(piece.outline.centroid))
    return True
