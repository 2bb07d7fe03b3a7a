"""Joins the core points that changed into regions: lost, added or moved."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import ConvexHull, QhullError, cKDTree

from kupol.arrays import Array, components, members
from kupol_deviation.m3c2 import LEAST_POINTS, UPWARD, Cores, Distances

LOST, ADDED, MOVED, UNSCANNED = KINDS = ("lost", "added", "moved", "not_compared")
LEAST_AREA_M2, LEAST_CORES = 0.5, 12
EXPECTED_POINTS = 8
"""A cylinder is empty by chance if the other survey's density would give it fewer."""
MOVED_M, MOVED_SHARE = 0.3, 0.8
"""A surface moved if this share of it is found again, no farther off than this."""
SURE = 2.0
"""One core in twenty passes its level of detection by chance, so a region needs some that pass
it so many times over."""
FOOTPRINT_M, AROUND_M = 1.0, 7.0
"""The second spans the gap in plan that a fallen dome leaves in a scan from the ground."""
TWIN, TWIN_M = 0.15, 20.0
"""A lost and an added thing this alike in size, and this near, are one thing that moved."""
SHEET_M = 0.12
"""A hull that is thinner on average is a single face, whose thickness nobody saw."""
HIGHER_M = 0.5
"""The survey whose own surface lies this much higher in a region has the thing."""
TWO_FACES_M, TWO_FACES_M2, TWO_FACES = 0.15, 5.0, 3.0
"""A wall of this area has a second face in one survey, if that one's points are spread so far
along the cylinders, and so many times farther than the other's."""


@dataclass(frozen=True, eq=False)
class Region:
    """`cores` index both surveys' core points. The volume is negative where fabric was lost."""

    kind: str
    cores: Array
    centre: Array
    size: Array
    area_m2: float
    distance_m: float | None = None
    volume_m3: float | None = None
    volume_from: str = ""
    shift: Array | None = None


def find_regions(
    cores: Cores, later: Array, found: Distances, radius: float, least_change_m: float
) -> list[Region]:
    """`later` says which cores are of the later survey. The largest region is first."""
    own, other = np.where(later, found.counts[::-1], found.counts)
    paired = np.isfinite(found.distance)
    ratio = np.median(found.counts[1, paired] / found.counts[0, paired]) if paired.any() else 1.0
    expected = own * np.where(later, 1 / ratio, ratio)
    alone = (other < LEAST_POINTS) & (other < 0.1 * expected) & (expected >= EXPECTED_POINTS)
    empty = alone.copy()
    if alone.any():  # the rim of a hole, whose cylinders still catch some of what is left
        rim = np.isfinite(cKDTree(cores.points[alone]).query(cores.points, 1, 0, 2, radius)[0])
        alone |= rim & (other < 0.5 * expected)
    shifted = np.abs(found.distance) > np.maximum(found.detection, least_change_m)
    ample = found.counts.min(0) >= EXPECTED_POINTS
    sure = empty | (shifted & ample & (np.abs(found.distance) > SURE * found.detection))
    looked = np.ones(len(later), bool)
    for epoch in (later, ~later):
        looked[epoch & alone] = _looked_at(cores.points[epoch & alone], cores.points[~epoch])

    regions = []
    for own in _clusters(cores, (alone | shifted), found.distance * (shifted & ~alone)):
        areas = [cores.areas[own[later[own] == epoch]].sum() for epoch in (False, True)]
        if max(areas) >= LEAST_AREA_M2 and sure[own].sum() >= LEAST_CORES:
            points = cores.points[own]
            centre = np.average(points, axis=0, weights=cores.areas[own])
            region = Region(UNSCANNED, own, centre, np.ptp(points, axis=0), float(max(areas)))
            if looked[own].mean() > 0.5 and not _has_second_face(region, cores, found):
                distances = np.where(alone[own], np.nan, found.distance[own])
                region = _sized(region, cores, later[own], distances, empty[own])
            regions.append(region)
    return _with_twins_joined(sorted(regions, key=lambda region: -region.area_m2))


def _looked_at(points: Array, survey: Array) -> Array:
    """In plan, the survey has points here, or on all four sides."""
    plan = cKDTree(survey[:, :2], balanced_tree=False)

    def seen(offset: Array | float, reach: float) -> Array:
        return np.asarray(
            plan.query(points[:, :2] + offset, distance_upper_bound=reach)[1] < plan.n
        )

    sides = [seen(AROUND_M * way, AROUND_M - FOOTPRINT_M) for way in np.r_[np.eye(2), -np.eye(2)]]
    return np.asarray(seen(0.0, FOOTPRINT_M) | np.all(sides, axis=0))


