"""The points that a request is about."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kupol.arrays import Array, turn
from kupol.geometry import outline
from kupol.geometry.distance import signed_distance, within
from kupol.model.cloud import Cloud
from kupol.model.parts import Part


def points_between(cloud: Cloud, altar_deg: float, low: Array, high: Array) -> tuple[Array, Array]:
    """Points and normals between two corners, all in the church's frame."""
    corners = turn(outline.between(low, high), altar_deg)
    near = within(cloud.points, np.r_[corners.min(0), low[2]], np.r_[corners.max(0), high[2]])
    points = turn(cloud.points[near], -altar_deg)
    inside = within(points, low[:2], high[:2])
    return points[inside], turn(cloud.normals[near[inside]], -altar_deg)


def clear_of(parts: Sequence[Part], points: Array, gap: float) -> Array:
    """The mask of the points that lie outside all the parts by more than `gap`."""
    lofts = [loft for part in parts for loft in part.lofts]
    return np.asarray(signed_distance(lofts, points, gap + 0.01) > gap)
