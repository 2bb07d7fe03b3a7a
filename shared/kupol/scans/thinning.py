"""Thin a stream of points to the mean of each voxel, in memory that follows the voxels.

Positions are rounded to 1/256 of a voxel and summed as integers, so the result does not depend on
the order of the points, on how they were cut into chunks, or on the threads' timing.
"""

from __future__ import annotations

from dataclasses import dataclass
from threading import Lock

import numpy as np

from kupol.arrays import Array
from kupol.geometry.compiled import compiled_with, plain
from kupol.scans import tallies
from kupol.scans.chunk import Chunk
from kupol.scans.limits import MAX_REACH_M, MAX_VOXELS
from kupol.scans.numbering import Numbering
from kupol.scans.tallies import Tallies

VOXEL_M = 0.1  # resolves a cross's arms and a cornice, and keeps a church to 300,000 points
STEP_BITS = 8
STEP_M = VOXEL_M / (1 << STEP_BITS)
AXIS_BITS = 21
SHIFTS = (2 * AXIS_BITS, AXIS_BITS, 0)
AXIS_MASK = (1 << AXIS_BITS) - 1
CENTRE = 1 << (AXIS_BITS - 1)  # the voxel at the origin
TWIN_GAP = 0.65  # of a voxel: nearer means are one piece of surface, cut by a voxel's face
POSITIONS = "positions"  # the tally of steps in x, y and z, and of points
BLOCK_POINTS = 65_536  # their arrays fit the processor's cache together


@dataclass(frozen=True, eq=False)
class Thinned:
    """The fields of `Survey` that have a row for each voxel, in the order of the voxels."""

    points: Array
    seen_from: Array
    facing: Array
    colours: Array


class Thinner:
    """Takes chunks from any number of threads. `far` counts points beyond reach of the origin."""

    def __init__(self, origin: Array, max_voxels: int = MAX_VOXELS) -> None:
        self.origin = origin
        self.far = 0
        self._max_voxels = max_voxels
        self._doublings = 0
        self._lock = Lock()
        corner = sum(round(at / VOXEL_M) << shift for at, shift in zip(origin, SHIFTS, strict=True))
        self._corner = np.int64(
            corner % (1 << 64) - (1 << 63)
        )  # makes a key the same for any origin
        self._start()

    @property
    def voxel_m(self) -> float:
        return VOXEL_M * (1 << self._doublings)

    def add(self, points: Array) -> None:
        self.add_chunk(Chunk(points, 0.0))

    def add_chunk(self, chunk: Chunk, station: int = -1) -> None:
        """`station` is the index by which the chunk's station is to be known."""
        for start in range(0, len(chunk.points), BLOCK_POINTS):
            whole = chunk.take(slice(start, start + BLOCK_POINTS))
            block = whole
            keys, totals, last = _runs(block.points, self.origin)
            if totals[3].sum() < len(whole.points):
                block = whole.take((np.abs(whole.points - self.origin) <= MAX_REACH_M).all(axis=1))
                keys, totals, last = _runs(block.points, self.origin)
            more = {POSITIONS: totals}
            if block.normals is not None:
                more[tallies.NORMALS] = tallies.normal_tally(block.normals, last)
            if block.colours is not None:
                more[tallies.COLOURS] = tallies.colour_tally(block.colours, last)
            if block.station is not None and station >= 0:
                voxels = keys + self._corner
                more[tallies.TICKETS] = tallies.ticket_tally(voxels, station, block.station)
            with self._lock:
                self.far += len(whole.points) - len(block.points)
                for level in range(self._doublings):
                    _double(keys, totals, level)
                self._add(keys, more)
                while self._voxels.count > self._max_voxels:
                    self._coarsen()

    def means(self) -> Array:
        """(V, 3) positions about the origin, in the order of their voxels. Ends the thinning."""
        return self.finish().points

    def finish(self) -> Thinned:
        keys, held = self._take()
        totals, order = held.pop(POSITIONS), np.argsort(keys)
        keys = keys[order]
        # Made here: laspy does not take the type of an array from a cached kernel for a plain one.
        means, counts = np.empty((len(keys), 3)), np.empty(len(keys))
        _fill_means(keys, totals.T, order, self.voxel_m, means, counts)
        del totals
        for shift in SHIFTS:
            lighter, heavier = _merge_twins(
                keys, means, counts, 1 << shift, TWIN_GAP * self.voxel_m
            )
            for name, table in held.items():
                tallies.gather(name, table, order[heavier], table[:, order[lighter]])
        held = {name: table[:, order[counts > 0]] for name, table in held.items()}
        return Thinned(
            means.compress(counts > 0, axis=0),
            tallies.winners(held),
            tallies.mean_normals(held),
            tallies.mean_colours(held),
        )

    def _start(self) -> None:
        self._voxels = Numbering(self._max_voxels + BLOCK_POINTS)
        self._tables: Tallies = {}
        self._table(POSITIONS, 4)

    def _table(self, name: str, rows: int) -> Array:
        if name not in self._tables:  # untouched pages cost no memory
            self._tables[name] = np.zeros((self._max_voxels + BLOCK_POINTS + 1, rows), np.int64).T
        return self._tables[name]

    def _take(self) -> tuple[Array, Tallies]:
        keys, used = self._voxels.keys, slice(1, self._voxels.count + 1)
        held = {name: table[:, used] for name, table in self._tables.items()}
        self._start()
        return keys, held

    def _add(self, keys: Array, more: Tallies) -> None:
        numbers = self._voxels.number(keys)
        for name, values in more.items():
            tallies.gather(name, self._table(name, len(values)), numbers, values)

    def _coarsen(self) -> None:
        keys, held = self._take()
        for start in range(0, len(keys), BLOCK_POINTS):
            part = slice(start, start + BLOCK_POINTS)
            _double(keys[part], held[POSITIONS][:, part], self._doublings)
            self._add(keys[part], {name: table[:, part] for name, table in held.items()})
        self._doublings += 1


