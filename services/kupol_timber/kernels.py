"""Compiled loops: the points in a box, and the Hough transforms that start a beam."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.geometry.compiled import compiled


@compiled
def in_box(
    points: Array, keys: Array, first: Array, last: Array, start: Array, axes: Array, box: Array
) -> Array:
    """Indices of the points whose coordinates along `axes` lie between the two rows of `box`.

    The points are sorted by their cells' `keys`; only cells from `first` to `last` are visited.
    """
    found, count = np.empty(4096, np.int64), 0
    for i in range(first[0], last[0] + 1):
        for j in range(first[1], last[1] + 1):
            column = i << 42 | j << 21
            at = np.searchsorted(keys, column | first[2])
            while at < len(keys) and keys[at] <= column | last[2]:
                x, y = points[at, 0] - start[0], points[at, 1] - start[1]
                z, inside = points[at, 2] - start[2], True
                for k in range(2, -1, -1):
                    if (
                        not box[0, k]
                        <= x * axes[k, 0] + y * axes[k, 1] + z * axes[k, 2]
                        <= box[1, k]
                    ):
                        inside = False
                        break
                if inside:
                    if count == len(found):
                        found = np.concatenate((found, found))
                    found[count] = at
                    count += 1
                at += 1
    return found[:count]


@compiled
def alignments(points: Array, frames: Array, cell: float, reach: float) -> Array:
    """For each (3, 3) frame, how well the points before the origin hide those behind it.

    Seen along a beam, and along no other direction, its two halves show the same profile.
    """
    size = int(2 * reach / cell) + 2
    scores, votes = np.zeros(len(frames)), np.zeros((2, size, size))
    for f in range(len(frames)):
        votes[:] = 0
        for p in range(len(points)):
            x, y, z = points[p, 0], points[p, 1], points[p, 2]
            u = x * frames[f, 1, 0] + y * frames[f, 1, 1] + z * frames[f, 1, 2]
            v = x * frames[f, 2, 0] + y * frames[f, 2, 1] + z * frames[f, 2, 2]
            if u * u + v * v < reach * reach:
                t = x * frames[f, 0, 0] + y * frames[f, 0, 1] + z * frames[f, 0, 2]
                u, v, half = (u + reach) / cell, (v + reach) / cell, int(t > 0)
                i, j, weight = int(u), int(v), abs(t)
                u, v = u - i, v - j
                votes[half, i, j] += weight * (1 - u) * (1 - v)
                votes[half, i + 1, j] += weight * u * (1 - v)
                votes[half, i, j + 1] += weight * (1 - u) * v
                votes[half, i + 1, j + 1] += weight * u * v
        for i in range(size):
            for j in range(size):
                scores[f] += votes[0, i, j] * votes[1, i, j]
    return scores


@compiled
def best_rectangle(gain: Array, least: int, most: int, slack: int) -> tuple[int, int, int, int]:
    """The rows and columns of the rectangle about the image's middle whose sides gain the most.

    A side that would lose counts as unseen, and costs little. What lies well inside counts against.
    """
    size = len(gain)
    middle = size // 2
    rows, columns = np.zeros((size, size + 1)), np.zeros((size, size + 1))
    mass = np.zeros((size + 1, size + 1))
    for i in range(size):
        for j in range(size):
            rows[i, j + 1] = rows[i, j] + gain[i, j]
            columns[j, i + 1] = columns[j, i] + gain[i, j]
            mass[i + 1, j + 1] = mass[i, j + 1] + mass[i + 1, j] - mass[i, j] + max(gain[i, j], 0)
    best, found = -1e9, (0, 0, 0, 0)
    for a in range(middle + slack + 1):
        for b in range(max(a + least, middle - slack), min(a + most + 1, size)):
            for c in range(middle + slack + 1):
                for d in range(max(c + least, middle - slack), min(c + most + 1, size)):
                    score = 0.0
                    for side in (
                        rows[a, d] - rows[a, c + 1],
                        rows[b, d] - rows[b, c + 1],
                        columns[c, b] - columns[c, a + 1],
                        columns[d, b] - columns[d, a + 1],
                    ):
                        score += max(side, 0.03 * side)
                    if b - a > 5 and d - c > 5:
                        score -= mass[b - 2, d - 2] - mass[a + 3, d - 2]
                        score += mass[b - 2, c + 3] - mass[a + 3, c + 3]
                    if score > best:
                        best, found = score, (a, b, c, d)
    return found
