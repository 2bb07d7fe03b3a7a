"""The points about one vertical axis: the axis itself, and the radius layer by layer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from kupol.arrays import Array, subsample_indices
from kupol.geometry import outline
from kupol.geometry.grid import bin_points
from kupol.geometry.scope import clear_of, points_between
from kupol.model.cells import Request
from kupol.model.cloud import Cloud

LAYER_M = 0.12
MOST_LAYERS = 140
MOST_POINTS = 9000
SECTORS = 12
BEARINGS = 48
NARROWEST_BELFRY_M = 1.2
"""A radius. A narrower ring with gaps is a sparsely scanned drum."""

LEAST_LEAN_DEG = 0.5


@dataclass(frozen=True, eq=False)
class Axis:
    """Passes `center` at height `z`, and drifts by `lean` for each metre of rise."""

    center: Array
    z: float
    lean: Array

    def at(self, z: float) -> Array:
        return np.asarray(self.center + self.lean * (z - self.z))

    def offsets(self, points: Array) -> Array:
        return np.asarray(points[:, :2] - self.center - np.outer(points[:, 2] - self.z, self.lean))

    @property
    def lean_deg(self) -> float:
        return float(np.degrees(np.arctan(np.hypot(*self.lean))))


@dataclass(frozen=True, eq=False)
class Profile:
    """For each layer with points, from the bottom: its height, its median radius, how widely the
    radii spread, and the share of the turn that was seen."""

    z: Array
    radius: Array
    spread: Array
    cover: Array

    def take(self, chosen: Array | slice) -> Profile:
        return Profile(self.z[chosen], self.radius[chosen], self.spread[chosen], self.cover[chosen])


def stack_points(
    cloud: Cloud, request: Request, reach: float, bottom: float, top: float
) -> tuple[Array, Array]:
    """Points and normals near the cell's axis that no other part or crown accounts for."""
    cell = request.cell
    center = cell.box.center[:2]
    low, high = np.r_[center - reach, bottom], np.r_[center + reach, top]
    points, normals = points_between(cloud, request.altar_deg, low, high)
    near = np.flatnonzero(np.hypot(*(points[:, :2] - center).T) < reach)
    if len(near) > MOST_POINTS:
        # Thin the wide tiers, and keep all of the slender top.
        radii = np.hypot(*(points[near, :2] - center).T)
        lots = np.random.default_rng(0).random(len(near)) * np.maximum(radii, 0.5)
        near = near[np.sort(np.argsort(lots)[:MOST_POINTS])]
    points, normals = points[near], normals[near]
    apart = cell.box.size[0] / 4 + 0.3

    def elsewhere(box_center: Array) -> bool:
        return bool(np.hypot(*(box_center[:2] - center)) > apart)

    hosts = [
        part
        for part in request.neighbours
        if part.lofts[0].outline.size and (not len(part.profile) or elsewhere(part.box.center))
    ]
    keep = clear_of(hosts, points, 0.12)
    own = np.hypot(*(points[:, :2] - center).T) - cell.box.size[0] / 2
    for other in request.others:
        if other.kind == "dome" and len(other.outline) and elsewhere(other.box.center):
            theirs = outline.signed_side_distance(other.outline, points)
            keep &= (theirs > np.minimum(own, 1.0)) | (points[:, 2] > other.box.top + 0.3)
    return points[keep], normals[keep]


def facing_out(points: Array, normals: Array, axis: Axis) -> Array:
    """The mask of the points whose surface faces away from the axis, as a section's does."""
    offsets = axis.offsets(points)
    radii, flat = np.hypot(*offsets.T), np.hypot(*normals[:, :2].T)
    radial = np.abs((offsets * normals[:, :2]).sum(1)) > 0.62 * radii * flat
    return np.asarray((radial & (flat > 0.15)) | (radii < 0.45))


def outer_face(points: Array, normals: Array, axis: Axis) -> Array:
    """The mask of the points that have no upright wall just outside them."""
    offsets = axis.offsets(points)
    radii, upright = np.hypot(*offsets.T), np.abs(normals[:, 2]) < 0.3
    places = np.c_[np.arctan2(*offsets.T), points[:, 2]]
    keys = bin_points(places, np.array([np.pi / 18, 0.5])).of
    widest = np.zeros(len(points))
    np.maximum.at(widest, keys[upright], radii[upright])
    behind = widest[keys] - radii
    return np.asarray(~upright | (behind < 0.45 + 0.04 * radii) | (behind > 1.4))


def where_normals_meet(points: Array, normals: Array, near: Array) -> Array:
    """The place in plan that most normals pass, which finds the centre of a mere arc."""
    across = normals[:, 1::-1] * (1, -1)
    offsets, center = (across * points[:, :2]).sum(1), near
    for scale in (3.0, 1.5, 1.0, 0.7):
        weights = 1 / (1 + ((across @ center - offsets) / scale) ** 2)
        normal = (across.T * weights) @ across + np.eye(2)
        center = np.linalg.solve(normal, (across.T * weights) @ offsets + near)
    return np.asarray(center)


def layers_of(points: Array) -> Array:
    """Each point's layer, numbered from the bottom without gaps."""
    z = points[:, 2]
    height = max(LAYER_M, float(np.ptp(z)) / MOST_LAYERS)
    return np.unique(((z - z.min()) / height).astype(int), return_inverse=True)[1]