def _runs(points: Array, origin: Array) -> tuple[Array, Array, Array]:
    """Keys (R,), totals (4, R) and last points (R,) of the runs of successive points in one voxel.

    A scanner's next point mostly falls beside its last, so there are far fewer runs than points.
    They end at the first point that is beyond reach.
    """
    x, y, z = map(plain, points.T)
    keys, totals, last = _summed_runs(x, y, z, plain(origin))
    return keys, totals.T, last


@compiled_with()
def _summed_runs(x: Array, y: Array, z: Array, origin: Array) -> tuple[Array, Array, Array]:
    keys, last = np.empty(len(x), np.int64), np.empty(len(x), np.intp)
    totals = np.empty((len(x), 4), np.int64)
    x0, y0, z0 = origin[0], origin[1], origin[2]
    low, within = origin - CENTRE * VOXEL_M - STEP_M / 2, (1 << STEP_BITS) - 1
    run, before, across, along, up, count = -1, -1, 0, 0, 0, 0
    for at in range(len(x)):
        if not max(abs(x[at] - x0), abs(y[at] - y0), abs(z[at] - z0)) <= MAX_REACH_M:
            break
        i = int((x[at] - low[0]) * (1 / STEP_M))
        j = int((y[at] - low[1]) * (1 / STEP_M))
        k = int((z[at] - low[2]) * (1 / STEP_M))
        key = (i >> STEP_BITS << AXIS_BITS | j >> STEP_BITS) << AXIS_BITS | k >> STEP_BITS
        # No branch: the processor could not foresee where a run ends.
        same = int(key == before)
        run, before, count = run + 1 - same, key, count * same + 1
        across = across * same + (i & within)
        along = along * same + (j & within)
        up = up * same + (k & within)
        keys[run], last[run] = key, at
        totals[run, 0], totals[run, 1], totals[run, 2], totals[run, 3] = across, along, up, count
    return keys[: run + 1], totals[: run + 1], last[: run + 1]


def _double(keys: Array, totals: Array, level: int) -> None:
    """In place, move totals from voxels doubled `level` times to voxels doubled once more."""
    doubled = np.zeros_like(keys)
    for axis, shift in enumerate(SHIFTS):
        index = keys >> shift & AXIS_MASK
        doubled |= index >> 1 << shift
        totals[axis] += (index & 1) * totals[3] << (STEP_BITS + level)
    keys[:] = doubled


@compiled_with()
def _fill_means(
    keys: Array, totals: Array, rows: Array, voxel_m: float, means: Array, counts: Array
) -> None:
    """(V, 3) positions and (V,) counts of the voxels whose (V, 4) totals are in these rows."""
    for at, row in enumerate(rows):
        counts[at] = totals[row, 3]
        for axis in range(3):
            corner = (keys[at] >> SHIFTS[axis] & AXIS_MASK) * voxel_m - CENTRE * VOXEL_M
            means[at, axis] = corner + STEP_M * totals[row, axis] / counts[at]


@compiled_with()
def _merge_twins(
    keys: Array, means: Array, counts: Array, step: int, gap_m: float
) -> tuple[Array, Array]:
    """Join voxels whose keys are a step apart, where they share one piece of surface.

    A noisy wall along a voxel's face would otherwise come out as two sheets, each biased.
    Returns the lighter voxels, whose counts become zero, and those that took them in.
    """
    lighter, heavier = np.empty(len(keys) // 2, np.intp), np.empty(len(keys) // 2, np.intp)
    taken, high, joined = np.zeros(len(keys), np.bool_), 0, 0
    for low in range(len(keys)):
        while high < len(keys) - 1 and keys[high] < keys[low] + step:
            high += 1
        if keys[high] != keys[low] + step or not (counts[low] and counts[high]):
            continue
        square = 0.0
        for axis in range(3):
            square += (means[high, axis] - means[low, axis]) ** 2
        taken[high] = square < gap_m**2
        if taken[high] and not taken[low]:
            pair = (high, low) if counts[low] >= counts[high] else (low, high)
            lighter[joined], heavier[joined] = pair
            joined += 1
    for at in range(joined):
        one, other = lighter[at], heavier[at]
        total = counts[one] + counts[other]
        for axis in range(3):
            both = means[one, axis] * counts[one] + means[other, axis] * counts[other]
            means[other, axis] = both / total
        counts[one], counts[other] = 0, total
    return lighter[:joined], heavier[:joined]
