"""Win back a building's points that lie on no smooth patch: edges, ornament, domes and crosses."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from kupol.arrays import Array, members
from kupol.geometry.grid import bin_points
from kupol.geometry.planes import principal_axes
from kupol_ingest.cells import clusters, highest, near, share
from kupol_ingest.clutter import TREE_M3, UPRIGHT_NZ
from kupol_ingest.pieces import LOW_M, Piece

MARGIN_M = 1.0  # eaves and domes overhang the smooth walls by no more
RELIEF_M = 0.45  # mouldings stand no farther from a smooth face
SKIN_M = 0.08  # among leaves, only points this near the wall's plane are the wall's
LONE_M = 0.8  # a point without a second neighbour this near is a stray
SUMMIT_CELL_M = 1.0
CROWN_POINTS = 4  # the fewest that make a cross or a finial
CLEAR_M = 2.5  # of air between the building's top and what may be no part of it
THIN_M, CROSS_ARM_M = 0.1, 1.0  # sigmas: across a ray or a cross, and along the widest cross
SKIN_SHARE = 0.2  # of a dome's points are flat, however few it returns


def with_details(building: Piece) -> Array:
    """Which of the site's points are the building's."""
    site = building.site
    points = site.points
    keep = np.zeros(len(points), bool)
    keep[building.index] = True
    inside = keep.copy()
    inside[~keep] = shapely.contains_xy(building.outline.buffer(MARGIN_M), *points[~keep, :2].T)
    rest = np.flatnonzero(inside & ~site.masonry & ~site.rejected)
    if not len(rest):
        return keep
    at = points[rest]
    tree = cKDTree(points[building.index], leafsize=32, balanced_tree=False, compact_nodes=False)
    gap, nearest = tree.query(at, distance_upper_bound=MARGIN_M, workers=-1)
    nearest = building.index[nearest.clip(max=len(building.index) - 1)]
    off_plane = np.abs(np.einsum("ij,ij->i", at - points[nearest], site.surfaces.normals[nearest]))
    beside = gap < RELIEF_M

    above = _above_masonry(building, rest)
    thicket = site.thickets[rest] + 1
    covered = near(at[:, :2], building.plan, RELIEF_M / 2)
    outdoors = ~covered & near(at[:, :2], site.ground[:, :2], RELIEF_M)
    crown = (share(thicket, above) > 0.7) & (share(thicket, outdoors) < 0.3)
    ornament = share(thicket, beside | covered) > np.where(
        site.thicket_m3[rest] < TREE_M3, 0.4, 0.7
    )
    on_building = (share(site.thickets + 1, inside)[rest] > 0.9) & (crown | ornament)
    leaves = (thicket > 0) & ~on_building
    upright = site.surfaces.flat[rest] & (np.abs(site.surfaces.normals[rest, 2]) < UPRIGHT_NZ)
    attached = beside | above | covered | (upright & (gap < MARGIN_M))
    indoors = ~outdoors & shapely.contains_xy(building.outline, *at[:, :2].T)
    attached |= indoors & (site.heights[rest] > LOW_M) & (gap < MARGIN_M)
    lone = site.surfaces.gaps[rest, 1] > LONE_M
    chosen = (attached & ~leaves & ~lone) | (beside & (off_plane < SKIN_M))

    loose = np.flatnonzero(chosen & ~beside)
    group = clusters(at[loose], LONE_M)
    chosen[loose] = np.bincount(group)[group] >= CROWN_POINTS if len(loose) else False
    keep[rest[chosen]] = True
    keep[_airborne(building, np.flatnonzero(keep), rest[chosen & ~beside])] = False
    return keep


def _airborne(building: Piece, kept: Array, loose: Array) -> Array:
    """Those of the loose points that are birds, rain or a ray of the sun, and crown nothing.

    They hang clear of the building, and are neither a skin, as a dome is, nor upright and flat, as
    a cross is.
    """
    if not len(loose):
        return loose
    points, flat = building.site.points, building.site.surfaces.flat
    top, false = points[kept[~np.isin(kept, loose)], 2].max(), [loose[:0]]
    groups = [loose[group] for group in members(clusters(points[loose], LONE_M))]
    for group in sorted(groups, key=lambda own: points[own, 2].min()):
        on_ray = _on_ray(points[group], top + CLEAR_M)
        false.append(group[on_ray])
        if not len(own := points[rest := group[~on_ray]]):
            continue
        wide, thin = _spreads(own[:, :2])[0]
        is_cross = thin < THIN_M and np.ptp(own[:, 2]) > wide
        if own[:, 2].min() > top + CLEAR_M and not is_cross and flat[rest].mean() < SKIN_SHARE:
            false.append(rest)
        else:
            top = max(top, own[:, 2].max())
    return np.concatenate(false)


def _on_ray(points: Array, above: float) -> Array:
    """Which lie on a slanting line, if that is all that rises above this level."""
    if len(upper := points[points[:, 2] > above]) >= CROWN_POINTS:
        (_, across, _), way = _spreads(upper)
        if across < THIN_M and _spreads(upper[:, :2])[0][0] > CROSS_ARM_M:
            off_line = np.linalg.norm(np.cross(points - upper.mean(0), way), axis=1)
            return np.asarray(off_line < 3 * THIN_M)
    return np.zeros(len(points), bool)


def _spreads(points: Array) -> tuple[Array, Array]:
    """Their sigmas along their principal axes, the greatest first, and the axis of that."""
    moments, axes = principal_axes(points - points.mean(0))
    return np.sqrt(moments.clip(0) / len(points))[::-1], axes[:, -1]


def _above_masonry(building: Piece, rows: Array) -> Array:
    """Which points crown the building: over its masonry, or over a roof that was not seen."""
    site = building.site
    at, heights = site.points[rows, :2], site.heights[rows]
    cells = bin_points(building.plan, SUMMIT_CELL_M)
    tops = np.append(highest(cells.of, building.tops), -np.inf)
    gaps, nearest = cKDTree(cells.mean(building.plan)).query(
        at, distance_upper_bound=2 * SUMMIT_CELL_M
    )
    in_the_open = ~np.isfinite(gaps) & near(at, site.ground[:, :2], RELIEF_M)
    upper = heights > max(LOW_M, np.median(site.heights[building.index]))
    crowning = np.where(
        in_the_open, heights > np.quantile(building.tops, 0.9), heights > tops[nearest] - MARGIN_M
    )
    return np.asarray(upper & crowning)
