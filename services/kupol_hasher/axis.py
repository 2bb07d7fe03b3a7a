"""The direction of a building's walls."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from kupol.arrays import at_most, turn
from kupol.model.cloud import Cloud

UPRIGHT = 0.25
"""The most that a wall's normal points up or down."""

LOW_WALL_M = 6.0
"""Walls below this count most: octagons and drums, which face every way, stand higher."""


def find_axis(cloud: Cloud) -> float:
    """The direction of the walls along the longer side, in degrees from +x, within [0, 180)."""
    walls = np.flatnonzero(np.abs(cloud.normals[:, 2]) < UPRIGHT)
    if len(walls) < 10:
        walls = np.arange(len(cloud.points))
    walls = walls[at_most(len(walls), 40_000)]
    normals, points = cloud.normals[walls], cloud.points[walls]
    angles = np.degrees(np.arctan2(normals[:, 1], normals[:, 0])) % 90
    weights = np.where(cloud.heights[walls] < LOW_WALL_M, 1.0, 0.4)
    counts, _ = np.histogram(angles, 90, (0, 90), weights=weights)
    axis = float(ndimage.gaussian_filter1d(counts, 1.5, mode="wrap").argmax()) + 0.5
    for window in (4.0, 2.5, 1.5):
        offsets = (angles - axis + 45) % 90 - 45
        near = np.abs(offsets) < window
        if near.any():
            axis += float(np.average(offsets[near], weights=weights[near]))
    low, high = np.quantile(turn(points[:, :2], -axis), (0.005, 0.995), axis=0)
    return (axis + 90 * bool(high[1] - low[1] > high[0] - low[0])) % 180
