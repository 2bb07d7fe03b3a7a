"""Points binned into cells, and sums over cells and labels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array, components


@dataclass(frozen=True, eq=False)
class Cells:
    """The occupied cells of a grid, in plan or in space.

    Attributes:
        of: (N,) the cell of each point.
        index: (C, D) each cell's integer position.
        counts: (C,) how many points each holds.
    """

    of: Array
    index: Array
    counts: Array

    def __len__(self) -> int:
        return len(self.counts)

    def total(self, values: Array) -> Array:
        return np.bincount(self.of, values, len(self))

    def mean(self, points: Array) -> Array:
        return np.stack([self.total(axis) / self.counts for axis in points.T], axis=1)

    def pairs(self, reach: float) -> Array:
        """(P, 2) cells whose centres are at most `reach` cells apart."""
        return np.asarray(cKDTree(self.index).query_pairs(reach, output_type="ndarray"))


def bin_points(points: Array, size: float) -> Cells:
    """Bin (N, D) points into cells of one size."""
    columns = [np.floor(axis / size).astype(np.int64) for axis in points.T]
    keys = np.zeros(len(points), np.int64)
    for column in columns:
        low = column.min(initial=0)
        keys = keys * (column.max(initial=0) - low + 1) + (column - low)
    _, of, counts = np.unique(keys, return_inverse=True, return_counts=True)
    member = np.zeros(len(counts), np.intp)
    member[of] = np.arange(len(of))
    return Cells(of, np.stack([column[member] for column in columns], axis=1), counts)


def clusters(points: Array, size: float, reach: float = 1.8) -> Array:
    """Label points by chains of occupied cells at most `reach` cells apart."""
    cells = bin_points(points, size)
    return np.asarray(components(len(cells), *cells.pairs(reach).T)[cells.of])


def around(values: Array, pairs: Array) -> Array:
    """Each cell's value plus those of the cells that it is paired with."""
    first, second = pairs.T
    count = len(values)
    return np.asarray(
        values
        + np.bincount(first, values[second], count)
        + np.bincount(second, values[first], count)
    )


def highest(labels: Array, values: Array, count: int | None = None) -> Array:
    """The greatest value under each label; minus infinity where a label has none."""
    tops = np.full(labels.max(initial=-1) + 1 if count is None else count, -np.inf)
    np.maximum.at(tops, labels, values.astype(float))
    return tops


def share(labels: Array, chosen: Array) -> Array:
    """For each item, the share of those with its label that are chosen."""
    return np.asarray((np.bincount(labels, chosen) / np.maximum(np.bincount(labels), 1))[labels])


def near(points: Array, others: Array, distance: float) -> Array:
    """Which points have one of `others` within the distance."""
    if not len(others) or not len(points):
        return np.zeros(len(points), bool)
    tree = cKDTree(others, balanced_tree=False, compact_nodes=False)
    return np.asarray(np.isfinite(tree.query(points, distance_upper_bound=distance)[0]))
