"""Fits each plan form to the outer face of a volume's walls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from kupol.arrays import Array, subsample_indices, turn
from kupol.geometry import corners, outline
from kupol.geometry.distance import signed_distance
from kupol.geometry.fitting import SIGMA_FLOOR_M, Fit, fit, log_evidence, misfit, sigma_with_floor
from kupol.geometry.scope import points_between
from kupol.model import shapes
from kupol.model.cells import Candidate, Cell, Request
from kupol.model.cloud import Cloud
from kupol.model.loft import Loft
from kupol.model.parts import Measure, Part
from kupol.model.vocabulary import FREE, LOBED
from kupol_mainspace.families import BOXY, START_M, Family, families, lobed_families
from kupol_mainspace.neighbours import (
    JOINT_M,
    against_neighbours,
    other_volumes,
    projection,
    shown_bounds,
)
from kupol_mainspace.portico import colonnade
from kupol_mainspace.relief import DEEPEST_M, with_relief

UPRIGHT = 0.3
BAND_M = 0.5
"""Points this far from the cell's outline are its walls; an inner face lies deeper."""

MOST_POINTS = 900
LEAST_POINTS = 12
MASONRY_M = 0.05
"""How far real walls depart from any plan."""

FREE_NATS = 15.0
"""What an outline outside the canon must gain over the best known form."""

LEAST_LEAN_DEG = 0.4


def recognize_walls(cloud: Cloud, request: Request) -> list[Candidate]:
    points, normals = _wall_points(cloud, request)
    cell = against_neighbours(request, points, normals)
    request = replace(request, cell=cell)
    tried = list(families(cell, set(request.forms)))
    on = np.abs(_signed_distance(_plan(cell), points)) < BAND_M
    if not len(cell.transept):
        on &= np.abs((outline.nearest_side(cell.outline, points)[1] * normals[:, :2]).sum(1)) > 0.6
    if (lobed := _lobed(cloud, request)) is not None:
        tried += lobed[1]
        (points, normals), on = lobed[0], np.ones(len(lobed[0][0]), bool)
    points, normals = points[on], normals[on]
    # A volume between others may show nothing but its roof.
    hemmed = cell.cover == "roofed" and cell.kind in ("narthex", "annex")
    hemmed &= outline.fullness(cell.outline) > BOXY
    if len(points) < LEAST_POINTS and not hemmed:
        return []
    lean = _lean(cell.outline, points, normals) if cell.kind == "bell_tower" else np.zeros(2)
    chosen = points[subsample_indices(len(points), MOST_POINTS)]
    xy = chosen[:, :2] - np.outer(chosen[:, 2] - cell.box.top, lean)
    scale = float(np.hypot(MASONRY_M, cloud.noise_m))
    sequence = _section_corners(cell, points) if cell.kind == "main_space" else None

    best: dict[str, Candidate] = {}
    for family in tried:
        fitted = _fit_plan(family, xy, scale)
        log = log_evidence(misfit(fitted.residuals, scale), len(xy) / 4, len(fitted.values))
        log -= FREE_NATS * (family.form == FREE)
        if sequence is not None:
            rim = _rim(family.build(fitted.values))
            log += corners.agreement(sequence, corners.find_corners(rim, cell.box.center[:2]))
        if family.form not in best or log > best[family.form].log_likelihood:
            best[family.form] = Candidate(_part(request, family, fitted, lean, len(points)), log)

    leader = max(best.values(), key=lambda candidate: candidate.log_likelihood)
    if not lean.any() and leader.part.form not in LOBED:
        best[leader.part.form] = replace(leader, part=with_relief(leader.part, cloud, request))
    if leader.part.form in ("octagon", FREE) and "rectangle" in best and not lean.any():
        # It may be a square below, with its corners cut off higher up.
        staged = with_relief(best["rectangle"].part, cloud, request)
        if len(staged.lofts[0].outline) > 4:
            cost = misfit(signed_distance(staged.lofts, chosen), scale)
            best["rectangle"] = Candidate(staged, log_evidence(cost, len(xy) / 4, 7))
    if cell.kind not in ("main_space", "bell_tower") and (block := best.get("rectangle")):
        portico = colonnade(cloud, request, replace(block.part, lofts=block.part.lofts[:1]))
        if portico is not None:
            best["portico"] = Candidate(portico, leader.log_likelihood + FREE_NATS)
    return list(best.values())


def _lobed(cloud: Cloud, request: Request) -> tuple[tuple[Array, Array], list[Family]] | None:
    """The points of a star or an octaconch, which lie deep within the cell, and those two plans."""
    cell = request.cell
    if cell.kind != "main_space" or len(cell.outline) < 8:
        return None
    points, normals = _wall_points(cloud, request, cell.box.size[0] / 6)
    own = _signed_distance(_plan(cell), points) < BAND_M
    turned = corners.eightfold_turn(_section_corners(cell, points[own]))
    if turned is None:
        return None
    return (points[own], normals[own]), list(lobed_families(cell, set(request.forms), turned))


def _plan(cell: Cell) -> list[Array]:
    return [corners for corners in (cell.outline, cell.transept) if len(corners)]


def _signed_distance(plan: Sequence[Array], xy: Array) -> Array:
    return np.asarray(
        np.min([outline.signed_side_distance(corners, xy) for corners in plan], axis=0)
    )


def _fit_plan(family: Family, xy: Array, scale: float) -> Fit:
    return fit(
        lambda values: _signed_distance(family.build(values), xy),
        family.start,
        family.spread,
        (0.3, 0.2, 0.12, max(0.08, scale), scale, scale),
    )