def _has_second_face(region: Region, cores: Cores, found: Distances) -> bool:
    """A wall that stands where it stood, whose back only one survey saw, as when a roof fell."""
    paired = region.cores[np.isfinite(found.distance[region.cores])]
    if region.area_m2 < TWO_FACES_M2 or len(paired) < MOVED_SHARE * len(region.cores):
        return False
    thin, thick = np.sort(np.median(found.spreads[:, paired], axis=1))
    upright = np.median(np.abs(cores.normals[paired, 2])) < UPWARD
    distance = np.median(np.abs(found.distance[paired]))
    return bool(upright and thick > max(TWO_FACES_M, TWO_FACES * thin, distance / 2))


def _clusters(cores: Cores, changed: Array, distances: Array) -> list[Array]:
    """Neighbours are joined, and so are the two ends of each measured distance."""
    index = np.flatnonzero(changed)
    if not len(index):
        return []
    points, step = cores.points[index], 2 * float(np.sqrt(np.median(cores.areas)))
    tree = cKDTree(points)
    near = tree.query_pairs(step, output_type="ndarray")
    offsets = np.nan_to_num(distances[index])[:, None] * cores.normals[index]
    links = [near]
    for way in (1, -1):
        gaps, ends = tree.query(points + way * offsets, distance_upper_bound=step)
        links.append(np.c_[np.arange(len(index)), ends][np.isfinite(gaps)])
    labels = components(len(index), *np.concatenate(links).T)
    return [index[own] for own in members(labels)]


def _sized(region: Region, cores: Cores, later: Array, distances: Array, empty: Array) -> Region:
    areas, paired = cores.areas[region.cores], np.isfinite(distances)
    share = areas[paired].sum() / areas.sum()
    if share >= 0.5:
        # The survey with less surface here has the plain side, on which each column counts once.
        sides = [paired & (later == epoch) for epoch in (False, True)]
        most = max(areas[side].sum() for side in sides)
        side = min((s for s in sides if areas[s].sum() > most / 3), key=lambda s: areas[s].sum())
        volume, distance = float(areas[side] @ distances[side]), float(np.median(distances[side]))
        kind = LOST if volume < 0 else ADDED
        if share >= MOVED_SHARE and np.median(np.abs(distances[side])) <= MOVED_M:
            kind = MOVED
        return replace(
            region, kind=kind, distance_m=distance, volume_m3=volume, volume_from="distances"
        )
    points = cores.points[region.cores]
    added = _is_added(points[:, 2], areas, later, empty)
    region = replace(region, kind=ADDED if added else LOST)
    # The rooms that a lost roof lays bare are no part of it, but a pit needs its rim and its floor.
    for chosen in (empty & (later == added), empty):
        with suppress(QhullError, ValueError):
            hull = ConvexHull(points[chosen])
            if hull.volume >= SHEET_M * hull.area / 2:
                volume = float(hull.volume if added else -hull.volume)
                return replace(region, volume_m3=volume, volume_from="hull")
    return region


def _is_added(heights: Array, areas: Array, later: Array, empty: Array) -> bool:
    """A thing stands above what it hides, and failing that has more surface."""
    own = [heights[empty & (later == epoch)] for epoch in (False, True)]
    if min(map(len, own)) >= LEAST_CORES:
        before, after = (np.quantile(one, (0.05, 0.95)).mean() for one in own)
        if abs(after - before) > HIGHER_M:
            return bool(after > before)
    return bool(areas[later].sum() > areas[~later].sum())


def _with_twins_joined(regions: list[Region]) -> list[Region]:
    solid = [region for region in regions if region.volume_m3]
    joined: dict[Region, Region | None] = {}
    for lost in (region for region in solid if region.kind == LOST):
        for added in (region for region in solid if region.kind == ADDED and region not in joined):
            sizes = np.array([[r.area_m2, abs(r.volume_m3 or 0), r.size[2]] for r in (lost, added)])
            shift = added.centre - lost.centre
            if (np.ptp(sizes, axis=0) <= TWIN * sizes.max(0)).all() and shift @ shift < TWIN_M**2:
                both, volume = np.r_[lost.cores, added.cores], float(sizes[:, 1].mean())
                joined[added] = None
                joined[lost] = replace(
                    lost, kind=MOVED, cores=both, shift=shift, distance_m=None, volume_m3=volume
                )
                break
    return [kept for region in regions if (kept := joined.get(region, region))]
