"""A roof of no known form, by its contours: each is the plan, drawn in from any of four sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.arrays import Array
from kupol.geometry import outline
from kupol.geometry.distance import top_height
from kupol.geometry.fitting import fit
from kupol.model.loft import Loft
from kupol.model.shapes import SINK_M

CONTOURS = 4
"""Above the eave."""

NARROWEST = 0.01
"""A ridge keeps this share of the plan."""


def fit_free_roof(corners: Array, points: Array, upness: Array) -> tuple[Loft, Array, int]:
    """The roof over a plan, the points' distances from it, and the number of its parameters."""
    center, size = outline.middle(corners), outline.extent(corners)
    shares = (points[:, :2] - center) / size
    lowest, highest = np.quantile(points[:, 2], (0.01, 0.98))
    z = np.linspace(lowest, highest, CONTOURS + 1)
    rise = z[-1] - z[0]
    above = (shares[points[:, 2] >= level - rise / (8 * CONTOURS)] for level in z[1:])
    bounds = np.array([np.quantile(own, (0.005, 0.995), axis=0) for own in above])
    loft = Loft(center, 0, corners - center, np.zeros((0, 5)))

    def build(values: Array) -> Loft:
        heights = np.maximum.accumulate(values[: CONTOURS + 1]) + np.arange(CONTOURS + 1) / 500
        own = values[CONTOURS + 1 :].reshape(CONTOURS, 2, 2).clip(-1 / 2, 1 / 2)
        low, high = np.maximum.accumulate(own[:, 0]), np.minimum.accumulate(own[:, 1])
        rings = np.c_[heights[1:], np.maximum(high - low, NARROWEST), (low + high) / 2 * size]
        foot = [[heights[0] - SINK_M, 1, 1, 0, 0], [heights[0], 1, 1, 0, 0]]
        return replace(loft, levels=np.vstack([foot, rings]))

    def gaps(values: Array) -> Array:
        return np.asarray((points[:, 2] - top_height([build(values)], points)) * upness)

    start = np.r_[z, bounds.ravel()]
    spread = np.r_[np.full(len(z), rise / CONTOURS + SINK_M), np.full(bounds.size, 1 / 8)]
    fitted = fit(gaps, start, spread, tuple(np.geomspace(1 / 2, 1 / 12, 5)))
    return build(fitted.values), fitted.residuals, len(start)