def _wall_points(cloud: Cloud, request: Request, depth: float = DEEPEST_M) -> tuple[Array, Array]:
    cell = request.cell
    plan = _plan(cell)
    bounds = np.vstack(plan)
    low = np.r_[bounds.min(0) - DEEPEST_M, 0.0]
    high = np.r_[bounds.max(0) + DEEPEST_M, cell.box.top - 0.3]
    points, normals = points_between(cloud, request.altar_deg, low, high)
    upright = np.flatnonzero(np.abs(normals[:, 2]) < UPRIGHT)
    upright = upright[subsample_indices(len(upright), 12_000)]
    points, normals = points[upright], normals[upright]
    keep = np.abs(_signed_distance(plan, points)) < max(depth, DEEPEST_M)
    # Where another volume stands against this one, the walls are its own, unless they are flush.
    for shape, top in other_volumes(request):
        if cell.kind != "main_space" or top < cell.box.top - 2:
            keep &= (points[:, 2] > top) | (outline.signed_side_distance(shape, points) > 0.2)
    return points[keep], normals[keep]


def _section_corners(cell: Cell, points: Array) -> corners.Sequence:
    """The corners at three quarters of the height, and lower down where that is lost."""
    viewpoint = cell.box.center[:2]
    sector = (np.degrees(np.arctan2(*(points[:, :2] - viewpoint).T)) % 360).astype(int) // 3
    away = np.abs(points[:, 2] - corners.SECTION_HEIGHT * cell.box.top)
    nearest = np.full(121, np.inf)
    np.minimum.at(nearest, sector, away)
    return corners.find_corners(points[away < nearest[sector] + 2.0, :2], viewpoint)


def _rim(plan: Sequence[Array]) -> Array:
    shape = shapely.union_all([shapely.MultiPoint(corners).convex_hull for corners in plan])
    return np.asarray(shapely.get_coordinates(shape.boundary.segmentize(shape.length / 1500)))


def _lean(corners: Array, points: Array, normals: Array) -> Array:
    """Drift per metre of rise: opposite walls of a leaning tower slope the same way."""
    gaps, facing = outline.nearest_side(corners, points)
    rise = points[:, 2] - points[:, 2].mean()
    design = np.c_[facing * rise[:, None], rise, facing, facing**2]
    if np.ptp(rise) < 3 or np.linalg.eigvalsh(np.cov(facing.T))[0] < 0.2:
        return np.zeros(2)
    weights = np.ones(len(gaps))
    for scale in (0.1, 0.05, 0.03):
        values = np.linalg.lstsq(design * weights[:, None], gaps * weights, rcond=1e-6)[0]
        weights = 1 / np.sqrt(1 + ((design @ values - gaps) / scale) ** 2)
    leaning = np.degrees(np.hypot(*values[:2])) > LEAST_LEAN_DEG and np.median(weights) > 0.7
    return np.asarray(values[:2] * leaning)


def _part(request: Request, family: Family, fitted: Fit, lean: Array, count: int) -> Part:
    cell = request.cell
    plan = [outline.hull(corners) for corners in family.build(fitted.values)]
    yaw = 0.0 if family.yaw is None else float(fitted.values[family.yaw])
    shown = shown_bounds(plan, request)
    under = any(p.id == cell.parent and p.top > cell.box.top - 1 for p in request.neighbours)
    if under and len(plan) == 1 and family.form != "circle":
        plan = [outline.clipped(plan[0], shown[0] - JOINT_M, shown[1] + JOINT_M)]
    lofts = tuple(_loft(corners, yaw, cell.box.top, lean) for corners in plan)
    whole = outline.extent(turn(np.vstack(plan), -yaw))
    size = whole - np.maximum(outline.extent(np.vstack(plan)) - (shown[1] - shown[0]), 0)
    size = np.minimum(size, projection(plan[0], request))
    measures = {
        name: _dimension(float(size[axis]), axis, family, fitted, shown)
        for axis, name in enumerate(("length_m", "width_m"))
    }
    measures["eave_height_m"] = Measure(cell.box.top, 0.3)
    if family.sides:
        measures["sides"] = Measure(family.sides)
    if lean.any():
        angle = float(np.degrees(np.arctan(np.hypot(*lean))))
        measures["lean_deg"] = Measure(angle, float(np.degrees(0.03 / cell.box.top)))
    return Part(cell.id, cell.kind, family.form, lofts, measures, points=count)


def _loft(corners: Array, yaw: float, top: float, lean: Array) -> Loft:
    center = outline.middle(corners)
    upright = shapes.prism(center - lean * top, turn(corners - center, -yaw), 0.0, top, lean)
    return replace(upright, yaw_deg=yaw)


def _dimension(value: float, axis: int, family: Family, fitted: Fit, shown: Array) -> Measure:
    """A side's length, as uncertain as the two bounds that it runs between."""

    def bounds(values: Array) -> Array:
        along = np.vstack(family.build(values))[:, axis]
        return np.array([along.min(), along.max()])

    ends = bounds(fitted.values)
    shifts = np.array([bounds(fitted.values + step) - ends for step in np.diag(fitted.sigmas)])
    if family.yaw is not None:
        shifts[family.yaw] = 0
    # A bound within the neighbour is that one's wall, which was measured with it.
    sigmas = np.where(np.abs(ends - shown[:, axis]) > 0.02, 0.0, np.linalg.norm(shifts, axis=0))
    # Where the plan fits only some of its walls, the rest make its size less certain.
    astray = np.sum(np.abs(fitted.residuals) > 3 * MASONRY_M) / max(len(fitted.residuals), 1)
    sigma = sigma_with_floor(float(np.hypot(*sigmas)), SIGMA_FLOOR_M + 0.3 * astray)
    if sigma < 0.8 * START_M:
        return Measure(value, sigma)
    return Measure(value, 2 * sigma, "inferred", max(value - 3.3 * sigma, 0), value + 3.3 * sigma)