def layer_medians(values: Array, layers: Array, share: float = 0.5) -> Array:
    counts = np.bincount(layers)
    order, starts = np.argsort(values), np.cumsum(counts) - counts
    # Short integers are sorted by their digits, which is far quicker than `lexsort`.
    ordered = values[order[np.argsort(layers[order].astype(np.int16), kind="stable")]]
    return np.asarray(np.interp(starts + share * (counts - 1), np.arange(len(ordered)), ordered))


def fit_axis(points: Array, start: Axis, section: Array | None = None) -> Axis:
    """The axis about which each layer is most nearly the section, whatever its size.

    That is a circle fitted in every layer at once, so a quarter of the turn is enough; a centroid
    would need all of it. The lean is kept only where it is clear.
    """
    points = points[subsample_indices(len(points), 2500)]
    layers, middle = layers_of(points), float(points[:, 2].mean())
    rise = points[:, 2] - middle
    for free in (4, 2):
        axis = Axis(start.at(middle), middle, np.zeros(2))
        for scale in (0.4, 0.2, 0.1, 0.06, 0.05):
            radii, out = gauge(axis.offsets(points), section)
            gaps = radii - layer_medians(radii, layers)[layers]
            weights = 1 / (1 + (gaps / (scale + 0.02 * radii * (section is None))) ** 2)
            slopes = np.c_[out, out * rise[:, None]][:, :free]
            totals = np.bincount(layers, weights)
            means = np.array([np.bincount(layers, weights * s) for s in slopes.T]) / totals
            slopes = slopes - means.T[layers]
            normal = (slopes.T * weights) @ slopes + 0.05 * np.eye(free)
            step = np.r_[np.linalg.solve(normal, (slopes.T * weights) @ gaps), 0, 0]
            axis = Axis(axis.center + step[:2], middle, axis.lean + step[2:4])
        if free == 4:
            variance = np.average(gaps**2, weights=weights) * max(len(points) / 150, 1)
            sigma = np.sqrt(variance * np.trace(np.linalg.inv(normal)[2:, 2:]))
            if axis.lean_deg > max(LEAST_LEAN_DEG, 3 * np.degrees(sigma)) and axis.lean_deg < 12:
                break
    return axis


def gauge(offsets: Array, section: Array | None) -> tuple[Array, Array]:
    """The scale at which a unit section passes each point, and its gradient; None is a circle."""
    if section is None:
        radii = np.maximum(np.hypot(*offsets.T), 1e-6)
        return radii, offsets / radii[:, None]
    normals, distances = outline.sides(section)
    slopes = normals / distances[:, None]
    scales = offsets @ slopes.T
    return scales.max(1), slopes[scales.argmax(1)]


def radial_profile(
    points: Array, axis: Axis, section: Array | None = None, share: float = 0.5
) -> Profile:
    """A low `share` takes a low quantile of the radii: it is steadier about a polygon."""
    offsets, layers = axis.offsets(points), layers_of(points)
    radii = gauge(offsets, section)[0]
    medians = layer_medians(radii, layers)
    spread = layer_medians(np.abs(radii - medians[layers]), layers)
    on = np.abs(radii - medians[layers]) < 0.25 * radii + 0.1
    seen = np.zeros((len(medians), SECTORS), bool)
    sectors = (np.arctan2(*offsets.T) / (2 * np.pi) * SECTORS % SECTORS).astype(int) % SECTORS
    seen[layers[on], sectors[on]] = True
    cover = ndimage.maximum_filter1d(seen, 3, axis=0).mean(1)
    sizes = medians
    if share != 0.5:
        sizes = layer_medians(np.maximum(radii, 0.85 * medians[layers]), layers, share)
    return Profile(layer_medians(points[:, 2], layers), sizes, spread, cover)


def across_openings(profile: Profile, points: Array, axis: Axis) -> Profile:
    """The profile with each ring of piers, as in a belfry, measured across its openings.

    Piers stand at the corners, so their radii would make the stage seem to swell.
    """
    offsets, layers = axis.offsets(points), layers_of(points)
    angles = np.arange(BEARINGS) * 2 * np.pi / BEARINGS
    seen = np.zeros((len(profile.z), BEARINGS), bool)
    seen[layers, np.floor(np.arctan2(*offsets.T) / angles[1]).astype(int) % BEARINGS] = True
    seen = ndimage.maximum_filter1d(seen, 5, axis=0)
    reach = np.zeros(seen.shape)
    np.maximum.at(reach, layers, offsets @ np.array([np.cos(angles), np.sin(angles)]))
    inscribed = ndimage.maximum_filter1d(reach, 3, axis=0).min(1)
    openings = (seen & ~np.roll(seen, 1, axis=1)).sum(1)
    all_round = ndimage.maximum_filter1d(seen, BEARINGS // 4, axis=1, mode="wrap").all(1)
    solid = seen.mean(1) >= 0.85
    # Piers carry a ring, which the peaks of a broken wall do not.
    capped = np.logical_or.accumulate((solid & (inscribed > NARROWEST_BELFRY_M))[::-1])[::-1]
    # Among fewer points than three to a bearing, gaps come by chance.
    dense = np.convolve(np.bincount(layers), np.ones(5))[2:-2] >= 3 * BEARINGS
    piers = all_round & (openings >= 4) & ~solid & capped & dense
    piers = ndimage.binary_dilation(ndimage.binary_opening(piers, np.ones(3)), np.ones(5))
    piers &= inscribed > NARROWEST_BELFRY_M
    return Profile(
        profile.z,
        np.where(piers, inscribed, profile.radius),
        np.where(piers, 0.0, profile.spread),
        np.where(piers, 1.0, profile.cover),
    )
