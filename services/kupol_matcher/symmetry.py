"""A building's mirror planes, and what they restore of a ruin."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from kupol.arrays import Array
from kupol.model.cloud import Cloud
from kupol_matcher.envelope import UNKNOWN, Envelope

AGREE_M = 0.6
"""How near its mirror image a wall must lie, since no old building is quite true."""

SYMMETRIC = 0.65
"""The agreement above which a footprint counts as symmetric."""

CLEARER, BEYOND_DOUBT = 0.1, 0.85
"""Any box agrees fairly well both ways. A true plane is so much the better, or this good."""


@dataclass(frozen=True)
class Mirror:
    """The plane on which coordinate `axis` is `at`, and the share of the outline that agrees."""

    axis: int
    at: float
    agreement: float

    def of(self, points: Array, shift: bool = True) -> Array:
        image = points.copy()
        image[:, self.axis] = 2 * self.at * shift - image[:, self.axis]
        return image


def find_mirrors(envelope: Envelope) -> tuple[Mirror, Mirror]:
    """The best plane across x, and the best across y."""
    grid = envelope.grid
    rim = envelope.footprint & ~ndimage.binary_erosion(envelope.footprint)
    gaps, cells = ndimage.distance_transform_edt(~rim) * grid.cell, grid.centers(rim)

    def best(axis: int) -> Mirror:
        low, high = cells[:, axis].min(), cells[:, axis].max()
        places = np.arange(low + 0.3 * (high - low), high - 0.3 * (high - low) + 0.01, 0.1)
        misses = np.array([gaps[grid.index(Mirror(axis, at, 0).of(cells))] for at in places])
        index = int(np.minimum(misses, 2 * AGREE_M).mean(1).argmin())
        return Mirror(axis, float(places[index]), float((misses[index] < AGREE_M).mean()))

    return best(0), best(1)


def true_mirror(mirrors: tuple[Mirror, Mirror]) -> Mirror | None:
    """The plane by which one side may stand in for the other. Of two alike, that along the axis."""
    other, best = sorted(mirrors, key=lambda mirror: mirror.agreement + CLEARER / 2 * mirror.axis)
    least = max(SYMMETRIC, min(other.agreement + CLEARER, BEYOND_DOUBT))
    return best if best.agreement > least else None


def mirrored(cloud: Cloud, envelope: Envelope, mirror: Mirror) -> Cloud:
    """The cloud, with its own mirror image added wherever the top is lost."""
    grid, image = envelope.grid, mirror.of(cloud.points)
    cells = grid.index(image)
    lost = grid.grown(envelope.footprint, 0.3) & ~((envelope.ceiling % UNKNOWN) > 0)
    above = image[:, 2] > ndimage.maximum_filter(envelope.top, grid.window(1.0))[cells]
    added = lost[cells] & above
    return replace(
        cloud.take(np.r_[np.arange(len(added)), np.flatnonzero(added)]),
        points=np.vstack([cloud.points, image[added]]),
        normals=np.vstack([cloud.normals, mirror.of(cloud.normals[added], shift=False)]),
    )
