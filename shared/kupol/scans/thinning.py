"""Thin a stream of points to the mean of each voxel, in memory that follows the voxels.

Positions are rounded to 1/256 of a voxel and summed as integers, so the result does not depend on
the order of the points, on how they were cut into chunks, or on the threads' timing.
"""

from __future__ import annotations

from dataclasses import dataclass
from threading import Lock

import numpy as np

from kupol.arrays import Array
from kupol.scans.limits import MAX_REACH_M, MAX_VOXELS

VOXEL_M = 0.1  # resolves a cross's arms and a cornice, and keeps a church to 300,000 points
STEP_BITS = 8
STEP_M = VOXEL_M / (1 << STEP_BITS)
AXIS_BITS = 21
SHIFTS = (2 * AXIS_BITS, AXIS_BITS, 0)
AXIS_MASK = (1 << AXIS_BITS) - 1
CENTRE = 1 << (AXIS_BITS - 1)  # the voxel at the origin
TWIN_GAP = 0.65  # of a voxel: nearer means are one piece of surface, cut by a voxel's face
BLOCK_POINTS = 250_000


@dataclass(frozen=True, eq=False)
class Voxels:
    """Sorted keys, and (4, V) totals: steps from the voxel's corner in x, y and z, and points."""

    keys: Array
    totals: Array


class Thinner:
    """Takes chunks from any number of threads. `far` counts points beyond reach of the origin."""

    def __init__(self, origin: Array, max_voxels: int = MAX_VOXELS) -> None:
        self.origin = origin
        self.far = 0
        self._max_voxels = max_voxels
        self._doublings = 0
        self._known = Voxels(np.zeros(0, np.int64), np.zeros((4, 0), np.int64))
        self._new: list[Voxels] = []
        self._lock = Lock()

    @property
    def voxel_m(self) -> float:
        return VOXEL_M * (1 << self._doublings)

    def add(self, points: Array) -> None:
        for start in range(0, len(points), BLOCK_POINTS):
            block = points[start : start + BLOCK_POINTS]
            voxels = _bin(block, self.origin)
            with self._lock:
                self.far += len(block) - int(voxels.totals[3].sum())
                self._merge(voxels)

    def means(self) -> Array:
        """(V, 3) positions about the origin. Ends the thinning."""
        self._settle()
        keys, totals = self._known.keys, self._known.totals
        counts = totals[3].astype(float)
        means = np.empty((3, len(keys)))
        for axis, shift in enumerate(SHIFTS):
            corner = (keys >> shift & AXIS_MASK) * self.voxel_m - CENTRE * VOXEL_M
            means[axis] = corner + STEP_M * totals[axis] / counts
        self._known = Voxels(keys[:0].copy(), totals[:, :0].copy())
        del totals
        _merge_twins(keys, means, counts, self.voxel_m)
        return np.ascontiguousarray(means.T[counts > 0])

    def _merge(self, voxels: Voxels) -> None:
        for level in range(self._doublings):
            voxels = _doubled(voxels, level)
        known = self._known
        if len(known.keys):
            at = np.searchsorted(known.keys, voxels.keys).clip(max=len(known.keys) - 1)
            seen = known.keys[at] == voxels.keys
            old, new = np.flatnonzero(seen), np.flatnonzero(~seen)
            at = at[old]
            for total, more in zip(known.totals, voxels.totals, strict=True):
                np.add.at(total, at, more[old])
            voxels = Voxels(voxels.keys[new], voxels.totals.take(new, axis=1))
        self._new.append(voxels)
        if sum(len(new.keys) + 1000 for new in self._new) > len(known.keys) // 4:
            self._settle()

    def _settle(self) -> None:
        """Move the new voxels among the known ones, and double the voxels while too many."""
        if not self._new:
            return
        keys = np.concatenate([new.keys for new in self._new])
        new = _summed(keys, np.concatenate([new.totals for new in self._new], axis=1))
        self._new = []
        at = np.searchsorted(self._known.keys, new.keys)
        self._known = Voxels(
            np.insert(self._known.keys, at, new.keys),
            np.insert(self._known.totals, at, new.totals, axis=1),
        )
        while len(self._known.keys) > self._max_voxels:
            self._known = _doubled(self._known, self._doublings)
            self._doublings += 1


def _bin(points: Array, origin: Array) -> Voxels:
    """The voxels of one block. Its points are packed in one integer each, which sorts fastest."""
    lows, highs = points.min(axis=0), points.max(axis=0)
    if (lows < origin - MAX_REACH_M).any() or (highs > origin + MAX_REACH_M).any():
        points = points[(np.abs(points - origin) <= MAX_REACH_M).all(axis=1)]
        return (
            _bin(points, origin)
            if len(points)
            else _summed(np.zeros(0, int), np.zeros((4, 0), int))
        )
    first = np.floor((lows - origin) / VOXEL_M).astype(np.int64) - 1
    bits = [int(span).bit_length() for span in np.ceil((highs - lows) / VOXEL_M) + 3]
    packed_whole = sum(bits) + 3 * STEP_BITS < 64
    if not packed_whole:  # strays kilometres apart
        bits = [AXIS_BITS] * 3
    local, within = np.zeros(len(points), np.int64), np.zeros(len(points), np.int32)
    for axis in range(3):
        scaled = points[:, axis] - (origin[axis] + first[axis] * VOXEL_M - STEP_M / 2)
        scaled *= 1 / STEP_M
        steps = scaled.astype(np.int32)
        within <<= STEP_BITS
        within |= steps & 0xFF
        local <<= bits[axis]
        local |= steps >> STEP_BITS
    if packed_whole:
        local <<= 3 * STEP_BITS
        local |= within
        local.sort()
        within = local.astype(np.int32)
        local >>= 3 * STEP_BITS
    else:
        order = np.argsort(local)
        local, within = local[order], within[order]

    last = np.append(np.flatnonzero(local[1:] != local[:-1]), len(local) - 1)
    totals = np.empty((4, len(last)), np.int64)
    totals[3] = np.diff(last, prepend=-1)
    local, keys = local[last], np.zeros(len(last), np.int64)
    for axis in (2, 1, 0):
        totals[axis] = np.diff(np.cumsum(within & 0xFF, dtype=np.int32)[last], prepend=0)
        keys |= ((local & ((1 << bits[axis]) - 1)) + (first[axis] + CENTRE)) << SHIFTS[axis]
        within >>= STEP_BITS
        local >>= bits[axis]
    return Voxels(keys, totals)


def _summed(keys: Array, totals: Array) -> Voxels:
    if not len(keys):
        return Voxels(keys, totals)
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.append(0, np.flatnonzero(keys[1:] != keys[:-1]) + 1)
    summed = np.empty((4, len(starts)), np.int64)
    for row, total in zip(summed, totals, strict=True):
        np.add.reduceat(total[order], starts, out=row)
    return Voxels(keys[starts], summed)


def _doubled(voxels: Voxels, level: int) -> Voxels:
    """Voxels that were doubled `level` times, doubled once more. Spoils its argument."""
    keys = np.zeros_like(voxels.keys)
    for axis, shift in enumerate(SHIFTS):
        index = voxels.keys >> shift & AXIS_MASK
        keys |= index >> 1 << shift
        voxels.totals[axis] += (index & 1) * voxels.totals[3] << (STEP_BITS + level)
    return _summed(keys, voxels.totals)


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
