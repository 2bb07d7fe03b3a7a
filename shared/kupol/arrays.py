"""Array types, and the few operations on points that every stage needs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio: scatters neighbouring keys


def turn(points: ArrayLike, degrees: float) -> Array:
    """Turn points, (..., 2) or (..., 3), anticlockwise about the z axis."""
    source = np.asarray(points, dtype=float)
    if not degrees:
        return source.copy()
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turned = source.copy()
    turned[..., 0] = cos * source[..., 0] - sin * source[..., 1]
    turned[..., 1] = sin * source[..., 0] + cos * source[..., 1]
    return turned


def voxel_keys(points: Array, size: float | Array) -> Array:
    """One integer for each of the (N, D) points, equal for points that share a voxel."""
    if not len(points):
        return np.zeros(0, np.int64)
    keys = np.zeros(len(points), np.int64)
    for axis, step in zip(points.T, np.broadcast_to(size, points.shape[1]).tolist(), strict=True):
        column = np.floor(axis / step).astype(np.int64)
        column -= column.min()
        keys *= column.max() + 1
        keys += column
    return keys


def one_per_voxel(points: Array, size: float | Array) -> Array:
    """Indices of one point from each occupied voxel."""
    return np.unique(voxel_keys(points, size), return_index=True)[1]


def components(count: int, first: Array, second: Array) -> Array:
    """Label `count` nodes by the connected component that the edges put them in."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def neighbour_sums(values: Array, pairs: Array) -> Array:
    """Each node's value plus those of the nodes that the (P, 2) pairs join it to."""
    (first, second), count = pairs.T, len(values)
    return np.asarray(
        values
        + np.bincount(first, values[second], count)
        + np.bincount(second, values[first], count)
    )


def members(labels: Array) -> list[Array]:
    """The indices under each label that occurs."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def area_vectors(triangles: Array) -> Array:
    """Normals of (T, 3, 3) triangles, each as long as its triangle's area."""
    a, b, c = triangles.transpose(1, 0, 2)
    return np.asarray(np.cross(b - a, c - a) / 2)


def subsample_indices(count: int, limit: int) -> Array:
    """Indices of an even, repeatable choice of at most `limit` out of `count` items."""
    if count <= limit:
        return np.arange(count)
    return np.sort(np.random.default_rng(count).choice(count, limit, replace=False))


def softmax(logs: ArrayLike) -> Array:
    """Probabilities in proportion to exp(logs)."""
    weights = np.exp(np.asarray(logs, dtype=float) - np.max(np.asarray(logs)))
    return np.asarray(weights / weights.sum())


def summits(values: Array, apart: int) -> Array:
    """Indices of the values that are the first greatest within `apart` places either way."""
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(values, apart, constant_values=-np.inf), 2 * apart + 1
    )
    return np.flatnonzero(windows.argmax(1) == apart)
