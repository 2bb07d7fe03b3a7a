"""Divides a stack's profile into its dome and the tiers below."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from kupol.arrays import Array
from kupol_dome.stack import Profile

SMALLEST_M = 0.33
"""The radius of the smallest dome; a lesser swelling is a ball under the cross."""

WIDEST_GAP_M = 3.0
"""Between layers of one stack: a cornice hides this much from the ground."""

TIER_COST = 22.0
PARAMETER_COST = 9.0
"""In squared residuals of one sigma."""

LOWEST_TIER_M = 0.55
"""A lower one is a cornice or a ledge."""


@dataclass(frozen=True)
class Tier:
    bottom: float
    top: float
    radius: float
    upright: bool
    swelling: bool = False


def trusted(profile: Profile, reach: float) -> Profile:
    """The run of layers, from the top down, that are rings about the axis."""
    ring = (profile.spread < 0.13 * profile.radius + 0.12) & (profile.radius < reach - 0.15)
    wide = profile.radius > 0.5
    most = float(np.quantile(profile.cover[wide & ring], 0.7)) if (wide & ring).any() else 1.0
    ring &= ~wide | (profile.cover >= max(0.24, 0.4 * most))
    kept = profile.take(ring)
    gaps = np.flatnonzero(np.diff(kept.z) > WIDEST_GAP_M)
    runs = np.split(np.arange(len(kept.z)), gaps + 1)
    return kept.take(next((run for run in runs[::-1] if len(run) >= 6), runs[-1]))


def dome_start(profile: Profile) -> int | None:
    """The lowest layer of the topmost dome and of the neck or drum that shows where it ends."""
    z, radius = profile.z, ndimage.median_filter(profile.radius, 3, mode="nearest")
    # The arms of a cross are as wide as a small dome, but do not go round the axis.
    radius, widest = radius * (ndimage.maximum_filter1d(profile.cover, 3) > 1 / 4), len(z) - 1
    for at in range(len(z) - 1, -1, -1):
        if radius[at] > radius[widest]:
            widest = at
        size = radius[widest]
        if size < SMALLEST_M:
            continue
        if radius[at] < 0.9 * size - 0.02:
            # Past the equator: follow the neck in, and a little of the drum.
            while at and radius[max(at - 2, 0)] < radius[at] - 0.02:
                at -= 1
            return _run_end(z, radius, max(at - 2, 0), 0.4 * size)
        run = np.flatnonzero((z >= z[at]) & (z <= z[at] + max(0.7, 0.7 * size)))
        even = len(run) > 2 and np.ptp(z[run]) > 0.5 and np.ptp(radius[run]) < 0.02 * size + 0.015
        # The belly of a small, tall onion is as even as a drum, but has a neck just under it.
        under = radius[(z < z[at]) & (z > z[at] - min(size, 0.6))]
        if even and not (size < 1 and len(under) > 2 and under.min() < 0.9 * size - 0.02):
            return _run_end(z, radius, at, 0.5 * size)
    return None


def _run_end(z: Array, radius: Array, at: int, longest: float) -> int:
    end = at
    while (
        end and z[at] - z[end] < longest and abs(radius[end - 1] - radius[at]) < 0.05 * radius[at]
    ):
        end -= 1
    return end


def split_tiers(profile: Profile, top: float) -> list[Tier]:
    """The upright, straight and curved runs that describe a profile most briefly, from the top."""
    z, count = profile.z, len(profile.z)
    if count < 2:
        return []
    # A lone layer that is narrower than both its neighbours is the floor or ceiling of a belfry.
    radius = np.maximum(profile.radius, ndimage.median_filter(profile.radius, 3, mode="mirror"))
    radius[-1] = profile.radius[-1]
    costs = _run_costs(z, radius)
    best, starts = np.zeros(count + 1), np.zeros(count + 1, int)
    for end in range(1, count + 1):
        totals = best[:end] + costs[:, :end, end].min(0)
        starts[end], best[end] = totals.argmin(), totals.min()
    tiers, end = [], count
    while end:
        start = int(starts[end])
        run = radius[start:end]
        bottom = float(z[start] + z[start - 1]) / 2 if start else float(z[0]) - 0.06
        size = float(np.median(run))
        upright = np.ptp(np.quantile(run, (0.1, 0.9))) < 0.07 * size + 0.04
        upright = bool(upright or costs[:, start, end].argmin() == 0)
        swelling = bool(run.max() > 1.12 * max(run[0], run[-1]) and top - bottom > run.max())
        shallow = np.ptp(run) > 0.35 and end - start >= 2 and run[0] > run[-1] and not upright
        if shallow or (top - bottom >= LOWEST_TIER_M and end - start >= 3):
            tiers.append(
                Tier(bottom, top, size if upright else float(run.max()), upright, swelling)
            )
            top = bottom
        end = start
    return _sharpened(_merged(tiers), profile)


def _sharpened(tiers: list[Tier], profile: Profile) -> list[Tier]:
    """Move each boundary between an upright tier and a sloping one to where the wall ends."""
    z = profile.z
    for index in range(1, len(tiers)):
        upper, lower = tiers[index - 1], tiers[index]
        if upper.upright == lower.upright:
            continue
        wall = upper if upper.upright else lower
        on = np.abs(profile.radius - wall.radius) < 0.02 + 0.006 * wall.radius
        on &= (np.abs(z - lower.top) < 1.0) & (z > lower.bottom + 0.2) & (z < upper.top - 0.2)
        if on.any():
            edge = float(z[on].min() - 0.03 if upper.upright else z[on].max() + 0.03)
            tiers[index - 1], tiers[index] = replace(upper, bottom=edge), replace(lower, top=edge)
    return tiers


def _merged(tiers: list[Tier]) -> list[Tier]:
    """Join upright tiers of one radius, which a cornice had parted."""
    merged: list[Tier] = []
    for tier in tiers:
        last = merged[-1] if merged else None
        if last and last.upright and tier.upright and abs(last.radius - tier.radius) < 0.1:
            merged[-1] = Tier(tier.bottom, last.top, tier.radius, upright=True)
        else:
            merged.append(tier)
    return merged


def _run_costs(z: Array, radius: Array) -> Array:
    """(3, start, end) cost of describing layers start to end by a polynomial of each degree."""
    count = len(z)
    slopes = np.gradient(ndimage.median_filter(radius, 5, mode="nearest"), z)
    slopes = ndimage.median_filter(np.abs(slopes), 5, mode="nearest")
    weights = 1 / (0.035 + 0.012 * radius) ** 2 / (1 + 4 * np.minimum(slopes, 3) ** 2)
    powers = np.vander(z - z.mean(), 3, increasing=True)
    terms = np.c_[powers, radius]
    sums = np.cumsum(weights[:, None, None] * terms[:, :, None] * terms[:, None], axis=0)
    sums = np.concatenate([np.zeros((1, 4, 4)), sums])
    moments = sums[None] - sums[:, None]
    costs = np.empty((3, count + 1, count + 1))
    for degree in range(3):
        # Eliminating one power after another leaves each degree's residual in the last corner.
        pivot = np.maximum(moments[..., degree, degree], 1e-6)[..., None, None]
        moments = moments - moments[..., :, degree, None] * moments[..., degree, None, :] / pivot
        costs[degree] = np.maximum(moments[..., 3, 3], 0) + TIER_COST + PARAMETER_COST * degree
    return costs
