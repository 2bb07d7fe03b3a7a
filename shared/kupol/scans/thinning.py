"""Thin a stream of points to the mean of each voxel, in memory that follows the voxels.

Positions are rounded to 1/256 of a voxel and summed as integers, so the result does not depend on
the order of the points, on how they were cut into chunks, or on the threads' timing.
"""

from __future__ import annotations

from threading import Lock

import numpy as np

from kupol.arrays import Array
from kupol.scans.limits import MAX_REACH_M, MAX_VOXELS
from kupol.scans.numbering import Numbering

VOXEL_M = 0.1  # resolves a cross's arms and a cornice, and keeps a church to 300,000 points
STEP_BITS = 8
STEP_M = VOXEL_M / (1 << STEP_BITS)
AXIS_BITS = 21
SHIFTS = (2 * AXIS_BITS, AXIS_BITS, 0)
AXIS_MASK = (1 << AXIS_BITS) - 1
CENTRE = 1 << (AXIS_BITS - 1)  # the voxel at the origin
TWIN_GAP = 0.65  # of a voxel: nearer means are one piece of surface, cut by a voxel's face
BLOCK_POINTS = 65_536  # their arrays fit the processor's cache together


class Thinner:
    """Takes chunks from any number of threads. `far` counts points beyond reach of the origin."""

    def __init__(self, origin: Array, max_voxels: int = MAX_VOXELS) -> None:
        self.origin = origin
        self.far = 0
        self._max_voxels = max_voxels
        self._doublings = 0
        self._lock = Lock()
        self._start()

    @property
    def voxel_m(self) -> float:
        return VOXEL_M * (1 << self._doublings)

    def add(self, points: Array) -> None:
        for start in range(0, len(points), BLOCK_POINTS):
            block = points[start : start + BLOCK_POINTS]
            keys, totals = _runs(block, self.origin)
            with self._lock:
                self.far += len(block) - int(totals[3].sum())
                for level in range(self._doublings):
                    _double(keys, totals, level)
                self._add(keys, totals)
                while self._voxels.count > self._max_voxels:
                    self._coarsen()

    def means(self) -> Array:
        """(V, 3) positions about the origin, in the order of their voxels. Ends the thinning."""
        keys, totals = self._take()
        order = np.argsort(keys)
        keys, counts = keys[order], totals[3, order].astype(float)
        means = np.empty((3, len(keys)))
        for axis, shift in enumerate(SHIFTS):
            corner = (keys >> shift & AXIS_MASK) * self.voxel_m - CENTRE * VOXEL_M
            means[axis] = corner + STEP_M * totals[axis, order] / counts
        del totals, order
        _merge_twins(keys, means, counts, self.voxel_m)
        return np.asarray(means.T[counts > 0], order="C")

    def _start(self) -> None:
        capacity = self._max_voxels + BLOCK_POINTS
        self._voxels = Numbering(capacity)
        self._totals = np.zeros((capacity + 1, 4), np.int64)  # steps in x, y and z, and points

    def _take(self) -> tuple[Array, Array]:
        keys, totals = self._voxels.keys, self._totals[1 : self._voxels.count + 1].T
        self._start()
        return keys, totals

    def _add(self, keys: Array, totals: Array) -> None:
        numbers = self._voxels.number(keys)
        for total, more in zip(self._totals.T, totals, strict=True):
            np.add.at(total, numbers, more)

    def _coarsen(self) -> None:
        keys, totals = self._take()
        for start in range(0, len(keys), BLOCK_POINTS):
            part = slice(start, start + BLOCK_POINTS)
            _double(keys[part], totals[:, part], self._doublings)
            self._add(keys[part], totals[:, part])
        self._doublings += 1


def _runs(points: Array, origin: Array) -> tuple[Array, Array]:
    """Keys (R,) and totals (4, R) of the runs of successive points in one voxel.

    A scanner's next point mostly falls beside its last, so there are far fewer runs than points.
    """
    lows, highs = points.min(axis=0), points.max(axis=0)
    if (lows < origin - MAX_REACH_M).any() or (highs > origin + MAX_REACH_M).any():
        points = points[(np.abs(points - origin) <= MAX_REACH_M).all(axis=1)]
    steps = np.empty((3, len(points)), np.int32)
    ends = np.zeros(len(points), bool)
    ends[-1:] = True
    for axis, row in enumerate(steps):
        row[:] = (points[:, axis] - (origin[axis] - CENTRE * VOXEL_M - STEP_M / 2)) * (1 / STEP_M)
        ends[:-1] |= row[1:] ^ row[:-1] >= 1 << STEP_BITS
    last = np.flatnonzero(ends)
    keys, totals = np.zeros(len(last), np.int64), np.empty((4, len(last)), np.int64)
    for axis, row in enumerate(steps):
        keys <<= AXIS_BITS
        keys |= row.take(last) >> STEP_BITS
        totals[axis] = np.cumsum(row & ((1 << STEP_BITS) - 1), dtype=np.int32).take(last)
    totals[3] = last + 1
    totals[:, 1:] -= totals[:, :-1].copy()
    return keys, totals


def _double(keys: Array, totals: Array, level: int) -> None:
    """In place, move totals from voxels doubled `level` times to voxels doubled once more."""
    doubled = np.zeros_like(keys)
    for axis, shift in enumerate(SHIFTS):
        index = keys >> shift & AXIS_MASK
        doubled |= index >> 1 << shift
        totals[axis] += (index & 1) * totals[3] << (STEP_BITS + level)
    keys[:] = doubled


def _merge_twins(keys: Array, means: Array, counts: Array, voxel_m: float) -> None:
    """Join neighbours that share one piece of surface; the lighter's count becomes zero.

    A noisy wall along a voxel's face would otherwise come out as two sheets, each biased.
    """
    for shift in SHIFTS:
        above = np.searchsorted(keys, keys + (1 << shift)).clip(max=len(keys) - 1)
        low = np.flatnonzero((keys[above] == keys + (1 << shift)) & (counts > 0))
        high = above[low]
        gaps = sum((row[high] - row[low]) ** 2 for row in means)
        twins = (gaps < (TWIN_GAP * voxel_m) ** 2) & (counts[high] > 0)
        low, high = low[twins], high[twins]
        taken = np.zeros(len(keys), bool)
        taken[high] = True
        low, high = low[~taken[low]], high[~taken[low]]
        heavier = np.where(counts[low] >= counts[high], low, high)
        total = counts[low] + counts[high]
        means[:, heavier] = (means[:, low] * counts[low] + means[:, high] * counts[high]) / total
        counts[low + high - heavier], counts[heavier] = 0, total
