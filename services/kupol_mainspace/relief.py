"""What stands out from a wall's plane: plinths, lower stages, pilasters, bays and cornices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from kupol.arrays import Array, turn
from kupol.geometry import outline
from kupol.geometry.roofing import bearing_lofts
from kupol.geometry.scope import points_between
from kupol.model import shapes
from kupol.model.cells import Request
from kupol.model.cloud import Cloud
from kupol.model.loft import Loft
from kupol.model.parts import Measure, Part
from kupol_mainspace.blocks import BLOCK_M2, STEP_M, describe

STRIP_M, COURSE_M = 0.25, 0.5
"""The width and height of the cells in which a wall's face is mapped."""

DEEPEST_M = 1.2
"""What stands out farther is a volume of its own."""

FACING = 0.9
"""The cosine within which a point's normal is its side's."""

PILASTER_M = 2.6
"""A wider strip is a bay. A side that is no longer has no relief of its own."""


class Face(NamedTuple):
    """The points of the walls that no other volume accounts for, with their normals in plan."""

    points: Array
    normals: Array
    top: float

    def along(self, start: Array, end: Array) -> tuple[Array, Array, Array]:
        """Of the points on one side: how far along it, how high, and how far out from it."""
        way = (end - start) / (length := np.hypot(*(end - start)))
        x, depth = np.array([way, way[::-1] * (1, -1)]) @ (self.points[:, :2] - start).T
        on = (self.normals @ (way[::-1] * (1, -1)) > FACING) & (np.abs(depth) < DEEPEST_M)
        on &= np.abs(x - length / 2) < length / 2 + np.maximum(depth, 0) + STEP_M / 2
        return x[on], self.points[on, 2], depth[on]

    def mapped(self, strips: Array, z: Array, depth: Array, count: int) -> Array:
        """The outermost depth in each cell, less what the noise adds to that."""
        depths = np.full((count, int(self.top / COURSE_M) + 1), np.nan)
        cells = strips.astype(int).clip(0, count - 1), (z / COURSE_M).astype(int)
        np.fmax.at(depths, cells, depth)
        beyond = depths[cells] - depth
        return np.asarray(depths - np.median(beyond[beyond < STEP_M]))

    def heights(self, courses: slice) -> tuple[float, float]:
        return courses.start * COURSE_M, min(courses.stop * COURSE_M, self.top)


def with_relief(part: Part, cloud: Cloud, request: Request) -> Part:
    """The part drawn back to its walls' own planes, with a loft for each block on them."""
    bearing, rest = list(bearing_lofts(part)), []
    for index, loft in enumerate(bearing):
        face = _face(loft, [*bearing[:index], *bearing[index + 1 :]], cloud, request)
        if part.form == "circle":
            bearing[index], *more = _ringed(loft, face)
        else:
            stages = _canted(loft, face) if part.form == "rectangle" else [loft]
            bearing[index], *more = *_sided(stages[0], face), *stages[1:]
        rest += more
    slender = [np.ptp(one.outline, axis=0).max() < min(PILASTER_M, one.top / 2) for one in rest]
    count = {"pilasters": Measure(int(sum(slender)))} if sum(slender) > 1 else {}
    return replace(part, lofts=(*bearing, *rest), measures=part.measures | count)


def _face(loft: Loft, own: list[Loft], cloud: Cloud, request: Request) -> Face:
    low, high = loft.bounds + np.outer((-1, 1), (DEEPEST_M, DEEPEST_M, 0))
    points, normals = points_between(cloud, request.altar_deg, low, high)
    keep = np.hypot(*normals[:, :2].T) > FACING
    points, normals = points[keep], normals[keep, :2]
    # A flat front that belongs to a neighbour does no harm as a block, but a curved one would.
    others = [(cell.outline, cell.box.top) for cell in request.others if cell.kind == "apse"]
    own = own + [part.lofts[0] for part in request.neighbours if part.kind == "apse"]
    for corners, top in others + [(one.plan(), one.top) for one in own]:
        free = (points[:, 2] > top) | (outline.signed_side_distance(corners, points) > 2 * STEP_M)
        free |= outline.signed_side_distance(loft.plan(), points) < STEP_M
        points, normals = points[free], normals[free]
    return Face(points, normals, loft.top)


def _planned(loft: Loft, plan: Array) -> Loft:
    return replace(loft, outline=turn(plan - loft.center, -loft.yaw_deg))


def _between(loft: Loft, bottom: float, top: float) -> Loft:
    return replace(loft, levels=np.c_[(bottom, top), loft.levels[:, 1:]])


