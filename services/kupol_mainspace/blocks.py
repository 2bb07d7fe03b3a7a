"""Describes a map of a face's depths most briefly: as one plane, and blocks that stand out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kupol.arrays import Array
from kupol.geometry.compiled import compiled

STEP_M = 0.16
"""A smaller change in a wall's face is moulding, and is not modelled."""

BLOCK_M2 = 3.0
"""What a block must set right to be worth describing: more than a window does."""

PLANE_SHARE = 0.2
"""A wall's own plane shows over this much of it. What lies deeper is a niche."""


class Block(NamedTuple):
    strips: slice
    courses: slice
    depth: float


def describe(depths: Array, cell_m2: float) -> tuple[float, list[Block]]:
    """`depths` are by strip and course, outwards from the fitted plane, and NaN where unseen."""
    price, levels = BLOCK_M2 / cell_m2, _levels(depths[np.isfinite(depths)], BLOCK_M2 / cell_m2)
    least = PLANE_SHARE * np.isfinite(depths).sum()
    planes = [level for level in levels if not level or _on(depths, level).sum() > least]
    found = [(plane, *_blocks(depths, plane, levels, price)) for plane in planes]
    return max(found, key=lambda one: one[2] - price * (len(one[1]) + bool(one[0])))[:2]


def _on(depths: Array, level: float | Array) -> Array:
    return np.asarray(np.abs(depths - level) < STEP_M)


def _levels(depths: Array, least: float) -> list[float]:
    """The depths that are common, beginning with the plane's own."""
    levels = [0.0]
    while len(depths := np.sort(depths[~_on(depths, levels[-1])])) > least:
        ends = np.searchsorted(depths, depths + STEP_M / 2)
        first = int(np.argmax(ends - np.arange(len(depths))))
        if ends[first] - first < least:
            break
        levels.append(float(np.median(depths[first : ends[first]])))
    return levels


def _blocks(
    depths: Array, plane: float, levels: list[float], price: float
) -> tuple[list[Block], int]:
    """Taken one by one while they pay, and the number of cells that are then right."""
    model, blocks = np.full(depths.shape, plane), []
    while outer := [level for level in levels if level > plane]:
        right = _on(depths, model).astype(float)
        gains = [_on(depths, np.maximum(model, level)) - right for level in outer]
        found = [_richest(gain) for gain in gains]
        best = int(np.argmax([one[0] for one in found]))
        gain, left, end, low, high = found[best]
        if gain < price:
            break
        block = _carried_on(Block(slice(left, end), slice(low, high), outer[best]), gains[best])
        model[block[:2]] = np.maximum(model[block[:2]], block.depth)
        blocks.append(block)
    return blocks, int(_on(depths, model).sum())


def _carried_on(block: Block, gains: Array) -> Block:
    """To the ground, to the top and, if it is a band, to the ends, where nothing denies that."""

    def reach(span: slice, totals: Array) -> slice:
        start = span.start if totals[: span.start].sum() < 0 else 0
        return slice(start, span.stop if totals[span.stop :].sum() < 0 else len(totals))

    strips, courses = block[:2]
    if strips.stop - strips.start > len(gains) / 4:
        strips = reach(strips, gains[:, courses].sum(1))
    return Block(strips, reach(courses, gains[strips].sum(0)), block.depth)


@compiled
def _richest(gains: Array) -> tuple[float, int, int, int, int]:
    """The least rectangle with the greatest sum: that sum, its strips and its courses (Kadane)."""
    best = (0.0, 0, 0, 0, 0)
    for low in range(gains.shape[1] - 1, -1, -1):
        columns = np.zeros(len(gains))
        for high in range(low, gains.shape[1]):
            total, left = 0.0, 0
            for strip in range(len(gains)):
                columns[strip] += gains[strip, high]
                if total <= 0:
                    total, left = 0.0, strip
                total += columns[strip]
                if total > best[0]:
                    best = (total, left, strip + 1, low, high + 1)
    return best