def _ringed(loft: Loft, face: Face) -> Iterator[Loft]:
    """A round wall has bands only, so its map is one strip: the median of each course."""
    plan = loft.plan()
    gaps, facing = outline.nearest_side(plan, face.points)
    on = (np.abs(gaps) < DEEPEST_M) & ((facing * face.normals).sum(1) > FACING)
    if not on.any():
        yield loft
        return
    along, perimeter = outline.along(plan, face.points[on])
    depths = face.mapped(along, face.points[on, 2], gaps[on], int(perimeter) + 1)
    seen, medians = np.isfinite(depths).any(0), np.full(depths.shape[1], np.nan)
    medians[seen] = np.nanmedian(depths[:, seen], axis=0)
    plane, blocks = describe(medians[None], np.isfinite(depths).sum(0).mean() * COURSE_M)
    yield _planned(loft, outline.grown(plan, plane)) if plane else loft
    for block in blocks:
        band = _planned(loft, outline.grown(plan, block.depth))
        yield _between(band, *face.heights(block.courses))


def _canted(loft: Loft, face: Face) -> list[Loft]:
    """A square whose corners are cut off from some height on: that plan, and the square below."""
    plan, courses = loft.plan(), (face.points[:, 2] / COURSE_M).astype(int)
    sides = outline.sides(plan)[0]
    if len(sides) != 4 or not len(courses):
        return [loft]
    ways = (sides + np.roll(sides, 1, axis=0)) / np.sqrt(2)
    within = (ways * plan).sum(1) - face.points[:, :2] @ ways.T
    corner, depth = within.argmin(1), within.min(1)
    gaps = outline.signed_side_distance(plan, face.points)
    slant = ((face.normals * ways[corner]).sum(1) > FACING) & (gaps < -STEP_M)
    if not slant.any():
        return [loft]
    cut = float(np.median(depth[slant]))
    slant &= np.abs(depth - cut) < STEP_M
    square = (depth < cut - STEP_M) & (np.abs(gaps) < STEP_M)
    shown = np.zeros((2, courses.max() + 1, 4))
    for row, chosen in enumerate((slant, square)):
        np.add.at(shown[row], (courses[chosen], corner[chosen]), 1)
    gains = np.cumsum(np.sign(shown[0] - shown[1]).sum(1)[::-1])[::-1] * 2 * cut * COURSE_M
    if gains.max() < 4 * BLOCK_M2 or not 2 * STEP_M < cut < outline.extent(plan).min() / 4:
        return [loft]
    reach = np.sqrt(2) * cut * np.stack([np.roll(sides, 1, axis=0), sides])[::-1]
    canted, foot = _planned(loft, outline.hull(np.vstack(plan - reach))), int(gains.argmax())
    return [canted, _between(loft, 0, foot * COURSE_M)] if foot > 2 else [loft]


def _sided(loft: Loft, face: Face) -> Iterator[Loft]:
    plan = loft.plan()
    ends = list(zip(plan, np.roll(plan, -1, axis=0), strict=True))
    found = [_side(start, end, face) for start, end in ends]
    shape = shapely.Polygon(plan)
    for (start, end), (plane, _) in zip(ends, found, strict=True):
        if plane > 0:
            shape = shape.union(shapely.Polygon(_slab(start, end, (0, 0), (0, plane))))
        elif plane < 0:
            shape = _behind(shape, start, end, plane)
    moved = any(plane for plane, _ in found) and outline.area(plan) < 2 * shape.area
    yield _planned(loft, outline.hull(outline.corners_of(shape), STEP_M / 100)) if moved else loft
    for _, blocks in found:
        yield from blocks


def _behind(shape: shapely.Geometry, start: Array, end: Array, plane: float) -> shapely.Geometry:
    far = shape.length
    return shape.difference(shapely.Polygon(_slab(start, end, (-far, far), (plane, far))))


def _slab(start: Array, end: Array, past: tuple[float, ...], depths: tuple[float, ...]) -> Array:
    """A rectangle on a side, from and to so far past its two ends, between two depths."""
    way = (end - start) / (length := np.hypot(*(end - start)))
    own = outline.between(np.array([past[0], -depths[1]]), np.array([length + past[1], -depths[0]]))
    return np.asarray(start + own @ np.array([way, way[::-1] * (-1, 1)]))


def _side(start: Array, end: Array, face: Face) -> tuple[float, list[Loft]]:
    """How far out a side's plane lies, and the blocks on it."""
    length = float(np.hypot(*(end - start)))
    x, z, depth = face.along(start, end) if length > PILASTER_M else (np.zeros(0),) * 3
    if not len(x):
        return 0.0, []
    count = int(length / STRIP_M) + 1
    plane, blocks = describe(face.mapped(x / STRIP_M, z, depth, count), STRIP_M * COURSE_M)
    lofts = []
    for strips, courses, out in blocks:
        bottom, top = face.heights(courses)
        # A cell is coarser than the points, and the end ones hold all that lies past a corner.
        strip = (x / STRIP_M).astype(int).clip(0, count - 1)
        own = (strip >= strips.start) & (strip < strips.stop) & (z >= bottom) & (z <= top)
        own &= np.abs(depth - out) < STEP_M
        first = x[own].min(initial=(strips.start + (strips.start > 0)) * STRIP_M)
        last = x[own].max(initial=length if strips.stop == count else first + STRIP_M)
        corners = _slab(start, end, (first, last - length), (plane - STEP_M, out))
        center = outline.middle(corners)
        lofts.append(shapes.prism(center, corners - center, bottom, top))
    return plane, lofts
